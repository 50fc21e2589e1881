"""What the estimator is told besides a sample, and what it answers."""

from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple

from multicbf_ros.estimation.faults import Fault
from multicbf_ros.estimation.response.history import Response
from multicbf_ros.quadrotor.signals import Quaternion, Vector3

PATIENCE = 4.0  # s for which evidence must stay consistent before it overrules a doubt


class Stance(Enum):
    """What moves the vehicle."""

    STANDING = "the ground, or a hand"
    ADRIFT = "it flies while the filter is silent"
    IGNORING = "it flies by somebody else's commands"
    ASTRAY = "sideways it does not do as the filter commands"
    FOLLOWING = "it flies by the filter's commands"


# On every sample's way; looking a member up on its enum takes as long as ten multiplications.
STANDING, ADRIFT, IGNORING, ASTRAY, FOLLOWING = Stance


@dataclass(slots=True)
class Estimate:
    """Where the vehicle is believed to be, in the world frame. Nobody changes it."""

    time: float  # s, when it was measured
    response: Response  # of the commands, at that time
    position: Vector3  # m
    velocity: Vector3  # m/s
    force: Vector3  # m/s²: the acceleration that neither the tilt nor the thrust explains
    mismatch: Vector3  # m/s²: what the measured tilt has lately given beyond the response
    disturbance: Vector3  # m/s²: the part of `force` that a command has to cancel
    slope: tuple[float, float] | None  # tangent of the measured tilt toward x and y, if known
    position_variance: float  # m², on each axis
    velocity_variance: float  # (m/s)²
    noise: float  # m²: the variance of the source's positions
    has_twist: bool  # whether the source's own velocity was used
    deviation: Vector3  # m, as the source reports it; zero where it does not
    jump: Vector3 | None = None  # m by which it has just been reset
    attitude_is_good: ClassVar[bool] = True


class Doubt(NamedTuple):
    """Why there is no estimate."""

    cause: Fault
    attitude_is_good: bool = False  # whether the sample's attitude may still be this vehicle's


@dataclass(slots=True)
class Attitude:
    """How the vehicle is believed to be turned. Nobody changes it."""

    time: float  # s, when it was measured
    response: Response | None  # of the moments sent, at that time, if the filter sends any
    orientation: Quaternion  # body to world
    rates: Vector3  # rad/s, body
    force: Vector3  # rad/s², body: the angular acceleration that no moment explains
    heard_at: float  # s: when a sample last said anything new about it
