"""The types of message that a flight is made of, and where each keeps what."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from multicbf_ros.analysis.logs.bags.cdr import Definition
from multicbf_ros.analysis.logs.bags.files.part import Topic
from multicbf_ros.analysis.logs.libraries import guarded, require

# The kinds of message that hold a state, the best first.
STATE_KINDS = (
    "odometry",
    "pose",
    "px4_odometry",
    "px4_position",
    "bodies",
    "tf",
    "mavlink",
    "point",
)
SETPOINT_KINDS = ("position_target", "trajectory", "attitude_target", "px4_attitude_setpoint")


class Layout(NamedTuple):
    """A type of message."""

    kind: str  # of STATE_KINDS or SETPOINT_KINDS, a key of COMMAND_PARTS, or "px4_attitude"
    paths: Mapping[str, str]  # by our name for the field; with ? before it where it may be absent


def _layout(kind: str, header: str = "header", **paths: str) -> Layout:
    stamped = {"stamp": f"{header}.stamp", "frame": f"{header}.frame_id"} if header else {}
    return Layout(kind, stamped | paths)


def _px4(kind: str, *fields: str) -> Layout:
    paths = {name.lstrip("?"): name for name in ("timestamp", "?timestamp_sample", *fields)}
    return Layout(kind, paths)


_TF = _layout(
    "tf", "transforms.header", body="transforms.child_frame_id", pose="transforms.transform"
)
_NAMED_POSES = _layout("bodies", body="poses.name", pose="poses.pose")
_RIGID_BODIES = _layout("bodies", body="rigidbodies.rigid_body_name", pose="rigidbodies.pose")
LAYOUTS = {
    "nav_msgs/msg/Odometry": _layout("odometry", pose="pose.pose", twist="twist.twist"),
    "geometry_msgs/msg/PoseStamped": _layout("pose", pose="pose"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": _layout("pose", pose="pose.pose"),
    "geometry_msgs/msg/TransformStamped": _layout(
        "bodies", body="child_frame_id", pose="transform"
    ),
    "geometry_msgs/msg/PointStamped": _layout("point", pose="point"),
    "tf2_msgs/msg/TFMessage": _TF,
    "tf/msg/tfMessage": _TF,
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": _NAMED_POSES,
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2": _NAMED_POSES,
    "mocap4r2_msgs/msg/RigidBodies": _RIGID_BODIES,
    "mocap_msgs/msg/RigidBodies": _RIGID_BODIES,
    "geometry_msgs/msg/AccelStamped": _layout("accel", linear="accel.linear"),
    "geometry_msgs/msg/Vector3Stamped": _layout("accel", linear="vector"),
    "geometry_msgs/msg/WrenchStamped": _layout("wrench", twist="wrench"),
    "geometry_msgs/msg/TwistStamped": _layout("velocity", twist="twist"),
    "geometry_msgs/msg/Twist": _layout("velocity", "", linear="linear"),
    "px4_msgs/msg/VehicleOdometry": _px4(
        "px4_odometry",
        *[
            "q",
            "?position",
            "?x",
            "?y",
            "?z",
            "?pose_frame",
            "?local_frame",
            "?velocity",
            "?velocity_frame",
        ],
        "?angular_velocity",
    ),
    "px4_msgs/msg/VehicleLocalPosition": _px4(
        "px4_position", *["xy_valid", "z_valid", "x", "y", "z", "vx", "vy", "vz"]
    ),
    "px4_msgs/msg/VehicleAttitude": _px4("px4_attitude", "q"),
    "px4_msgs/msg/TrajectorySetpoint": _px4("trajectory", "?position", "?velocity", "acceleration"),
    "px4_msgs/msg/VehicleAttitudeSetpoint": _px4("px4_attitude_setpoint", "q_d", "thrust_body"),
    "mavros_msgs/msg/PositionTarget": _layout(
        "position_target",
        **{name: name for name in ("coordinate_frame", "type_mask", "position", "velocity")},
        accel="acceleration_or_force",
    ),
    "mavros_msgs/msg/AttitudeTarget": _layout(
        "attitude_target", **{name: name for name in ("type_mask", "orientation", "thrust")}
    ),
    "mavros_msgs/msg/Mavlink": _layout(
        "mavlink",
        **{name: name for name in ("framing_status", "len", "sysid", "msgid", "payload64")},
    ),
}

# An SQLite bag from before ROS 2 Iron holds no definitions. These are the leading fields of each
# type, as of PX4 1.14 to 1.16; names that start with "skip" stand for fields that are not read.
_HEADER = "std_msgs/Header header"
_STAMPS = "uint64 timestamp, uint64 timestamp_sample"
_TRACKING, _VECTOR = "motion_capture_tracking_interfaces/msg", "geometry_msgs/Vector3"
_LEADING_FIELDS = {
    "px4_msgs/msg/VehicleOdometry": f"{_STAMPS}, uint8 pose_frame, float32[3] position, "
    "float32[4] q, uint8 velocity_frame, float32[3] velocity, float32[3] angular_velocity",
    "px4_msgs/msg/VehicleLocalPosition": f"{_STAMPS}, bool xy_valid, bool z_valid, bool[2] skip, "
    "float32 x, float32 y, float32 z, float32[5] skip_resets, float32 vx, float32 vy, float32 vz",
    "px4_msgs/msg/VehicleAttitude": f"{_STAMPS}, float32[4] q",
    "px4_msgs/msg/TrajectorySetpoint": "uint64 timestamp, float32[3] position, "
    "float32[3] velocity, float32[3] acceleration",
    "mavros_msgs/msg/PositionTarget": f"{_HEADER}, uint8 coordinate_frame, uint16 type_mask, "
    f"{_VECTOR} position, {_VECTOR} velocity, {_VECTOR} acceleration_or_force",
    "mavros_msgs/msg/AttitudeTarget": f"{_HEADER}, uint8 type_mask, "
    f"geometry_msgs/Quaternion orientation, {_VECTOR} skip, float32 thrust",
    "mavros_msgs/msg/Mavlink": f"{_HEADER}, uint8 framing_status, uint8 skip, uint8 len, "
    "uint8[3] skip_flags, uint8 sysid, uint8 skip_component, uint32 msgid, uint16 skip_checksum, "
    "uint64[] payload64",
    f"{_TRACKING}/NamedPose": "string name, geometry_msgs/Pose pose",
    f"{_TRACKING}/NamedPoseArray": f"{_HEADER}, NamedPose[] poses",
    f"{_TRACKING}/LatencyInfo": "string skip, uint32 skip_latency",
    f"{_TRACKING}/NamedPoseArrayV2": f"{_HEADER}, uint64 skip, LatencyInfo[] skip_latencies, "
    "NamedPose[] poses",
    "mocap4r2_msgs/msg/Marker": f"int8 skip, int32 skip_index, string skip_name, {_VECTOR} skip_at",
    "mocap4r2_msgs/msg/RigidBody": "string rigid_body_name, Marker[] skip, geometry_msgs/Pose pose",
    "mocap4r2_msgs/msg/RigidBodies": f"{_HEADER}, uint32 skip, RigidBody[] rigidbodies",
}


def can_decode(topic: Topic, texts: Mapping[str, str]) -> bool:
    """Whether the type is of use, and the bag or this module defines it."""
    return topic.type in LAYOUTS and (bool(texts.get(topic.type)) or topic.type in _known_types())


def definition_of(topic: Topic, texts: Mapping[str, str]) -> Definition:
    """By the bag's own `texts` if it has them. ROS 2's standard types never change."""
    fields = _known_types()
    standard = topic.type in fields and topic.type not in _LEADING_FIELDS and not topic.ros1
    if texts.get(topic.type) and not standard:
        with guarded(f"the bag's definition of {topic.type} cannot be read"):
            fields = fields | _parse(texts[topic.type], topic.type)
    return Definition(topic.type, fields, topic.ros1)


@cache
def _known_types() -> dict[str, Any]:
    typesys = require("rosbags.typesys", "a bag")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    known = {name: fields for name, (_, fields) in store.fielddefs.items()}
    for name, text in _LEADING_FIELDS.items():
        known |= _parse(text.replace(", ", "\n"), name)
    return known


def _parse(text: str, name: str) -> dict[str, Any]:
    types = require("rosbags.typesys", "a bag").get_types_from_msg(text, name)
    return {name: fields for name, (_, fields) in types.items()}
