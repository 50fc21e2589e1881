"""Flights with known answers, and bags written by `rosbags` to hold them."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.logs.model import Log, States

pytest.importorskip("rosbags", reason="the log tools need the extra [tools]")

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
EPOCH = 1_800_000_000.0
CAGE = {
    "box": {"x": {"min": -2, "max": 2}, "y": {"min": -2, "max": 2}, "z": {"min": 0.5, "max": 2.5}},
    "vehicle": {"mass": 0.5, "inertia": {"xx": 0.00365, "yy": 0.00368, "zz": 0.00703}},
}


def circle(seconds=4.0, rate=50, radius=1.0):
    """Round the origin at 1 rad/s and a height of 1 m, nose first and slightly rolled."""
    time = np.arange(round(seconds * rate)) / rate
    cos, sin, one = np.cos(time), np.sin(time), np.ones_like(time)
    attitude = Rotation.from_euler("xyz", np.column_stack([-0.1 * one, 0 * one, time + np.pi / 2]))
    return States(
        "test",
        time,
        np.column_stack([radius * cos, radius * sin, one]),
        radius * np.column_stack([-sin, cos, 0 * one]),
        attitude.as_quat(),
        attitude.inv().apply([0, 0, 1]),
    )


def assert_is(states, flight, parts=("position", "velocity", "orientation"), within=1e-4):
    """`states` were read from a file that was written from `flight`."""
    assert states.time == pytest.approx(flight.time, abs=within)
    for part in parts:
        found, expected = getattr(states, part), getattr(flight, part)
        if part == "orientation":
            found = found * np.sign((found * expected).sum(axis=1, keepdims=True))
        assert found == pytest.approx(expected, abs=within), part


def tour():
    """A flight that tells every axis and every sign from the others."""
    flight = circle(seconds=2)
    flight.position = flight.position * (1.0, 0.6, 1.0) + np.outer(flight.time, (0, 0, 0.2))
    flight.velocity = flight.velocity * (1.0, 0.6, 1.0) + (0, 0, 0.2)
    attitude = Rotation.from_quat(flight.orientation) * Rotation.from_rotvec([0, 0.2, 0])
    flight.orientation, flight.rates = attitude.as_quat(), attitude.inv().apply([0, 0, 1])
    return flight


def text_rows(*columns, separator=","):
    rows = np.column_stack(columns).tolist()
    return "".join(separator.join(f"{n:.15g}" for n in row) + "\n" for row in rows)


def outside_logs(pattern):
    """Logs that others wrote, from the folders in MULTICBF_LOGS and at any depth."""
    folders = filter(None, os.environ.get("MULTICBF_LOGS", "").split(os.pathsep))
    paths = sorted(path for folder in folders for path in Path(folder).rglob(pattern))
    if not paths:
        pytest.skip(f"no {pattern} in the folders of MULTICBF_LOGS")
    return paths


def path_log(*waypoints):
    """Straight lines through (t, x, z), as positions alone at 100 Hz."""
    times, xs, zs = zip(*waypoints, strict=True)
    time = np.arange(0, times[-1], 0.01)
    position = np.column_stack([np.interp(time, times, xs), 0 * time, np.interp(time, times, zs)])
    return Log(States("test", time, position))


def make(kind, *fields, **named):
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*fields, **named)


def header(stamp, frame="map"):
    seconds, nanoseconds = divmod(round(stamp * 1e9), 10**9)
    return make("std_msgs/Header", make("builtin_interfaces/Time", seconds, nanoseconds), frame)


def vector(values=(0, 0, 0)):
    return make("geometry_msgs/Vector3", *values)


def twist(linear, angular=(0, 0, 0)):
    return make("geometry_msgs/Twist", vector(linear), vector(angular))


def pose(position, orientation=(0, 0, 0, 1)):
    point = make("geometry_msgs/Point", *position)
    return make("geometry_msgs/Pose", point, make("geometry_msgs/Quaternion", *orientation))


def odometry(stamp, position, orientation, linear, angular, frame="map", child="base_link"):
    covariance = np.full(36, 7.0)
    return make(
        "nav_msgs/Odometry",
        header(stamp, frame),
        child,
        make("geometry_msgs/PoseWithCovariance", pose(position, orientation), covariance),
        make("geometry_msgs/TwistWithCovariance", twist(linear, angular), covariance),
    )


def accel(stamp, values):
    both = make("geometry_msgs/Accel", vector(values), vector())
    return make("geometry_msgs/AccelStamped", header(stamp), both)


def wrench(stamp, values):
    both = make("geometry_msgs/Wrench", vector((0, 0, values[0])), vector(values[1:]))
    return make("geometry_msgs/WrenchStamped", header(stamp), both)


def transforms(stamp, *edges):
    """Each edge is a parent, a child, a translation and perhaps a quaternion."""

    def edge(parent, child, translation, rotation=(0, 0, 0, 1)):
        turn = make("geometry_msgs/Quaternion", *rotation)
        both = make("geometry_msgs/Transform", vector(translation), turn)
        return make("geometry_msgs/TransformStamped", header(stamp, parent), child, both)

    return make("tf2_msgs/TFMessage", [edge(*each) for each in edges])


def diagnostics(name, status, reason):
    values = [
        make("diagnostic_msgs/KeyValue", *pair) for pair in (("status", status), ("reason", reason))
    ]
    entry = make("diagnostic_msgs/DiagnosticStatus", 0, name, "", "", values)
    return make("diagnostic_msgs/DiagnosticArray", header(0), [entry])


def odometry_records(states, topic="/odom", stamps=None, world_twist=False):
    """(time of recording, topic, message) for each state. Stamps default to that same time."""
    body = Rotation.from_quat(states.orientation).inv().apply(states.velocity)
    stamps = EPOCH + states.time if stamps is None else stamps
    parts = states.position, states.orientation, states.velocity if world_twist else body
    return [
        (EPOCH + time, topic, odometry(*fields))
        for time, *fields in zip(states.time, stamps, *parts, states.rates, strict=True)
    ]


def accel_records(states, topic, values):
    return [(EPOCH + time, topic, accel(EPOCH + time, values)) for time in states.time]


def write_bag(folder, records, storage="mcap", compression=None, store=STORE):
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, topic, message in sorted(records, key=lambda record: record[0]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], round(time * 1e9), store.serialize_cdr(message, kind))
    return folder
