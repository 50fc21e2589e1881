"""Between the fields of `px4_msgs` and the package's signals.

PX4's world is north-east-down and its body forward-right-down. Its quaternions put w first, its
thrust is a throttle along body z, and it marks what is unused with NaN.
"""

from collections.abc import Sequence
from math import inf, isinf, nan, pi, remainder, sqrt, tau
from typing import Any

from multicbf_ros.nodes.bridges.core.cascade import UNUSED, Target
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.quadrotor.rotations import rotate
from multicbf_ros.quadrotor.signals import Attitude, BodyRates, Quaternion, State, Vector3

Fields = dict[str, Any]  # of a message. Its timestamp stays zero, so PX4 stamps it on arrival.

HALF_ROOT = sqrt(0.5)
VELOCITY_IN_BODY = 3  # `VehicleOdometry.VELOCITY_FRAME_BODY_FRD`
LONGEST_UPTIME = 1e8  # s; a later stamp is Unix time


def topic_name(name: str, message_type: Any) -> str:
    """From PX4 1.16, a topic carries its message's version, unless that is zero."""
    version = getattr(message_type, "MESSAGE_VERSION", 0)
    return f"{name}_v{version}" if version else name


def swap_world(vector: Sequence[float]) -> Vector3:
    """North-east-down to east-north-up, or back."""
    return float(vector[1]), float(vector[0]), -float(vector[2])


def swap_body(vector: Sequence[float]) -> Vector3:
    """Forward-right-down to forward-left-up, or back."""
    return float(vector[0]), -float(vector[1]), -float(vector[2])


def swap_yaw(yaw: float) -> float:
    """Clockwise from north to anticlockwise from east, or back; rad."""
    return yaw if isinf(yaw) else remainder(0.5 * pi - yaw, tau)


def read_orientation(q: Sequence[float]) -> Quaternion:
    w, x, y, z = (HALF_ROOT * float(part) for part in q)
    return x + y, x - y, w - z, w + z


def write_orientation(orientation: Sequence[float]) -> list[float]:
    x, y, z, w = (HALF_ROOT * part for part in orientation)
    return [w + z, x + y, x - y, w - z]


def read_odometry(message: Any, time: float) -> State:
    """A `VehicleOdometry`, as measured at `time` s."""
    orientation = read_orientation(message.q)
    if message.velocity_frame == VELOCITY_IN_BODY:
        velocity = rotate(orientation, swap_body(message.velocity))
    else:
        velocity = swap_world(message.velocity)
    north, east, down = (sqrt(it) if it > 0.0 else 0.0 for it in message.position_variance)
    rates = swap_body(message.angular_velocity)
    return State(
        time, swap_world(message.position), velocity, orientation, rates, (east, north, down)
    )


def read_trajectory(message: Any) -> Target:
    """A `TrajectorySetpoint`. PX4 does not use its jerk either."""
    vectors = map(swap_world, (message.position, message.velocity, message.acceleration))
    position, velocity, accel = vectors
    return Target(position, velocity, accel, swap_yaw(message.yaw), -message.yawspeed)


def write_trajectory(target: Target) -> Fields:
    return {
        "position": swap_world(target.position),
        "velocity": swap_world(target.velocity),
        "acceleration": swap_world(target.accel),
        "jerk": UNUSED,
        "yaw": swap_yaw(target.yaw),
        "yawspeed": -target.yaw_rate,
    }


def read_attitude(message: Any, throttle: Throttle) -> Attitude:
    """A `VehicleAttitudeSetpoint`."""
    return Attitude(_read_thrust(message, throttle), *read_orientation(message.q_d))


def write_attitude(attitude: Attitude, throttle: Throttle) -> Fields:
    return {"q_d": write_orientation(attitude[1:]), **_write_thrust(attitude.thrust, throttle)}


def read_rates(message: Any, throttle: Throttle) -> BodyRates:
    """A `VehicleRatesSetpoint`."""
    rates = swap_body((message.roll, message.pitch, message.yaw))
    return BodyRates(_read_thrust(message, throttle), *rates)


def write_rates(rates: BodyRates, throttle: Throttle) -> Fields:
    roll, pitch, yaw = swap_body(rates[1:])
    return {"roll": roll, "pitch": pitch, "yaw": yaw, **_write_thrust(rates.thrust, throttle)}


def _read_thrust(message: Any, throttle: Throttle) -> float:
    return throttle.to_thrust(-float(message.thrust_body[2]))


def _write_thrust(thrust: float, throttle: Throttle) -> Fields:
    return {"thrust_body": (0.0, 0.0, -throttle.from_thrust(thrust))}


class Stamps:
    """Dates the samples that carry PX4's uptime while its time synchronisation starts over."""

    def __init__(self) -> None:
        self._stamp, self._arrival = -inf, nan  # s, of the latest in Unix time

    def time(self, microseconds: int, now: float) -> float:
        """The time in s of a sample that arrives at `now` s, on any clock."""
        stamp = microseconds * 1e-6
        if stamp > LONGEST_UPTIME:
            self._stamp, self._arrival = stamp, now
        elif self._stamp > LONGEST_UPTIME:
            return self._stamp + now - self._arrival
        return stamp
