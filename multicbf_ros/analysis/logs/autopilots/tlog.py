"""A ground station's telemetry log, through pymavlink: each packet behind its time of arrival."""

from pathlib import Path
from typing import Any

import numpy as np

from multicbf_ros.analysis.logs.autopilots.mavlink import (
    Packets,
    mavlink_flight,
    message_types,
)
from multicbf_ros.analysis.logs.autopilots.records import Bytes, rows_at
from multicbf_ros.analysis.logs.cleaning import left_out
from multicbf_ros.analysis.logs.libraries import guarded, require
from multicbf_ros.analysis.logs.model import Indices, Log, LogOptions, Mask, Progress

_STAMP = 8  # bytes: microseconds since 1970, big-endian
_VERSION_1, _VERSION_2 = 0xFE, 0xFD  # the first byte of a packet
_HEADER = {_VERSION_1: 6, _VERSION_2: 10}  # bytes before the payload


def is_tlog(start: bytes) -> bool:
    """Whether a file that starts like this is a telemetry log. It has no mark of its own."""
    if len(start) < 2 * _STAMP or start[0] != 0 or start[_STAMP] not in _HEADER:
        return False
    signed = start[_STAMP] == _VERSION_2 and start[_STAMP + 2] & 1
    second = _STAMP + _HEADER[start[_STAMP]] + start[_STAMP + 1] + 2 + 13 * signed
    return len(start) <= second + _STAMP or start[second + _STAMP] in _HEADER


def read_tlog(path: Path, options: LogOptions, progress: Progress) -> Log:
    """The positions, attitudes and targets of one vehicle."""
    mavutil = require("pymavlink.mavutil", "a telemetry log")
    with guarded("this telemetry log is damaged"):
        index = mavutil.mavmmaplog(str(path), lambda at: progress("Reading", at / 100))
    index.close()
    kinds = message_types().values()
    offsets = {each.id: np.array(index.offsets.get(each.id, []), dtype=np.int64) for each in kinds}
    index.offsets.clear()
    warnings: list[str] = []
    data = np.memmap(path, dtype=np.uint8, mode="r")
    packets = {kind.id: _packets(data, offsets.pop(kind.id), kind, warnings) for kind in kinds}
    del data
    return mavlink_flight(packets, "a MAVLink telemetry log", options, warnings)


def _packets(data: Bytes, starts: Indices, kind: Any, warnings: list[str]) -> Packets:
    heads = rows_at(data, starts, _STAMP + _HEADER[_VERSION_2])
    second = heads[:, _STAMP] == _VERSION_2
    lengths = heads[:, _STAMP + 1].astype(np.int64)
    payload_starts = starts + _STAMP + np.where(second, _HEADER[_VERSION_2], _HEADER[_VERSION_1])
    sound = _checksums_hold(data, starts + _STAMP + 1, payload_starts + lengths, kind.crc_extra)
    if not sound.all():
        first = f"the packet at byte {starts[np.argmin(sound)]}"
        warnings.append(left_out(int((~sound).sum()), f"{kind.msgname} are damaged", first))
    payloads = rows_at(data, payload_starts[sound], kind.unpacker.size)
    payloads *= np.arange(kind.unpacker.size) < lengths[sound, None]
    arrivals = 1e-6 * np.ascontiguousarray(heads[sound, :_STAMP]).view(">u8")[:, 0]
    systems = np.where(second, heads[:, _STAMP + 5], heads[:, _STAMP + 3])
    return Packets(arrivals, 1.0 * systems[sound], payloads)


def _checksums_hold(data: Bytes, starts: Indices, ends: Indices, seed: int) -> Mask:
    """pymavlink's index does not look at them, and a radio link does damage packets."""
    checksum = require("pymavlink.generator.mavcrc", "a telemetry log").x25crc
    raw, extra = data.data, bytes([seed])
    sums = (
        checksum(raw[start:end].tobytes() + extra).crc
        for start, end in zip(starts.data, ends.data, strict=True)
    )
    stated = rows_at(data, ends, 2).view("<u2")[:, 0]
    return np.asarray(
        (np.fromiter(sums, np.int64, len(starts)) == stated) & (ends + 2 <= len(data))
    )
