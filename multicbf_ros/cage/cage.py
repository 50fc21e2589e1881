"""The room that the vehicle is kept in, and the state of its floor."""

from dataclasses import dataclass
from math import inf

from multicbf_ros.cage.box import Box
from multicbf_ros.quadrotor.signals import Vector3


@dataclass(frozen=True, slots=True)
class Floor:
    """What take-off and landing ask of a barrier."""

    grounded: bool = False  # on the ground: take away from a command, but add nothing to it
    in_force: bool = True  # whether the lower bound on z applies
    descent_limit: float = inf  # m/s; takes the place of the bound during a landing

    @property
    def flying(self) -> bool:
        """Whether the filter may add thrust: from above the floor until the touchdown."""
        return self.in_force or self.descent_limit < inf


@dataclass(frozen=True, slots=True)
class Cage:
    """The walls, how far inside them the vehicle rests, and how fast it may come back in."""

    box: Box
    margin: float  # m
    angle_margin: float  # rad
    return_speed: float  # m/s

    def holds(self, position: Vector3, floor: Floor) -> bool:
        """Whether a world position, in m, is within every wall that is in force."""
        x, y, z = position
        (x_min, x_max), (y_min, y_max), (z_min, z_max), _, _ = self.box
        return (
            x_min <= x <= x_max
            and y_min <= y <= y_max
            and z <= z_max
            and (z >= z_min or not floor.in_force)
        )
