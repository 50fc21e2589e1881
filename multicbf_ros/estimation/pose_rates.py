"""Velocity and body rates from poses alone, as motion capture gives them.

A plain differentiator lags, and a barrier would brake late by that much. These observers are told
the acceleration that the commands should cause, so they only have to follow what is left over.
"""

from collections.abc import Sequence
from math import inf

from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rotations import turn_between
from multicbf_ros.quadrotor.signals import Quaternion, Vector3

POSITION_BANDWIDTH = 25.0  # rad/s; 1 mm of noise at 100 Hz becomes about 2 cm/s
ATTITUDE_BANDWIDTH = 40.0  # rad/s


class _Differentiator:
    """A critically damped third-order observer of one coordinate, fed with its increments."""

    def __init__(self, bandwidth: float) -> None:
        self._bandwidth = bandwidth
        self._behind = self._bias = 0.0  # measured less estimated value; unexplained acceleration

    def restart(self) -> None:
        self._behind = self._bias = 0.0

    def rate(self, before: float, increment: float, interval: float, drive: float) -> float:
        acceleration = self._bias + drive
        surprise = self._behind + increment - (before + 0.5 * acceleration * interval) * interval
        keep = 1.0 / (1.0 + self._bandwidth * interval)
        learn = (1.0 - keep) / interval
        self._behind = keep**3 * surprise
        self._bias += learn * learn * (1.0 - keep) * surprise
        return before + acceleration * interval + 1.5 * learn * (1.0 - keep * keep) * surprise


class PoseRates:
    """Continues the velocity and rates of the state before. An infinite interval begins at rest."""

    def __init__(self) -> None:
        self._linear = [_Differentiator(POSITION_BANDWIDTH) for _ in range(3)]
        self._angular = [_Differentiator(ATTITUDE_BANDWIDTH) for _ in range(3)]

    def velocity(
        self, before: Motion, position: Vector3, interval: float, drive: Vector3
    ) -> Vector3:
        """World velocity in m/s at a position measured `interval` s after `before`."""
        x, y, z = before.position
        moved = (position[0] - x, position[1] - y, position[2] - z)
        return _advance(self._linear, before.velocity, moved, interval, drive)

    def rates(
        self, before: Motion, orientation: Quaternion, interval: float, drive: Vector3
    ) -> Vector3:
        """Body rates in rad/s at an orientation measured `interval` s after `before`."""
        turn = turn_between(before.orientation, orientation)
        return _advance(self._angular, before.rates, turn, interval, drive)


def _advance(
    observers: Sequence[_Differentiator],
    before: Vector3,
    increment: Vector3,
    interval: float,
    drive: Vector3,
) -> Vector3:
    if interval == inf:
        for observer in observers:
            observer.restart()
        return ZERO
    x, y, z = observers
    return (
        x.rate(before[0], increment[0], interval, drive[0]),
        y.rate(before[1], increment[1], interval, drive[1]),
        z.rate(before[2], increment[2], interval, drive[2]),
    )
