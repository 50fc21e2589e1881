"""One .db3 file of a ROS 2 bag. The file is never changed."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from multicbf_ros.analysis.logs.bags.files.part import Message, Part, Topic, cut_off, scanned
from multicbf_ros.analysis.logs.bags.files.sqlite_pages import scan_pages

_FAULTS = (sqlite3.Error, UnicodeDecodeError)  # SQLite's message may quote a damaged name


def open_sqlite(file: Path, scratch: Path, warnings: list[str]) -> Part:
    """With `sqlite3`, or else page by page. `scratch` is a name that is free for a copy."""
    name = file.name
    journal = file.with_name(f"{name}-wal")
    if journal.is_file() and journal.stat().st_size:
        warnings.append(f"{name} was not closed; its end was read from {journal.name}.")
        shutil.copyfile(journal, f"{scratch}-wal")
        file = shutil.copyfile(file, scratch)
        with suppress(*_FAULTS), closing(sqlite3.connect(file)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
    try:
        return _indexed(file, name, warnings)
    except _FAULTS:
        warnings.append(cut_off(name))
        return scanned(lambda: scan_pages(file), {})


def _connect(file: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro&immutable=1", uri=True))


def _indexed(file: Path, name: str, warnings: list[str]) -> Part:
    with _connect(file) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        if not {("topics",), ("messages",)} <= set(tables):
            raise sqlite3.DatabaseError
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {key: Topic(str(topic), str(kind)) for key, topic, kind in rows}
        counts: Counter[Topic] = Counter()
        for key, count in database.execute("SELECT topic_id, count(*) FROM messages GROUP BY 1"):
            counts[topics.get(key, Topic("(no topic)", ""))] += count
        definitions = {}
        if ("message_definitions",) in tables:
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            rows = database.execute(f"{query} WHERE encoding = 'ros2msg'")
            definitions = {kind: str(text) for kind, text in rows}

    def messages(wanted: Collection[Topic]) -> Iterator[Message]:
        keys = [key for key, topic in topics.items() if topic in wanted]
        query = (
            "SELECT topic_id, CAST(timestamp AS INTEGER), CAST(data AS BLOB) FROM messages "
            f"WHERE topic_id IN ({','.join('?' * len(keys))})"
        )
        try:
            with _connect(file) as database:
                for key, time, data in database.execute(query, keys):
                    yield topics[key], time or 0, data or b""
        except (*_FAULTS, KeyError):
            warnings.append(cut_off(name))

    return Part(counts, messages, definitions)
