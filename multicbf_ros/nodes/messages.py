"""Conversions between ROS messages and the plain states and commands of the package."""

from typing import Any

import geometry_msgs.msg
from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelStamped, Point, Vector3, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.commands.port import Kind
from multicbf_ros.quadrotor.rotations import from_euler, rotate, unrotate
from multicbf_ros.quadrotor.signals import Accel, Command, Position, State, Vector, Wrench

# For subscribers: matches any publisher, and never queues an old sample.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# For publishers: matches any subscriber.
RELIABLE = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
# For values that are sent on change: a late subscriber still gets the last one.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# The numbers of each message that carries a command, in the order of its definition.
_NUMBERS = {
    name: [(field, part, axis) for part, axes in parts for axis in axes]
    for name, field, parts in (
        ("AccelStamped", "accel", (("linear", "xyz"), ("angular", "xyz"))),
        ("TwistStamped", "twist", (("linear", "xyz"), ("angular", "xyz"))),
        ("WrenchStamped", "wrench", (("force", "xyz"), ("torque", "xyz"))),
        ("PoseStamped", "pose", (("position", "xyz"), ("orientation", "xyzw"))),
    )
}
_KIND_OF = {kind.type: kind for kind in KINDS.values()}


def message_types(kind: Kind) -> tuple[Any, ...]:
    """The classes of the messages that carry a kind of command."""
    return tuple(getattr(geometry_msgs.msg, name) for name in kind.messages)


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_stamp(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e9), 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def xyz(vector: Vector3 | Point) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def set_xyz(target: Vector3 | Point, values: Vector) -> None:
    target.x, target.y, target.z = map(float, values)


def state_from_odometry(message: Odometry) -> State:
    """The state in an Odometry whose twist is in the body frame, as the message defines it."""
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    orientation = (turn.x, turn.y, turn.z, turn.w)
    return State(
        to_seconds(message.header.stamp),
        xyz(pose.position),
        rotate(orientation, xyz(twist.linear)),
        orientation,
        xyz(twist.angular),
    )


def odometry_message(
    state: State, frame_id: str = "world", child_frame_id: str = "base_link"
) -> Odometry:
    """The state as Odometry, with its twist in the body frame."""
    message = Odometry(child_frame_id=child_frame_id)
    message.header.stamp, message.header.frame_id = to_stamp(state.time), frame_id
    pose, twist = message.pose.pose, message.twist.twist
    set_xyz(pose.position, state.position)
    qx, qy, qz, qw = map(float, state.orientation)
    turn = pose.orientation
    turn.x, turn.y, turn.z, turn.w = qx, qy, qz, qw
    if state.velocity is not None:
        vx, vy, vz = state.velocity
        set_xyz(twist.linear, unrotate((qx, qy, qz, qw), (vx, vy, vz)))
    if state.angular_velocity is not None:
        set_xyz(twist.angular, state.angular_velocity)
    return message


def command_from_message(kind: Kind, message: Any) -> Command:
    """The command in a stamped message of this kind."""
    numbers = _NUMBERS[kind.messages[0]]
    return kind.read([getattr(getattr(getattr(message, a), b), c) for a, b, c in numbers])


def command_message(command: Command, stamp: Time, frame_id: str) -> Any:
    """Any command as its stamped message. A position loses its feed-forward."""
    kind = _KIND_OF[type(command)]
    values = dict(zip(kind.slots, command, strict=False))
    if isinstance(command, Position):
        turn = (0.0,) * 4 if command.yaw is None else from_euler(0.0, 0.0, command.yaw)
        values.update(enumerate(turn, 3))
    message = message_types(kind)[0]()
    message.header.stamp, message.header.frame_id = stamp, frame_id
    for slot, value in values.items():
        field, part, axis = _NUMBERS[kind.messages[0]][slot]
        setattr(getattr(getattr(message, field), part), axis, float(value))
    return message


def accel_from_message(message: AccelStamped) -> Accel:
    return Accel(*xyz(message.accel.linear))


def accel_message(accel: Accel, stamp: Time, frame_id: str = "world") -> AccelStamped:
    message = AccelStamped()
    message.header.stamp, message.header.frame_id = stamp, frame_id
    set_xyz(message.accel.linear, accel)
    return message


def wrench_from_message(message: WrenchStamped) -> Wrench:
    return Wrench(message.wrench.force.z, *xyz(message.wrench.torque))


def wrench_message(wrench: Wrench, stamp: Time, frame_id: str = "base_link") -> WrenchStamped:
    message = WrenchStamped()
    message.header.stamp, message.header.frame_id = stamp, frame_id
    message.wrench.force.z = float(wrench.thrust)
    set_xyz(message.wrench.torque, wrench[1:])
    return message
