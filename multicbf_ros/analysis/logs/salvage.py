"""Read the messages out of a bag file whose end is missing.

Both formats keep their index at or near the end, and `rosbags` needs it. The messages themselves
lie in the order they were written, so a scan from the front finds all that reached the disk.
"""

import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Topic(NamedTuple):
    """A topic of a bag."""

    name: str
    type: str


Message = tuple[Topic, int, bytes]  # the int is the time of recording, ns

_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<H4xQ8x")  # channel, log time
_SCHEMA, _CHANNEL, _DATA, _CHUNK = 3, 4, 5, 6
_LONGEST_RECORD = 1 << 28  # bytes; a longer one is a damaged length field
_TABLE_LEAF = 13
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by SQLite's serial type


def scan_mcap(path: Path) -> Iterator[Message]:
    """Every whole message of an MCAP file, including those of a last, partial chunk."""
    schemas: dict[int, str] = {}
    topics: dict[int, Topic] = {}
    try:
        for opcode, body in _mcap_records(path):
            if opcode == _DATA:
                channel, time = _MESSAGE.unpack_from(body)
                if channel in topics:
                    yield topics[channel], time, body[_MESSAGE.size :]
            elif opcode == _SCHEMA:
                schemas[struct.unpack_from("<H", body)[0]] = _mcap_string(body, 2)
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                topics[channel] = Topic(_mcap_string(body, 4), schemas.get(schema, ""))
    except struct.error:
        return


def _mcap_records(path: Path) -> Iterator[tuple[int, bytes]]:
    with path.open("rb") as file:
        file.seek(8)
        while True:
            opcode, length = _RECORD.unpack(file.read(_RECORD.size))
            if opcode == 0 or (length > _LONGEST_RECORD and opcode != _CHUNK):
                return
            # A writer may leave a chunk's length unset until it closes the chunk.
            body = file.read(min(length, _LONGEST_RECORD))
            if opcode == _CHUNK:
                yield from _chunk_records(body)
            elif len(body) == length:
                yield opcode, body


def _chunk_records(chunk: bytes) -> Iterator[tuple[int, bytes]]:
    compression = _mcap_string(chunk, 28)
    data = _inflate(compression, chunk[40 + len(compression) :])
    start = _RECORD.size
    while start <= len(data):
        opcode, length = _RECORD.unpack_from(data, start - _RECORD.size)
        if opcode == 0 or start + length > len(data):
            return
        yield opcode, data[start : start + length]
        start += length + _RECORD.size


def _inflate(compression: str, data: bytes) -> bytes:
    """As much of the data as can be had. Both decompressors come with `rosbags`."""
    from lz4.frame import LZ4FrameDecompressor  # type: ignore[import-untyped, unused-ignore]

    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    try:
        if compression == "zstd":
            return bytes(zstd.ZstdDecompressor().decompress(data, _LONGEST_RECORD))
        if compression == "lz4":
            return bytes(LZ4FrameDecompressor().decompress(data))
    except (zstd.ZstdError, RuntimeError):
        return b""
    return data


def _mcap_string(body: bytes, start: int) -> str:
    (length,) = struct.unpack_from("<I", body, start)
    return body[start + 4 : start + 4 + length].decode(errors="replace")


def scan_sqlite(path: Path) -> Iterator[Message]:
    """Every message on a whole page of an SQLite bag.

    SQLite itself gives up when an inner page of the table's tree is gone, so this reads the
    leaves directly, and knows the two tables by the shape of their rows.
    """
    # A topic that appeared late can push the list of topics behind the first messages.
    topics = {
        key: Topic(str(row[1]), str(row[2]))
        for key, row in _sqlite_rows(path, containing=b"cdr")
        if len(row) >= 4 and row[3] == "cdr"
    }
    for _, row in _sqlite_rows(path):
        match row:
            case [_, int(topic), int(time), bytes(data)] if topic in topics:
                yield topics[topic], time, data


def _sqlite_rows(
    path: Path, containing: bytes = b""
) -> Iterator[tuple[int, list[int | str | bytes]]]:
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
                        yield key, _sqlite_row(page, start)
            except (IndexError, struct.error):
                continue


def _sqlite_row(page: bytes, start: int) -> list[int | str | bytes]:
    header_size, at = _varint(page, start)
    value = header_end = start + header_size
    row: list[int | str | bytes] = []
    while at < header_end:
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
    while page[at] & 0x80:
        value = value << 7 | page[at] & 0x7F
        at += 1
    return value << 7 | page[at], at + 1
