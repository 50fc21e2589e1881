import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_support import STORE, accel, header, make, odometry, pose, transforms, twist, wrench

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bags.cdr import decode
from multicbf_ros.analysis.logs.bags.files.part import Topic
from multicbf_ros.analysis.logs.bags.layouts import definition_of

ODOMETRY = "nav_msgs/msg/Odometry"
STATE = ("header.stamp", "child_frame_id", "pose.pose", "twist.twist")
NAMES = st.text(st.characters(exclude_characters="\0", codec="utf-8"), max_size=9)


def serialized(message, little_endian=True):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


def decoded(kind, paths, messages, text=""):
    return decode(definition_of(Topic("/topic", kind), {kind: text}), paths, messages)


@settings(max_examples=40)
@given(st.lists(st.tuples(NAMES, NAMES, st.booleans()), min_size=1))
def test_one_batch_may_mix_frame_names_and_byte_orders(variants):
    values = np.arange(13.0)
    batch = [
        serialized(odometry(5.25, *np.split(values, [3, 7, 10]), frame, child), little_endian)
        for frame, child, little_endian in variants
    ]
    found = decoded(ODOMETRY, STATE, batch).values
    rows = np.hstack([found[path] for path in STATE if path != "child_frame_id"])
    assert rows.tolist() == [[5, 250_000_000, *values]] * len(batch)
    assert found["child_frame_id"].tolist() == [child.encode() for _, child, _ in variants]


@settings(max_examples=40)
@given(st.lists(st.lists(NAMES, max_size=4), min_size=1, max_size=6))
def test_a_list_gives_a_row_for_each_element(children):
    batch = [
        serialized(transforms(1, *(("map", name, (number, 2, 3)) for name in names)))
        for number, names in enumerate(children)
    ]
    paths = ("transforms.child_frame_id", "transforms.transform.translation.x")
    _, owners, found = decoded("tf2_msgs/msg/TFMessage", paths, batch)
    expected = [(number, name.encode()) for number, names in enumerate(children) for name in names]
    assert list(zip(owners, found[paths[0]], strict=True)) == expected
    assert found[paths[1]][:, 0].tolist() == owners.tolist()


@pytest.mark.parametrize(
    ("message", "path", "row"),
    [
        (accel(2, (1, 2, 3)), "accel.linear", [1, 2, 3]),
        (wrench(2, (9, 1, 2, 3)), "wrench", [0, 0, 9, 1, 2, 3]),
        (twist((1, 2, 3)), "linear", [1, 2, 3]),
        (
            make("geometry_msgs/PoseStamped", header(2), pose((1, 2, 3))),
            "pose",
            [1, 2, 3, 0, 0, 0, 1],
        ),
    ],
)
def test_each_type_gives_what_rosbags_wrote(message, path, row):
    assert decoded(message.__msgtype__, [path], [serialized(message)]).values[path].tolist() == [
        row
    ]


@settings(max_examples=40)
@given(st.binary(max_size=300))
def test_a_damaged_message_spoils_only_its_own_row(damaged):
    sound = serialized(odometry(1, (1, 2, 3), (0, 0, 0, 1), (4, 5, 6), (7, 8, 9)))
    batch = decoded(ODOMETRY, STATE, [sound, damaged, sound, damaged])
    assert batch.sound.tolist() == [True, False] * 2
    assert batch.values["pose.pose"][:, :3].tolist() == [[1, 2, 3]] * 2


def test_a_type_that_holds_itself_is_refused():
    with pytest.raises(InputError, match="nested too deeply"):
        decoded("lab/msg/Loop", ["x"], [bytes(64)], "Loop inner\nfloat64 x")
