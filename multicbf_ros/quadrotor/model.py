"""The vehicle and the paper's poles, as the user declares them. Infinity means no limit."""

from dataclasses import dataclass
from typing import NamedTuple

from multicbf_ros.quadrotor.signals import Vector3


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
    rate_lag: float  # s, time constant from commanded to actual body rate
    velocity_lag: float  # s, the same for the autopilot's velocity loop
    thrust_lag: float  # s, time constant of the rotors
    delay: float  # s, from measuring a state until the command made from it takes effect
    rotor_offset: float  # m from the roll axis, and from the pitch axis, to each rotor
    yaw_lever: float  # m: a rotor's drag torque over its thrust
    gravity: float  # m/s²
