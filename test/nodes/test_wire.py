import math
import random
import struct

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from geometry_msgs.msg import AccelStamped, PoseStamped, Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from multicbf_ros.nodes import wire
from multicbf_ros.nodes.safety_filter.inputs import READERS

# Every length modulo 8, since the padding depends on it.
FRAMES = ["x" * length for length in range(10)] + ["wélt/机", "long/" * 100]


def fill(message, rng):
    """Give each double a random value, and list in order those that the filter reads."""
    values = []
    for name, kind in message.get_fields_and_field_types().items():
        if kind == "double":
            values.append(rng.choice([rng.uniform(-9, 9), rng.uniform(-1e300, 1e300), math.inf]))
            setattr(message, name, values[-1])
        elif name == "covariance":
            message.covariance = [rng.random() for _ in range(36)]
            if hasattr(message, "pose"):
                values += [message.covariance[index] for index in (0, 7, 14)]
        elif kind.startswith("geometry_msgs"):
            values += fill(getattr(message, name), rng)
    return values


@pytest.mark.parametrize("kind", [Odometry, PoseStamped, AccelStamped, TwistStamped, WrenchStamped])
def test_reads_what_rclpy_serialises(kind):
    rng = random.Random(0)
    for frame in FRAMES:
        for child in FRAMES if kind is Odometry else [""]:
            message = Odometry(child_frame_id=child) if kind is Odometry else kind()
            stamp = (rng.randrange(-(2**31), 2**31), rng.randrange(2**32))
            message.header.frame_id = frame
            message.header.stamp.sec, message.header.stamp.nanosec = stamp
            expected = (stamp, frame.encode(), child.encode(), tuple(fill(message, rng)))
            assert READERS[kind].read(serialize_message(message)) == expected


def test_reads_a_twist_which_has_no_header():
    message = Twist()
    values = tuple(fill(message, random.Random(0)))
    assert wire.TWO_VECTORS.read(serialize_message(message)) == ((0, 0), b"", b"", values)


def test_reads_a_big_endian_sender_as_rclpy_does():
    data = bytes(4) + struct.pack(">iII4s7d", 5, 6, 4, b"map", *range(7))
    message = deserialize_message(data, PoseStamped)
    assert message.pose.orientation.w == 6.0
    assert wire.POSE_STAMPED.read(data) == wire.POSE_STAMPED.read(serialize_message(message))


@pytest.mark.parametrize("kind", [AccelStamped, WrenchStamped, PoseStamped])
def test_writes_what_rclpy_reads(kind):
    for frame in FRAMES:
        message = kind()
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = 2**31 - 1, 999_999_999
        values = fill(message, random.Random(frame))
        writer = wire.Writer(kind.__name__, range(len(values)))
        data = writer.write((2**31 - 1, 999_999_999), frame.encode(), values)
        assert deserialize_message(data, kind) == message


def test_refuses_a_cut_message_and_an_unknown_encoding():
    data = serialize_message(Odometry(child_frame_id="base_link"))
    for broken in [data[:cut] for cut in range(700)] + [b"\0\7" + data[2:]]:
        with pytest.raises(wire.Unreadable):
            wire.ODOMETRY.read(broken)
