"""How far a vehicle is from the walls of its cage."""

import math

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.room import Room
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.vehicles.plant import Motion

_OPEN_SPAN = 10.0  # m that stand in for an open side


class Clearance:
    """The least clearance so far to each closed wall, in m or rad; negative outside."""

    def __init__(self, box: Box, room: Room | None = None) -> None:
        self._room = room
        self._walls = [
            (f"{axis}.{side}", index, sign, bound)
            for index, (axis, bounds) in enumerate(zip(Box._fields, box, strict=True))
            for side, sign, bound in (("min", 1.0, bounds.min), ("max", -1.0, bounds.max))
            if math.isfinite(bound)
        ]
        self._bounds_angles = any(index > 2 for _, index, _, _ in self._walls)
        self.least = {name: math.inf for name, _, _, _ in self._walls}
        self.least |= dict.fromkeys(room.shapes if room else (), math.inf)

    def record(self, motion: Motion) -> float:
        """Take `motion` into account; returns its clearance to the nearest wall."""
        outputs: tuple[float, ...] = motion.position
        if self._bounds_angles:
            outputs += to_euler(motion.orientation)
        nearest = math.inf
        gaps = [(name, sign * (outputs[index] - at)) for name, index, sign, at in self._walls]
        if self._room:
            gaps += [(name, it[0]) for name, it in self._room.gaps(*outputs[:2]).items()]
        for name, gap in gaps:
            if math.isnan(gap):  # a simulation that blew up must not count as inside
                gap = -math.inf
            if gap < self.least[name]:
                self.least[name] = gap
            if gap < nearest:
                nearest = gap
        return nearest


def closed(bounds: Bounds) -> Bounds:
    """The range of a position in which to fly: `bounds`, with a stand-in for each open side."""
    low, high = bounds
    if math.isinf(low):
        low = (_OPEN_SPAN / 2 if math.isinf(high) else high) - _OPEN_SPAN
    return Bounds(low, low + _OPEN_SPAN if math.isinf(high) else high)


def bounding(box: Box, room: Room | None) -> Box:
    """The box, drawn in to the fence if there is one."""
    if not (room and room.fence):
        return box
    return box._replace(x=Bounds(*room.extent[:2]), y=Bounds(*room.extent[2:]))


def centre(box: Box, room: Room | None = None) -> Vector3:
    """The middle of the box, or the place in a room that is furthest from its walls; m, world."""
    if room:
        return *room.roomiest[0], sum(closed(box.z)) / 2
    return sum(closed(box.x)) / 2, sum(closed(box.y)) / 2, sum(closed(box.z)) / 2
