"""What every simulated vehicle offers to the closed loop and to the simulator nodes."""

from typing import NamedTuple, Protocol

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Command, Quaternion, Vector3


class Motion(NamedTuple):
    """The true state of a vehicle."""

    position: Vector3  # m, world
    velocity: Vector3 = ZERO  # m/s, world
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)  # x, y, z, w; body to world
    rates: Vector3 = ZERO  # rad/s, body


class Plant(Protocol):
    """A vehicle that can be flown."""

    motion: Motion

    def advance(self, command: Command | None, duration: float, wind: Vector3) -> None:
        """Hold `command` for `duration` s in `wind` (m/s, world). None: no command has come yet."""


def clip(value: float, limit: float) -> float:
    """`value`, kept within `limit` of zero."""
    return -limit if value < -limit else limit if value > limit else value
