"""Reads and writes the filter's few messages in their serialised form, plain CDR.

rclpy builds a dozen Python objects for one Odometry, which costs more than filtering it.
Each of these messages is just a header and a run of doubles. The tests hold this module
to rclpy's own serialiser.

A message starts with four bytes that give its encoding. After them each value is aligned to
its own size, and a string is its length, its bytes and a zero that counts toward the length.
"""

from collections.abc import Sequence
from struct import Struct
from struct import error as TooShort
from typing import NamedTuple

BIG_ENDIAN, LITTLE_ENDIAN = b"\0\0", b"\0\1"
PREAMBLE = 4  # bytes
COVARIANCE = "288x"  # 36 doubles, skipped
VARIANCES = "d48xd48xd168x"  # the same, of which only those of x, y and z are read

Stamp = tuple[int, int]  # seconds, nanoseconds


class Unreadable(ValueError):
    """The bytes are not the expected message."""


class Sample(NamedTuple):
    """One message, with its doubles in the order of its definition, and of covariances few."""

    stamp: Stamp
    frame: bytes
    child_frame: bytes
    values: tuple[float, ...]


class Reader:
    """Reads one type of message: `frames` strings after a stamp, then the doubles in `body`."""

    def __init__(self, frames: int, body: str) -> None:
        self._frames = frames
        self._layouts = {
            encoding: (Struct(order + "iI"), Struct(order + "I"), Struct(order + body))
            for encoding, order in ((LITTLE_ENDIAN, "<"), (BIG_ENDIAN, ">"))
        }

    def read(self, data: bytes) -> Sample:
        stamp, frames, offset = (0, 0), [b"", b""], PREAMBLE
        try:
            time, length, body = self._layouts[data[:2]]
            if self._frames:
                stamp = time.unpack_from(data, offset)
                offset += time.size
            for index in range(self._frames):
                start = offset + -offset % 4 + 4
                offset = start + length.unpack_from(data, start - 4)[0]
                frames[index] = data[start : offset - 1]
            values = body.unpack_from(data, offset + (PREAMBLE - offset) % 8)
        except (KeyError, TooShort):
            raise Unreadable(f"{len(data)} bytes that start with {data[:4].hex()}") from None
        return Sample(stamp, frames[0], frames[1], values)


ODOMETRY = Reader(frames=2, body=f"7d{VARIANCES}6d{COVARIANCE}")
POSE_STAMPED = Reader(frames=1, body="7d")
TWO_VECTORS_STAMPED = Reader(frames=1, body="6d")  # AccelStamped, TwistStamped, WrenchStamped
TWO_VECTORS = Reader(frames=0, body="6d")  # Twist

_HEADER = Struct("<2s2xiII")


class Writer:
    """Writes a stamped `message` of `geometry_msgs` with values in its `slots`, zeros elsewhere."""

    def __init__(self, message: str, slots: Sequence[int]) -> None:
        doubles = range(7 if message == "PoseStamped" else 6)
        self._body = Struct("<" + "".join("d" if slot in slots else "8x" for slot in doubles))

    def write(self, stamp: Stamp, frame: bytes, values: Sequence[float]) -> bytes:
        header = _HEADER.pack(LITTLE_ENDIAN, *stamp, len(frame) + 1) + frame + b"\0"
        return header + bytes((PREAMBLE - len(header)) % 8) + self._body.pack(*values)
