"""One .mcap file of a bag, read from the front so that a file without its end is no other case.

The mcap library reads the records. Two things are done here: the loop over a chunk's messages,
which is several times faster without an object for each, and the last chunk of a file that is cut
off, which the library drops although it holds the last seconds of the flight.
"""

import io
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO
from zlib import crc32

from multicbf_ros.analysis.logs.bags.files.part import Message, Part, Topic, cut_off, scanned
from multicbf_ros.analysis.logs.libraries import require

_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<H4xQ8x")  # channel, log time
_SCHEMA, _CHANNEL, _DATA, _CHUNK = 3, 4, 5, 6
_LONGEST = 1 << 28  # bytes in a record or a chunk; more is a damaged length field


def open_mcap(file: Path, warnings: list[str]) -> Part:
    """Counts come from the file's summary, or from a first reading if it has none."""
    reader = require("mcap.reader", "an MCAP file")
    scan = _Scan(file, warnings)
    with file.open("rb") as stream, suppress(Exception):  # Damage raises errors of many types.
        summary = reader.SeekingReader(stream, record_size_limit=_LONGEST).get_summary()
        for record in (*summary.schemas.values(), *summary.channels.values()):
            scan.learn(record)
        counts: Counter[Topic] = Counter()
        for channel, count in summary.statistics.channel_message_counts.items():
            counts[scan.topics[channel]] += count
        if counts:
            return Part(+counts, scan.messages, scan.definitions)
    return scanned(scan.messages, scan.definitions)


class _Scan:
    """Keeps the schemas and channels that it has met."""

    def __init__(self, file: Path, warnings: list[str]) -> None:
        self._file, self._warnings = file, warnings
        self._types: dict[int, str] = {}
        self.topics: dict[int, Topic] = {}
        self.definitions: dict[str, str] = {}

    def learn(self, record: Any) -> None:
        from mcap.records import Channel, Schema

        if isinstance(record, Schema):
            package, _, name = record.name.replace("/msg/", "/").partition("/")
            self._types[record.id] = kind = f"{package}/msg/{name}"
            if record.encoding in ("ros2msg", "ros1msg"):
                self.definitions[kind] = record.data.decode(errors="replace")
        elif isinstance(record, Channel):
            kind, ros1 = self._types.get(record.schema_id, ""), record.message_encoding == "ros1"
            self.topics[record.id] = Topic(record.topic, kind, ros1)

    def messages(self, wanted: Collection[Topic] | None = None) -> Iterator[Message]:
        from mcap import records
        from mcap.stream_reader import StreamReader

        with self._file.open("rb") as stream:
            start = 8  # of the record that is being read
            try:
                for record in StreamReader(
                    stream, emit_chunks=True, record_size_limit=_LONGEST
                ).records:
                    if isinstance(record, records.Chunk):
                        yield from self._in_chunk(self._checked(record), wanted)
                    elif not isinstance(record, records.Message):
                        self.learn(record)
                    elif (topic := self.topics.get(record.channel_id)) and (
                        wanted is None or topic in wanted
                    ):
                        yield topic, record.log_time, record.data
                    start = stream.tell()
            except Exception:
                self._note_damage()
                yield from self._in_chunk(_partial_chunk(stream, start), wanted)

    def _checked(self, chunk: Any) -> bytes:
        """The records of a whole chunk; none if its checksum says that they are not as written."""
        data = _inflate(chunk.compression, chunk.data)
        if len(data) == chunk.uncompressed_size and chunk.uncompressed_crc in (0, crc32(data)):
            return data
        self._note_damage()
        return b""

    def _in_chunk(self, data: bytes, wanted: Collection[Topic] | None) -> Iterator[Message]:
        from mcap.data_stream import ReadDataStream
        from mcap.records import Channel, Schema

        start, size = _RECORD.size, len(data)
        while start <= size:
            opcode, length = _RECORD.unpack_from(data, start - _RECORD.size)
            if opcode == 0 or (end := start + length) > size:
                self._note_damage()
                return
            if opcode == _DATA and length >= _MESSAGE.size:
                channel, time = _MESSAGE.unpack_from(data, start)
                topic = self.topics.get(channel)
                if topic and (wanted is None or topic in wanted):
                    yield topic, time, data[start + _MESSAGE.size : end]
            elif opcode in (_SCHEMA, _CHANNEL):
                kind: Any = Schema if opcode == _SCHEMA else Channel
                try:
                    self.learn(kind.read(ReadDataStream(io.BytesIO(data[start:end]))))
                except Exception:
                    self._note_damage()
            start = end + _RECORD.size

    def _note_damage(self) -> None:
        if (warning := cut_off(self._file.name)) not in self._warnings:
            self._warnings.append(warning)


def _partial_chunk(stream: BinaryIO, start: int) -> bytes:
    """What there is of a chunk at `start`. A writer may leave its lengths unset until the end."""
    stream.seek(start)
    head = stream.read(_RECORD.size + 32)
    if len(head) < _RECORD.size + 32 or head[0] != _CHUNK:
        return b""
    compression = stream.read(min(int.from_bytes(head[-4:], "little"), 16))
    stream.read(8)
    return _inflate(compression.decode(errors="replace"), stream.read(_LONGEST))


def _inflate(compression: str, data: bytes) -> bytes:
    """As much of the data as can be had. Both decompressors come with the mcap library."""
    from lz4.frame import LZ4FrameDecompressor  # type: ignore[import-untyped, unused-ignore]
    from zstandard import ZstdDecompressor, ZstdError

    if compression == "zstd":
        inflated = bytearray()
        with suppress(ZstdError):
            for block in ZstdDecompressor().read_to_iter(data):
                inflated += block
                if len(inflated) > _LONGEST:
                    break
        return bytes(inflated)
    if compression == "lz4":
        with suppress(RuntimeError):
            return bytes(LZ4FrameDecompressor().decompress(data, _LONGEST))
    return b"" if compression else data
