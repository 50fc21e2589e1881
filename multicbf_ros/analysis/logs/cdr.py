"""Decode whole batches of the few ROS messages that a flight is made of.

One message at a time, a general deserializer needs over a minute for an hour's flight. These
messages are a header and some doubles, so numpy can pick the doubles out of a batch at once.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from multicbf_ros.analysis.logs.model import Floats, Indices


class Layout(NamedTuple):
    """Where a message type keeps its numbers."""

    kind: str  # "odometry", "pose", or a key of COMMAND_PARTS
    strings: int  # after the stamp; a message with none has no header at all
    doubles: tuple[int, ...]  # the ones to keep, counted from the first


_POSE = (0, 1, 2, 3, 4, 5, 6)
_TWIST = (43, 44, 45, 46, 47, 48)  # behind the pose and its 36 covariances
LAYOUTS = {
    "nav_msgs/msg/Odometry": Layout("odometry", 2, _POSE + _TWIST),
    "geometry_msgs/msg/PoseStamped": Layout("pose", 1, _POSE),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Layout("pose", 1, _POSE),
    "geometry_msgs/msg/AccelStamped": Layout("accel", 1, (0, 1, 2)),
    "geometry_msgs/msg/Vector3Stamped": Layout("accel", 1, (0, 1, 2)),
    "geometry_msgs/msg/WrenchStamped": Layout("wrench", 1, (2, 3, 4, 5)),
    "geometry_msgs/msg/TwistStamped": Layout("velocity", 1, (0, 1, 2)),
    "geometry_msgs/msg/Twist": Layout("velocity", 0, (0, 1, 2)),
}
_PREAMBLE = 4  # bytes that name the encoding; alignment counts from their end


def decode(layout: Layout, messages: Sequence[bytes]) -> Floats:
    """One row for each message: its stamp in s, then its doubles. Damaged ones are all NaN."""
    sizes = np.fromiter(map(len, messages), dtype=np.int64, count=len(messages))
    starts = np.cumsum(sizes) - sizes
    data = np.frombuffer(b"".join([*messages, bytes(8)]), dtype=np.uint8)

    def read(offsets: Indices, dtype: str) -> NDArray[Any]:
        width = np.dtype(dtype).itemsize
        at = np.minimum(starts + _PREAMBLE + offsets, len(data) - width)
        raw = sliding_window_view(data, width)[at]
        raw[big_endian] = raw[big_endian, ::-1]
        return raw.view(dtype)[:, 0]

    encoding = data[starts].astype(np.int64) * 256 + data[starts + 1]
    big_endian = encoding == 0
    rows = np.zeros((len(messages), 1 + len(layout.doubles)))
    offsets = np.zeros_like(starts)
    if layout.strings:
        rows[:, 0] = read(offsets, "<i4") + 1e-9 * read(offsets + 4, "<u4")
        offsets += 8
    for _ in range(layout.strings):
        offsets = _aligned(offsets + 4 + read(offsets, "<u4"), 4)
    offsets = _aligned(offsets, 8)
    for column, index in enumerate(layout.doubles, start=1):
        rows[:, column] = read(offsets + 8 * index, "<f8")
    rows[(encoding > 1) | (_PREAMBLE + offsets + 8 * (layout.doubles[-1] + 1) > sizes)] = np.nan
    return rows


def _aligned(offsets: Indices, size: int) -> Indices:
    return (offsets + size - 1) // size * size
