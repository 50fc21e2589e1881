"""The tactic that meets each wall at the highest speed that the filter allows."""

import random
from collections.abc import Sequence

from multicbf_ros.cage.box import Bounds
from multicbf_ros.sim.pilots.tactics import Tactic

LEGS = 3  # from the middle to one side, then across in each direction
_STOPPED = 0.05  # share of a leg's top speed
_DWELL = 0.6  # s of leaning on the wall, in which a slow overshoot shows
_RUN_UP = 1.5  # s in which any vehicle gets going
_CREEPING = 0.02  # m/s
_PATIENCE = 25.0  # s for one leg


class Charge:
    """Pushes one way until the filter has stopped it, however slow the vehicle, then turns round.

    `direction` has -1, 0 or 1 for each output. Only the outputs in `watched` are waited for.
    Among `obstacles` a stop counts wherever it is, and not only past the middle.
    """

    def __init__(
        self, direction: Sequence[float], watched: Sequence[int], obstacles: bool = False
    ) -> None:
        self._obstacles, self._began = obstacles, 0.0
        self._push, self._watched = list(direction), watched
        self._middles = [0.0] * len(direction)
        self._top_speeds = dict.fromkeys(watched, 0.0)
        self._stopped: set[int] = set()
        self._turn_at = _PATIENCE
        self._peak_at = 0.0  # where the first watched output was fastest in this leg
        # For each finished leg: the top speed of the first watched output, and its way to rest.
        self.sprints: list[tuple[float, float]] = []

    def done(self) -> bool:
        """Whether it has met the walls on both sides with the whole box as run-up."""
        return len(self.sprints) >= LEGS

    def tactic(self, ranges: Sequence[Bounds], _rng: random.Random) -> Tactic:
        """Begin the attack on outputs with these ranges."""
        self._middles = [sum(bounds) / 2 for bounds in ranges]
        return self._step

    def _step(self, time: float, outputs: Sequence[float], rates: Sequence[float]) -> list[float]:
        first = self._watched[0]
        for axis in self._watched:
            side = self._push[axis]
            speed = side * rates[axis]
            if speed > self._top_speeds[axis]:
                self._top_speeds[axis] = speed
                self._peak_at = outputs[axis] if axis == first else self._peak_at
            past_middle = side * (outputs[axis] - self._middles[axis]) > 0.0
            slow = _STOPPED * self._top_speeds[axis]
            if self._obstacles:
                past_middle, slow = time > self._began + _RUN_UP, max(slow, _CREEPING)
            if past_middle and slow > max(speed, 0.0):
                self._stopped.add(axis)
        stopped = len(self._stopped) == len(self._watched)
        if stopped:
            self._turn_at = min(self._turn_at, time + _DWELL)
        if time >= self._turn_at:
            if stopped:
                self.sprints.append((self._top_speeds[first], abs(outputs[first] - self._peak_at)))
            self._push = [-side for side in self._push]
            self._top_speeds = dict.fromkeys(self._watched, 0.0)
            self._stopped.clear()
            self._began, self._turn_at = time, time + _PATIENCE
        return self._push
