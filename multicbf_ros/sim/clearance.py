"""How far a vehicle is from the walls of its box."""

import math

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.vehicles.plant import Motion

_OPEN_SPAN = 10.0  # m that stand in for an open side


class Clearance:
    """The least clearance so far to each closed wall, in m or rad; negative outside."""

    def __init__(self, box: Box) -> None:
        self._walls = [
            (f"{axis}.{side}", index, sign, bound)
            for index, (axis, bounds) in enumerate(zip(Box._fields, box, strict=True))
            for side, sign, bound in (("min", 1.0, bounds.min), ("max", -1.0, bounds.max))
            if math.isfinite(bound)
        ]
        self._bounds_angles = any(index > 2 for _, index, _, _ in self._walls)
        self.least = {name: math.inf for name, _, _, _ in self._walls}

    def record(self, motion: Motion) -> float:
        """Take `motion` into account; returns its clearance to the nearest wall."""
        outputs: tuple[float, ...] = motion.position
        if self._bounds_angles:
            outputs += to_euler(motion.orientation)
        nearest = math.inf
        for name, index, sign, bound in self._walls:
            gap = sign * (outputs[index] - bound)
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


def centre(box: Box) -> Vector3:
    """The middle of the box, m in the world frame."""
    return sum(closed(box.x)) / 2, sum(closed(box.y)) / 2, sum(closed(box.z)) / 2
