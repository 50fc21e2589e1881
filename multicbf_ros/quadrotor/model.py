"""The vehicle and its cage, as the user declares them. `math.inf` means no bound or no limit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from multicbf_ros.quadrotor.signals import Vector3


class Bounds(NamedTuple):
    """The range allowed to one output."""

    min: float = -math.inf
    max: float = math.inf

    def within(self, limit: float) -> "Bounds":
        """These bounds cut to `limit` either side of zero, unless that would leave nothing."""
        narrowed = Bounds(max(self.min, -limit), min(self.max, limit))
        return narrowed if narrowed.min < narrowed.max else self


class Box(NamedTuple):
    """The cage: world position in m, roll and pitch (REP 103) in rad."""

    x: Bounds = Bounds()
    y: Bounds = Bounds()
    z: Bounds = Bounds()
    roll: Bounds = Bounds()
    pitch: Bounds = Bounds()


class Poles(NamedTuple):
    """The exponential barrier's two real negative poles for each output, 1/s."""

    x: tuple[float, float]
    y: tuple[float, float]
    z: tuple[float, float]
    roll: tuple[float, float]
    pitch: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Vehicle:
    """Physical facts about the quadrotor and the loop that flies it."""

    mass: float  # kg
    inertia: Vector3  # kg m², about body x, y, z
    max_thrust: float  # N, all rotors together
    max_tilt: float  # rad from upright
    max_jerk: float  # m/s³ at which the autopilot lets its acceleration target move
    max_yaw_rate: float  # rad/s
    attitude_lag: float  # s, time constant from commanded to actual tilt
    thrust_lag: float  # s, time constant of the rotors
    delay: float  # s, from measuring a state until the command made from it takes effect
    rotor_offset: float  # m from the roll axis, and from the pitch axis, to each rotor
    yaw_lever: float  # m: a rotor's drag torque over its thrust
    gravity: float  # m/s²
