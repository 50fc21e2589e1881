"""Turns accelerations into a path for the firmware to track.

An acceleration fed forward by itself is flown badly: the firmware's idea of mass and thrust is
rough, and its attitude loop is slow. So the vehicle that the file declares is simulated under the
safe commands, and the firmware's position controller keeps the real one on it.
"""

from __future__ import annotations

from math import dist, exp, hypot, inf, isfinite, remainder, tan, tau
from typing import NamedTuple

from multicbf_ros.commands.aim import STEEPEST_AIM
from multicbf_ros.commands.attitude import facing
from multicbf_ros.nodes.bridges.core.cascade import HEADING_GAIN, Target
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import to_euler, unrotate
from multicbf_ros.quadrotor.signals import Accel, State, Vector, Vector3

# What the path gains on a vehicle at full thrust, the vehicle makes up while the filter brakes.
# So the margin must cover this, and this the 0.1 m by which the firmware sags under a load.
LEASH = 0.2  # m from the vehicle
LONGEST_GAP = 0.5  # s between setpoints, after which the firmware has given up on them
LEAST_LIFT = 0.2  # share of gravity, so that the thrust keeps a direction


class Point(NamedTuple):
    """What `cmd_full_state` carries."""

    position: Vector3  # m, world
    velocity: Vector3  # m/s, world
    accel: Vector3  # m/s², world
    yaw: float  # rad
    rates: Vector3  # rad/s, body


class Path:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._lags = (vehicle.attitude_lag, vehicle.attitude_lag, vehicle.thrust_lag)  # s
        self._point = Point(ZERO, ZERO, ZERO, 0.0, ZERO)
        self._asked: Vector3 = ZERO  # m/s², world
        self._time = -inf  # s

    def restart(self) -> None:
        """Begin at the vehicle with the next point."""
        self._time = -inf

    @property
    def state(self) -> State:
        """Where the latest point is."""
        return State(self._time, self._point.position, self._point.velocity)

    def within_tilt(self, accel: Accel) -> Accel:
        """For an acceleration that has not come from the filter."""
        vehicle = self._vehicle
        lift = max(accel.z + vehicle.gravity, LEAST_LIFT * vehicle.gravity)
        most = lift * tan(min(vehicle.max_tilt, STEEPEST_AIM))
        share = most / max(hypot(accel.x, accel.y), most)
        return Accel(share * accel.x, share * accel.y, lift - vehicle.gravity)

    def advance(self, wish: Target, now: float, measured: State | None) -> Point | None:
        """The point at `now` s, from which on `wish.accel` is pursued. None if it cannot begin."""
        step, point = now - self._time, self._point
        if not 0.0 <= step <= LONGEST_GAP:
            if measured is None:
                return None
            yaw = to_euler(measured.orientation)[2]
            point = Point(_floats(measured.position), _floats(measured.velocity), ZERO, yaw, ZERO)
            step = 0.0
        axes = zip(
            point.position, point.velocity, point.accel, self._asked, self._lags, strict=True
        )
        position, velocity, accel = zip(*(_moved(*axis, step) for axis in axes), strict=True)
        if measured and dist(position, measured.position) > LEASH:
            # Something holds the vehicle, or its position has jumped.
            share = LEASH / dist(position, measured.position)
            position = _between(measured.position, position, share)
            velocity = _floats(measured.velocity)
        yaw, yaw_rate = self._turned(point.yaw if isfinite(point.yaw) else 0.0, wish, step)
        self._time, self._asked = now, wish.accel
        self._point = Point(position, velocity, accel, yaw, self._rates(accel, yaw, yaw_rate))
        return self._point

    def _turned(self, yaw: float, wish: Target, step: float) -> tuple[float, float]:
        """The heading in rad, and its rate in rad/s. A sudden turn would cost thrust."""
        rate = wish.yaw_rate if isfinite(wish.yaw_rate) else 0.0
        if isfinite(wish.yaw):
            rate += HEADING_GAIN * remainder(wish.yaw - yaw, tau)
        rate = min(max(rate, -self._vehicle.max_yaw_rate), self._vehicle.max_yaw_rate)
        return remainder(yaw + rate * step, tau), rate

    def _rates(self, accel: Vector3, yaw: float, yaw_rate: float) -> Vector3:
        """The body rates at which the thrust turns, without which the attitude would trail."""
        gravity = self._vehicle.gravity
        force = (accel[0], accel[1], max(accel[2] + gravity, LEAST_LIFT * gravity))
        size = hypot(*force)
        axes = zip(self._asked, accel, self._lags, strict=True)
        jerk = [(asked - has) / lag if lag else 0.0 for asked, has, lag in axes]
        forward, left, _ = unrotate(facing(_between(ZERO, force, 1.0 / size), yaw), jerk)
        return -left / size, forward / size, yaw_rate


def _moved(at: float, speed: float, accel: float, asked: float, lag: float, step: float) -> Vector3:
    """Position, velocity and acceleration on one axis, `step` s on."""
    missing, gone = accel - asked, 1.0 - exp(-step / lag) if lag else 1.0
    return (
        at + (speed + 0.5 * asked * step) * step + missing * lag * (step - lag * gone),
        speed + asked * step + missing * lag * gone,
        accel - missing * gone,
    )


def _between(start: Vector, end: Vector, share: float) -> Vector3:
    return _floats([a + share * (b - a) for a, b in zip(start, end, strict=True)])


def _floats(vector: Vector | None) -> Vector3:
    x, y, z = map(float, ZERO if vector is None else vector)
    return x, y, z
