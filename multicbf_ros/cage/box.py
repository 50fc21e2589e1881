"""A box along the world's axes. `math.inf` means no bound."""

import math
from typing import NamedTuple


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
