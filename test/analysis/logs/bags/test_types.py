"""Bags of other messages than Odometry and PoseStamped."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from log_support import (
    EPOCH,
    STORE,
    assert_is,
    header,
    make,
    odometry_records,
    pose,
    tour,
    transforms,
    twist,
    vector,
    write_bag,
)
from rosbags import rosbag1
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from bench.log_writers import aim, frd, mavlink_packets, ned, ned_attitude, w_first
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.reader import read_log

FLIGHT = tour()
TIMES, ATTITUDE = EPOCH + FLIGHT.time, Rotation.from_quat(FLIGHT.orientation)
STAMPS = [round(1e6 * time) for time in TIMES]
POSES = list(zip(TIMES, FLIGHT.position, FLIGHT.orientation, strict=True))
ACCEL = np.column_stack([np.sin(FLIGHT.time), 0.5 - FLIGHT.time, 0 * FLIGHT.time])
POSE = ("position", "orientation")
NAN = np.full(3, np.nan, dtype="f4")
TRACKING = "motion_capture_tracking_interfaces"
FIELDS = {
    "px4_msgs/VehicleOdometry": "uint64 timestamp, uint64 timestamp_sample, uint8 pose_frame, "
    "float32[3] position, float32[4] q, uint8 velocity_frame, float32[3] velocity, "
    "float32[3] angular_velocity, int8 quality",
    "px4_msgs/VehicleLocalPosition": "uint64 timestamp, uint64 timestamp_sample, bool xy_valid, "
    "bool z_valid, bool v_xy_valid, bool v_z_valid, float32 x, float32 y, float32 z, "
    "float32[2] delta_xy, uint8 xy_resets, float32 delta_z, uint8 z_resets, float32 vx, "
    "float32 vy, float32 vz",
    "px4_msgs/VehicleAttitude": "uint64 timestamp, uint64 timestamp_sample, float32[4] q",
    "px4_msgs/TrajectorySetpoint": "uint64 timestamp, float32[3] position, float32[3] velocity, "
    "float32[3] acceleration, float32 yaw",
    "mavros_msgs/PositionTarget": "std_msgs/Header header, uint8 coordinate_frame, "
    "uint16 type_mask, geometry_msgs/Vector3 position, geometry_msgs/Vector3 velocity, "
    "geometry_msgs/Vector3 acceleration_or_force",
    "mavros_msgs/AttitudeTarget": "std_msgs/Header header, uint8 type_mask, "
    "geometry_msgs/Quaternion orientation, geometry_msgs/Vector3 body_rate, float32 thrust",
    "mavros_msgs/Mavlink": "std_msgs/Header header, uint8 framing_status, uint8 magic, uint8 len, "
    "uint8 incompat, uint8 compat, uint8 seq, uint8 sysid, uint8 compid, uint32 msgid, "
    "uint16 checksum, uint64[] payload64",
    f"{TRACKING}/NamedPose": "string name, geometry_msgs/Pose pose",
    f"{TRACKING}/NamedPoseArray": "std_msgs/Header header, NamedPose[] poses",
    "mocap4r2_msgs/Marker": "int8 id_type, int32 index, string name, geometry_msgs/Vector3 at",
    "mocap4r2_msgs/RigidBody": "string rigid_body_name, Marker[] markers, geometry_msgs/Pose pose",
    "mocap4r2_msgs/RigidBodies": "std_msgs/Header header, uint32 frame, RigidBody[] rigidbodies",
}
for name, fields in FIELDS.items():
    STORE.register(get_types_from_msg(fields.replace(", ", "\n"), name.replace("/", "/msg/")))


@pytest.fixture(params=["with definitions", "without, as on Humble"])
def read(request, tmp_path):
    def read(records, **options):
        bag = tmp_path / f"bag{len(list(tmp_path.iterdir()))}x"
        if request.param == "with definitions":
            return read_log(write_bag(bag, records), LogOptions(**options))
        file = next(write_bag(bag, records, "sqlite3").glob("*.db3"))
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute("DROP TABLE message_definitions")
        return read_log(bag, LogOptions(**options))

    return read


def on(topic, messages):
    return [(time, topic, message) for time, message in zip(TIMES, messages, strict=True)]


def single(*arrays):
    return zip(*(np.ascontiguousarray(each, dtype="f4") for each in arrays), strict=True)


def px4_odometry(pose_frame=1):
    attitude = w_first(ned_attitude(FLIGHT.orientation))
    parts = single(ned(FLIGHT.position), attitude, ned(FLIGHT.velocity), frd(FLIGHT.rates))
    messages = [
        make("px4_msgs/VehicleOdometry", stamp, stamp, pose_frame, at, turn, 1, speed, rates, 0)
        for stamp, (at, turn, speed, rates) in zip(STAMPS, parts, strict=True)
    ]
    return on("/fmu/out/vehicle_odometry", messages)


def px4_setpoints(position=NAN):
    pairs = zip(STAMPS, single(ned(ACCEL)), strict=True)
    messages = [make("px4_msgs/TrajectorySetpoint", at, position, NAN, *it, 0) for at, it in pairs]
    return on("/fmu/in/trajectory_setpoint", messages)


def test_px4_odometry_and_setpoints_are_turned_to_enu(read):
    log = read(px4_odometry() + px4_setpoints())
    assert_is(log.states, FLIGHT, ("position", "velocity", "orientation", "rates"))
    assert (log.nominal.values, log.warnings) == (pytest.approx(ACCEL, abs=1e-6), [])


def test_an_acceleration_beside_a_position_is_only_a_feed_forward(read):
    assert read(px4_odometry() + px4_setpoints(np.zeros(3, dtype="f4"))).nominal.kind == "position"


def test_px4_odometry_with_a_heading_of_its_own_needs_the_axes(read):
    with pytest.raises(InputError, match="heading is open.*--axes"):
        read(px4_odometry(pose_frame=2))
    assert_is(read(px4_odometry(pose_frame=2), axes="ned").states, FLIGHT, POSE)


def test_px4s_local_position_takes_the_attitude_from_its_own_topic(read):
    resets = np.zeros(2, dtype="f4"), 0, 0, 0
    motion = zip(STAMPS, ned(FLIGHT.position), ned(FLIGHT.velocity), strict=True)
    kind = "px4_msgs/VehicleLocalPosition"
    positions = [make(kind, t, t, *[True] * 4, *at, *resets, *speed) for t, at, speed in motion]
    turns = zip(STAMPS, single(w_first(ned_attitude(FLIGHT.orientation))), strict=True)
    attitudes = [make("px4_msgs/VehicleAttitude", t, t, *turn) for t, turn in turns]
    records = on("/fmu/out/vehicle_local_position_v1", positions)
    assert_is(read(records + on("/fmu/out/vehicle_attitude", attitudes)).states, FLIGHT)


@pytest.mark.parametrize(("mask", "source"), [(3135, "local"), (3576, "target_attitude")])
def test_of_mavros_targets_the_innermost_is_taken(read, mask, source):
    targets = [
        make("mavros_msgs/PositionTarget", header(time), 1, mask, vector(), vector(), vector(each))
        for time, each in zip(TIMES, ACCEL, strict=True)
    ]
    attitudes = [
        make(
            "mavros_msgs/AttitudeTarget", header(at), 0, pose((0, 0, 0), q).orientation, vector(), f
        )
        for at, q, f in zip(TIMES, *aim(ACCEL), strict=True)
    ]
    records = odometry_records(FLIGHT, "/mavros/local_position/odom")
    records += odometry_records(FLIGHT, "/mavros/global_position/local")
    records += on("/mavros/setpoint_raw/local", targets)
    log = read(records + on("/mavros/setpoint_raw/target_attitude", attitudes))
    assert log.states.source == "/mavros/local_position/odom"
    assert log.nominal.source == f"/mavros/setpoint_raw/{source}"
    assert log.nominal.values == pytest.approx(ACCEL, abs=1e-5)


def test_mavlink_that_mavros_passed_on_is_a_flight(read):
    def wrapped(time, packet):
        payload = np.frombuffer(packet[10:-2].ljust(56, b"\x55"), "<u8")
        return make("mavros_msgs/Mavlink", header(time), 1, *packet[:8], 0, payload)

    packets = mavlink_packets(FLIGHT, ACCEL)
    log = read([(time, "/uas1/mavlink_source", wrapped(time, data)) for time, data in packets])
    assert_is(log.states, FLIGHT)


@pytest.mark.parametrize("package", [TRACKING, "mocap4r2_msgs"])
def test_a_list_of_bodies_gives_the_named_one(read, package):
    def message(time, position, orientation):
        poses = {"wand": pose((9, 9, 9)), "cf1": pose(position, orientation)}
        if package == TRACKING:
            bodies = [make(f"{package}/NamedPose", *each) for each in poses.items()]
            return make(f"{package}/NamedPoseArray", header(time), bodies)
        markers = [make(f"{package}/Marker", 0, 1, "m", vector())] * round(time % 3)
        bodies = [make(f"{package}/RigidBody", name, markers, at) for name, at in poses.items()]
        return make(f"{package}/RigidBodies", header(time), 0, bodies)

    records = on("/poses", [message(*each) for each in POSES])
    with pytest.raises(InputError, match="'cf1', 'wand'; choose with --body"):
        read(records)
    assert_is(read(records, body="cf1").states, FLIGHT, POSE)


def test_a_chain_of_transforms_is_followed_to_the_cages_frame(read):
    odom, offset = Rotation.from_euler("z", 0.7), np.array([1.0, 2.0, 0.1])
    places = odom.inv().apply(FLIGHT.position - offset - (3, 0, 0))
    poses = zip(TIMES, places, (odom.inv() * ATTITUDE).as_quat(), strict=True)
    rotor = ("cf1", "rotor", (0.1, 0, 0))
    records = on("/tf", [transforms(time, ("odom", "cf1", *at), rotor) for time, *at in poses])
    records += [(EPOCH, "/tf", transforms(EPOCH, ("room", "odom", offset, odom.as_quat())))]
    records += [(EPOCH, "/tf_static", transforms(0, ("world", "room", (3, 0, 0))))]
    log = read(records)
    assert_is(log.states, FLIGHT, POSE)
    assert log.reading.subject == "/tf, world to cf1"
    assert read(records, frame_id="odom").states.position == pytest.approx(places)


def test_of_two_vehicles_in_tf_one_must_be_named(read):
    parked = ("world", "cf2", (0, 0, 0))
    records = on("/tf", [transforms(time, ("world", "cf1", *at), parked) for time, *at in POSES])
    with pytest.raises(InputError, match="'cf1', 'cf2'; choose with --body"):
        read(records)
    assert_is(read(records, body="cf1").states, FLIGHT, POSE)


@pytest.mark.parametrize("kind", ["rates", "attitude"])
def test_rates_and_attitudes_are_not_taken_for_velocities_and_states(read, kind):
    message = make("geometry_msgs/TwistStamped", header(EPOCH), twist((0, 0, 5), (1, 2, 3)))
    if kind == "attitude":
        message = make("geometry_msgs/PoseStamped", header(EPOCH), pose((0, 0, 5), (1, 2, 3, 4)))
    records = [(EPOCH, f"/{role}/{kind}", message) for role in ("nominal", "safe")]
    log = read(odometry_records(FLIGHT) + records)
    assert (log.nominal.kind, log.safe.kind) == (kind, kind)
    assert log.safe.values[0, :4].tolist() == [5, 1, 2, 3]


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_ros_1_bag_is_read_and_a_cut_one_is_refused_with_the_cure(tmp_path, compression):
    store, kind = get_typestore(Stores.ROS1_NOETIC), "nav_msgs/msg/Odometry"
    writer = rosbag1.Writer(path := tmp_path / "flight.bag")
    writer.chunk_threshold = 10_000  # bytes, so that there are several chunks
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        connection = writer.add_connection("/odom", kind, typestore=store)
        for time, _, message in odometry_records(FLIGHT):
            message.header = store.types["std_msgs/msg/Header"](7, message.header.stamp, "world")
            writer.write(connection, round(1e9 * time), store.serialize_ros1(message, kind))
    log = read_log(path)
    assert_is(log.states, FLIGHT)
    assert log.reading.format == "a ROS 1 bag"
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="rosbag reindex"):
        read_log(path)
