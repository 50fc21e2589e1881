import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from log_support import STORE, accel, header, make, odometry, pose, twist, vector, wrench

from multicbf_ros.analysis.logs.cdr import LAYOUTS, decode

ODOMETRY = "nav_msgs/msg/Odometry"


def serialized(message, little_endian=True):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


@given(st.lists(st.tuples(st.text(max_size=9), st.text(max_size=9), st.booleans()), min_size=1))
def test_one_batch_may_mix_frame_names_and_byte_orders(variants):
    values = np.arange(13.0)
    batch = [
        serialized(odometry(5.25, *np.split(values, [3, 7, 10]), frame, child), little_endian)
        for frame, child, little_endian in variants
    ]
    assert decode(LAYOUTS[ODOMETRY], batch).tolist() == [[5.25, *values]] * len(batch)


@pytest.mark.parametrize(
    ("message", "row"),
    [
        (accel(2, (1, 2, 3)), [2, 1, 2, 3]),
        (wrench(2, (9, 1, 2, 3)), [2, 9, 1, 2, 3]),
        (twist((1, 2, 3)), [0, 1, 2, 3]),
        (make("geometry_msgs/TwistStamped", header(2), twist((1, 2, 3))), [2, 1, 2, 3]),
        (make("geometry_msgs/Vector3Stamped", header(2), vector((1, 2, 3))), [2, 1, 2, 3]),
        (make("geometry_msgs/PoseStamped", header(2), pose((1, 2, 3))), [2, 1, 2, 3, 0, 0, 0, 1]),
    ],
)
def test_each_type_gives_what_rosbags_wrote(message, row):
    assert decode(LAYOUTS[message.__msgtype__], [serialized(message)]).tolist() == [row]


@given(st.binary(max_size=300))
def test_a_damaged_message_spoils_only_its_own_row(damaged):
    sound = serialized(odometry(1, (1, 2, 3), (0, 0, 0, 1), (4, 5, 6), (7, 8, 9)))
    rows = decode(LAYOUTS[ODOMETRY], [sound, damaged, sound, damaged])
    assert np.isnan(rows[1::2]).all()
    assert rows[::2, 1:4].tolist() == [[1, 2, 3]] * 2
