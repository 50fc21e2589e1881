"""Read the messages out of an SQLite bag that SQLite itself refuses.

SQLite finds rows through the inner pages of a tree, and those for the first rows may lie near the
end of the file. Without its end it can reach no row at all. The leaves lie in the order they were
written, so this reads them directly, and knows the two tables by the shape of their rows.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

from multicbf_ros.analysis.logs.bags.files.part import Message, Topic

_TABLE_LEAF = 13
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by SQLite's serial type


def scan_pages(path: Path) -> Iterator[Message]:
    """Every message that lies within one whole page."""
    # A topic that appeared late can push the list of topics behind the first messages.
    topics = {
        key: Topic(str(row[1]), str(row[2]))
        for key, row in _rows(path, containing=b"cdr")
        if len(row) >= 4 and row[3] == "cdr"
    }
    for _, row in _rows(path):
        match row:
            case [_, int(topic), int(time), bytes(data)] if topic in topics and time < 1 << 63:
                yield topics[topic], time, data


def _rows(path: Path, containing: bytes = b"") -> Iterator[tuple[int, list[int | str | bytes]]]:
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
        size = 65536 if size == 1 else max(size, 512)
        file.seek(size)  # the first page only describes the tables
        while len(page := file.read(size)) == size:
            if page[0] != _TABLE_LEAF or containing not in page:
                continue
            try:
                for start in struct.unpack_from(f">{page[3] * 256 + page[4]}H", page, 8):
                    length, start = _varint(page, start)
                    key, start = _varint(page, start)
                    # A longer row spills over to other pages. A topic's name comes before that.
                    if length <= size - 35 or containing:
                        yield key, _row(page, start)
            except (IndexError, struct.error):
                continue


def _row(page: bytes, start: int) -> list[int | str | bytes]:
    header_size, at = _varint(page, start)
    value = header_end = start + header_size
    row: list[int | str | bytes] = []
    while at < header_end and len(row) < 8:  # Neither table has more columns.
        serial, at = _varint(page, at)
        end = value + (_INTEGER_BYTES[serial] if serial < 12 else (serial - 12) // 2)
        if serial < 12:
            row.append(1 if serial == 9 else int.from_bytes(page[value:end], "big"))
        else:
            row.append(page[value:end].decode(errors="replace") if serial % 2 else page[value:end])
        value = end
    return row


def _varint(page: bytes, at: int) -> tuple[int, int]:
    value = 0
    while page[at] & 0x80 and value < 1 << 56:
        value = value << 7 | page[at] & 0x7F
        at += 1
    return value << 7 | page[at], at + 1
