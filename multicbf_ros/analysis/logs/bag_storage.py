"""The topics and raw messages of a ROS 2 bag, whole or damaged."""

import re
import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.salvage import Message, Topic, scan_mcap, scan_sqlite

_MAGIC = {b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}
_OTHER_FORMATS = {
    b"#ROSBAG": "this is a ROS 1 bag; convert it with rosbags-convert",
    b"\x28\xb5\x2f\xfd": "this file is compressed; give the bag's folder, or unpack it with zstd",
    b"\x1f\x8b": "this file is compressed; unpack it with gunzip",
    b"PK\x03\x04": "this is a spreadsheet or a zip archive; save the table as CSV",
    b"ULog": "this is a PX4 ULog file; export it as CSV, in the ENU frame",
}


class Part(NamedTuple):
    """A bag, or one of its files."""

    counts: Counter[Topic]
    messages: Callable[[Collection[Topic]], Iterator[Message]]  # of the given topics


def storage_suffix(path: Path) -> str | None:
    """The usual suffix of this bag file, judged by its content. None if it is no bag file."""
    with path.open("rb") as file:
        start = file.read(16)
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(advice)
    return next((suffix for magic, suffix in _MAGIC.items() if start.startswith(magic)), None)


@contextmanager
def open_parts(path: Path, warnings: list[str]) -> Iterator[list[Part]]:
    """Open a bag as a whole if it is sound, or else file by file. The bag is never changed."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        scratch = Path(folder)
        files = _storage_files(path) if path.is_dir() else [path]
        described = (path / "metadata.yaml").is_file()
        if described and not any(_journal(file) for file in files):
            whole = _open(_linked(path, scratch / "bag"), stack, warnings)
            if whole:
                yield [whole]
                return
        if not files:
            raise InputError(_no_bag_here(path))
        if path.is_dir() and not described:
            warnings.append("metadata.yaml is missing, so the recording did not end cleanly.")
        parts = [
            _open_file(file, scratch / str(index), stack, warnings)
            for index, file in enumerate(files)
        ]
        if described and not warnings:
            warnings.append("metadata.yaml does not match the files, which were read without it.")
        yield parts


def _storage_files(folder: Path) -> list[Path]:
    """In the order of recording: flight_2 comes before flight_10."""
    files = [file for file in folder.iterdir() if file.suffix.lower() in _MAGIC.values()]
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(12), file.name))


def _no_bag_here(folder: Path) -> str:
    inside = [*folder.glob("*/metadata.yaml"), *folder.glob("*.csv")]
    logs = sorted(str(path if path.suffix == ".csv" else path.parent) for path in inside)
    advice = f"; did you mean {' or '.join(logs[:5])}?" if logs else ""
    return f"this folder holds no readable .mcap or .db3 file{advice}"


def _linked(path: Path, link: Path) -> Path:
    """A plain name for `rosbags`, which goes by suffix and reads ? and # in a path as a URI."""
    link.symlink_to(path.resolve())
    return link


def _journal(file: Path) -> Path | None:
    journal = file.with_name(file.name + "-wal")
    return journal if journal.is_file() and journal.stat().st_size else None


def _open_file(file: Path, stem: Path, stack: ExitStack, warnings: list[str]) -> Part:
    suffix = storage_suffix(file)
    if suffix is None:
        warnings.append(f"{file.name} is empty or not a bag file, and was left out.")
        return Part(Counter(), lambda topics: iter(()))
    plain = stem.with_suffix(suffix)
    if journal := _journal(file):
        warnings.append(f"{file.name} was not closed; its end was read from {journal.name}.")
        shutil.copyfile(file, plain)
        shutil.copyfile(journal, f"{plain}-wal")
        with suppress(sqlite3.Error), closing(sqlite3.connect(plain)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
    else:
        _linked(file, plain)
    if part := _open(plain, stack, warnings):
        return part
    warnings.append(f"{file.name} is cut off or damaged, and was read as far as it goes.")
    scan = scan_mcap if suffix == ".mcap" else scan_sqlite
    return Part(
        Counter(topic for topic, _, _ in scan(plain)),
        lambda topics: (message for message in scan(plain) if message[0] in topics),
    )


def _open(path: Path, stack: ExitStack, warnings: list[str]) -> Part | None:
    """Open with `rosbags`; None if it refuses. On damage it raises errors of many types."""
    try:
        from rosbags.rosbag2 import Reader
    except ImportError as error:
        raise InputError("reading a bag needs rosbags: pip install rosbags") from error
    try:
        reader = stack.enter_context(Reader(path))
    except Exception:
        return None
    topics = {each.id: Topic(each.topic, each.msgtype) for each in reader.connections}
    counts: Counter[Topic] = Counter()
    for connection in reader.connections:
        counts[topics[connection.id]] += connection.msgcount

    def messages(wanted: Collection[Topic]) -> Iterator[Message]:
        connections = [each for each in reader.connections if topics[each.id] in wanted]
        try:
            # To rosbags, no connections means all of them.
            for connection, time, data in reader.messages(connections) if connections else ():
                yield topics[connection.id], time, data
        except Exception as error:
            warnings.append(f"The bag is damaged, and was read as far as it goes ({error}).")

    return Part(counts, messages)
