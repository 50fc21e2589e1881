"""What goes in and out of the filter. SI units, world frame ENU, body frame FLU."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Vector: TypeAlias = "Sequence[float] | NDArray[np.floating]"
Vector3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w; body to world


@dataclass(slots=True)
class State:
    """One state estimate. Leave the velocity and rates out to have them estimated from poses."""

    time: float  # s, when it was measured
    position: Vector  # m, world
    velocity: Vector | None = None  # m/s, world
    orientation: Vector = (0.0, 0.0, 0.0, 1.0)  # x, y, z, w; body to world
    angular_velocity: Vector | None = None  # rad/s, body
    position_deviation: Vector | None = None  # m, one standard deviation along world x, y and z


class Accel(NamedTuple):
    """Acceleration in the world frame, m/s². Zero is hover."""

    x: float
    y: float
    z: float


class Velocity(NamedTuple):
    """Velocity in the world frame, m/s, and a yaw rate, rad/s."""

    x: float
    y: float
    z: float
    yaw_rate: float = 0.0


class Position(NamedTuple):
    """A point in the world frame, m. The rest is optional: a heading, and feed-forward."""

    x: float
    y: float
    z: float
    yaw: float | None = None  # rad; None keeps the heading
    vx: float = 0.0  # m/s, world
    vy: float = 0.0
    vz: float = 0.0
    ax: float = 0.0  # m/s², world
    ay: float = 0.0
    az: float = 0.0


class Attitude(NamedTuple):
    """Thrust along body z, N, and an orientation as a quaternion, body to world."""

    thrust: float
    x: float
    y: float
    z: float
    w: float


class BodyRates(NamedTuple):
    """Thrust along body z, N, and rates about the body axes, rad/s."""

    thrust: float
    x: float
    y: float
    z: float


class Wrench(NamedTuple):
    """Thrust along body z, N, and moments about the body axes, N m."""

    thrust: float
    mx: float
    my: float
    mz: float


COMMANDS = (Position, Velocity, Accel, Attitude, BodyRates, Wrench)
Command = tuple[Any, ...]  # one of these


class Wall(NamedTuple):
    """One bound of the box, as the latest command met it."""

    clearance: float  # m or rad from the wall; negative outside
    multiplier: float  # m/s² or rad/s² taken from the nominal; above zero where the wall is active
    constraint: float  # m/s² or rad/s² that the command leaves unused; not negative when met
    in_safe_set: bool  # whether the vehicle is inside, and slow enough, for this wall
