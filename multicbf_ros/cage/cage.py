"""The room that the vehicle is kept in, and the state of its floor."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from multicbf_ros.cage.box import Box
from multicbf_ros.cage.room import Room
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


class Side(NamedTuple):
    """One wall, the floor or the ceiling, as seen from a position."""

    inward: Vector3  # unit vector, world
    clearance: float  # m; negative outside


@dataclass(frozen=True, slots=True)
class Cage:
    """The walls, how far inside them the vehicle rests, and how fast it may come back in.

    It is an outline seen from above, between a level floor and a level ceiling.
    """

    box: Box
    margin: float  # m
    angle_margin: float  # rad
    return_speed: float  # m/s
    room: Room | None = None  # where a fence or zones shape the outline
    max_speed: float = inf  # m/s
    room_inset: float = 0.0  # m that the walls of a room stand further in, for a doubtful position
    _outline: tuple[float, ...] = field(init=False, repr=False)  # less the margin

    def __post_init__(self) -> None:
        x, y, margin = self.box.x, self.box.y, self.margin
        outline = (x.min + margin, x.max - margin, y.min + margin, y.max - margin)
        object.__setattr__(self, "_outline", outline)

    @property
    def heights(self) -> tuple[float, float]:
        """The lowest and the highest world z at which the vehicle may rest, in m."""
        return self.box.z.min + self.margin, self.box.z.max - self.margin

    @property
    def side_margin(self) -> float:
        """How far from the outline the vehicle rests, in m."""
        return self.margin + self.room_inset

    @property
    def width(self) -> float:
        """The outline's extent where it is narrowest, in m; of a room, its widest circle's."""
        if self.room:
            return 2.0 * self.room.roomiest[1]
        return min(self.box.x.max - self.box.x.min, self.box.y.max - self.box.y.min)

    def nearest(
        self, from_x: float, from_y: float, x: float, y: float, inset: float
    ) -> tuple[float, float]:
        """The place to rest that is nearest to world `x`, `y`, and in a straight line from `from`.

        The walls stand `inset` further in than their margin, in m. A point that will do comes back
        as it is. A convex outline has no use for `from`, and a room's obstacles take a `Lookout`.
        """
        if self.room:
            return self.room.nearest_in_hull(x, y, self.side_margin + inset)
        x_min, x_max, y_min, y_max = self._outline
        x_min, x_max, y_min, y_max = x_min + inset, x_max - inset, y_min + inset, y_max - inset
        return (
            x_min if x < x_min else x_max if x > x_max else x,
            y_min if y < y_min else y_max if y > y_max else y,
        )

    def sides(self, position: Vector3) -> dict[str, Side]:
        """Each closed wall, with the floor and the ceiling, by a name such as `x.max`."""
        sides = {}
        for axis, name in enumerate("xyz"):
            for end, sign, bound in zip(("min", "max"), (1.0, -1.0), self.box[axis], strict=True):
                if abs(bound) < inf:
                    x, y, z = (sign * (other == axis) for other in range(3))
                    sides[f"{name}.{end}"] = Side((x, y, z), sign * (position[axis] - bound))
        for name, (clearance, x, y) in (self.room.gaps(*position[:2]) if self.room else {}).items():
            sides[name] = Side((x, y, 0.0), clearance)
        return sides

    def holds(self, position: Vector3, floor: Floor) -> bool:
        """Whether a world position, in m, is within every wall that is in force."""
        x, y, z = position
        (x_min, x_max), (y_min, y_max), (z_min, z_max), _, _ = self.box
        return (
            x_min <= x <= x_max
            and y_min <= y <= y_max
            and z <= z_max
            and (z >= z_min or not floor.in_force)
            and not (self.room and self.room.breached(x, y))
        )
