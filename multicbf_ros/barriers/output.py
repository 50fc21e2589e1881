"""One bounded output: what both barriers keep of the last sample, so that it can be explained."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf, isfinite

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Wall


class Output(ABC):
    """A position in m or an angle in rad, whose second derivative is clipped to an interval."""

    def __init__(self, name: str, bounds: Bounds) -> None:
        self.name = name
        self.bounds = bounds
        self.value = self.rate = 0.0  # where the barrier was last evaluated
        self.low, self.high = -inf, inf  # the interval that it gave
        self.wanted = self.given = 0.0  # the second derivative under the nominal and the command

    @abstractmethod
    def in_safe_set(self) -> tuple[bool, bool]:
        """Whether the last state was in the safe set of the lower, and of the upper, bound."""

    def walls(self, declared: Bounds, measured: float) -> dict[str, Wall]:
        """Each closed one of the `declared` bounds by name, with its clearance from `measured`."""
        lower, upper = declared
        safe_below, safe_above = self.in_safe_set()
        sides = {
            "min": (measured - lower, self.low - self.wanted, self.given - self.low, safe_below),
            "max": (upper - measured, self.wanted - self.high, self.high - self.given, safe_above),
        }
        return {
            f"{self.name}.{side}": Wall(clearance, max(excess, 0.0), constraint, safe)
            for side, (clearance, excess, constraint, safe) in sides.items()
            if isfinite(clearance)
        }


def walls_of(outputs: Sequence[Output], box: Box, measured: Motion) -> dict[str, Wall]:
    """Each closed bound of `box` by name, as the outputs last met it."""
    roll, pitch, _ = to_euler(measured.orientation)
    values = dict(zip(box._fields, (*measured.position, roll, pitch), strict=True))
    walls: dict[str, Wall] = {}
    for output in outputs:
        walls |= output.walls(getattr(box, output.name), values[output.name])
    return walls
