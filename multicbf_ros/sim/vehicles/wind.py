"""Gusting wind as a function of time alone, so that every flight with one seed meets the same."""

import math
import random

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.vehicles.plant import clip

_PERIODS = (1.3, 2.9, 6.7)  # s
_VEER = 0.6  # rad that the direction swings each way at full gustiness


class Wind:
    """Blows at up to `peak` (m/s, world). Lulls take up to the share `gustiness` off it."""

    def __init__(self, peak: Vector3 = ZERO, gustiness: float = 0.0, seed: int = 0) -> None:
        self._peak, self._gustiness = peak, gustiness
        rng = random.Random(seed)
        self._strength, self._direction = (
            [(math.tau / period, rng.uniform(0.0, math.tau)) for period in _PERIODS]
            for _ in range(2)
        )

    def at(self, time: float) -> Vector3:
        """The air's velocity at `time` s, in m/s in the world frame."""
        if not self._gustiness:
            return self._peak
        x, y, z = self._peak
        share = 1 - self._gustiness * (1 + _swell(self._strength, time)) / 2
        veer = self._gustiness * _VEER * _swell(self._direction, time)
        cos, sin = share * math.cos(veer), share * math.sin(veer)
        return x * cos - y * sin, x * sin + y * cos, z * share


def _swell(waves: list[tuple[float, float]], time: float) -> float:
    """Wanders between -1 and 1, and reaches both every few seconds."""
    return clip(sum(math.sin(rate * time + phase) for rate, phase in waves) / 1.5, 1.0)
