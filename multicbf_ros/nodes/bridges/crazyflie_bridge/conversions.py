"""Between the fields of `crazyflie_interfaces` and the package's signals. The frames agree.

The server passes two angles on as they are to a firmware that takes degrees, whatever
`crazyflie_py` says of them. They are read here as the vehicle would have read them.
"""

from math import cos, isfinite, nan, radians, sin
from typing import Any

from multicbf_ros.nodes.bridges.core.cascade import Target
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Quaternion, State, Vector3

REACH = 32.767  # m from the origin along an axis: the radio carries 16 bits of millimetres
VELOCITY_MEMORY = 0.04  # s over which the differences of poses are averaged
LONGEST_STEP = 0.5  # s between two poses that say something of the velocity


def xyz(vector: Any) -> Vector3:
    return vector.x, vector.y, vector.z


def xyzw(orientation: Any) -> Quaternion:
    return orientation.x, orientation.y, orientation.z, orientation.w


def read_full_state(message: Any) -> Target:
    """A `FullState`. Of its orientation the firmware, too, takes only the heading."""
    pose, twist = message.pose, message.twist
    yaw = to_euler(xyzw(pose.orientation))[2]
    return Target(xyz(pose.position), xyz(twist.linear), xyz(message.acc), yaw, twist.angular.z)


def read_position(message: Any) -> Target:
    """A `Position`, whose yaw is in degrees."""
    return Target(xyz(message), yaw=radians(message.yaw))


def read_velocity_world(message: Any) -> Target:
    """A `VelocityWorld`, whose yaw rate is in degrees per second."""
    return Target(velocity=xyz(message.vel), yaw_rate=radians(message.yaw_rate))


def read_hover(message: Any, yaw: float) -> Target:
    """A `Hover`: a height, and a velocity forward and left of a vehicle heading at `yaw` rad."""
    east = message.vx * cos(yaw) - message.vy * sin(yaw)
    north = message.vx * sin(yaw) + message.vy * cos(yaw)
    return Target((nan, nan, message.z_distance), (east, north, nan), yaw_rate=message.yaw_rate)


def with_velocity(state: State, before: State) -> State:
    """`state` with a rough velocity, from the one `before`. The filter estimates its own."""
    step, velocity = state.time - before.time, ZERO
    if 0.0 <= step < LONGEST_STEP and before.velocity is not None:
        axes = zip(state.position, before.position, before.velocity, strict=True)
        x, y, z = (
            (at - was + VELOCITY_MEMORY * had) / (step + VELOCITY_MEMORY) for at, was, had in axes
        )
        velocity = (x, y, z) if isfinite(x + y + z) else ZERO
    return State(state.time, state.position, velocity, state.orientation)
