"""Tells a source that has frozen from a vehicle that really is at rest."""

from collections import deque
from itertools import pairwise
from math import dist, hypot, inf

from multicbf_ros.estimation.kalman import Track
from multicbf_ros.estimation.source.intake import Reading
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

FINEST = 1e-6  # m; no sensor resolves less, so smaller steps are a simulation settling
NOISELESS = 2e-5  # m
GRAINS = 3.0  # times the source's resolution: a step that rounding alone can make
SLOW = 0.3  # m/s
MOST_KEPT = 500  # positions
DESCENT = 4  # steps down in a row, which noise alone seldom makes


class Repeats:
    """A real source never repeats a position exactly, unless it rounds or has no noise at all."""

    def __init__(self) -> None:
        self._position: Vector3 | None = None  # m, of the sample before
        self._velocity: Vector3 | None = None  # m/s, likewise
        self._step = 0.0  # m by which the position last changed
        self._resolution = inf  # m: the least such change along any axis
        self._path: deque[Vector3] = deque(maxlen=8)  # the last positions that differed
        self._descents = self._axis = 0
        self._is_simulated = False  # whether the source has shown that it has no noise
        self._recent: set[Vector3] = set()  # positions
        self._stale: tuple[Vector3, ...] = ()  # the one that last came back
        self._has_height = False
        self.lacks_height = False  # whether x or y changes, and z has always been exactly zero

    @property
    def ever_moved(self) -> bool:
        """Whether the position has changed at all."""
        return self._resolution < inf

    def is_stale(self, reading: Reading, track: Track | None, may_land: bool) -> bool:
        """Whether it only repeats an old position. `track` is the last that was believed."""
        position, before, moving = reading.position, self._position, self._velocity
        if position in self._recent and position != before and self._is_old(position):
            return True
        if len(self._recent) > MOST_KEPT:
            self._recent = {*self._stale}
        self._recent.add(position)
        self._position, self._velocity = position, reading.velocity
        if not self._has_height:
            self._has_height = position[2] != 0.0
            self.lacks_height = not self._has_height and before not in (None, position)
        if before is None:
            return False
        if position != before:
            if track and track.noise < NOISELESS**2:
                self._is_simulated = True
            self._step = dist(position, before)
            self._path.append(position)
            self._descents = self._descents + 1 if position[2] < before[2] else 0
            # One axis at a time will do, and costs a third.
            self._axis = axis = self._axis - 1 if self._axis else 2
            step = abs(position[axis] - before[axis]) or self._step
            if step < self._resolution:
                self._resolution = step
            return False
        velocity = reading.velocity
        if velocity and velocity != moving and hypot(*velocity) > SLOW:
            return True  # the twist is alive, and says that it moves
        landed = self._descents >= DESCENT or self._is_simulated
        if may_land and landed and not (velocity and velocity[2] < -SLOW):
            self._step = 0.0  # the ground stops a vehicle dead
        if (not velocity or velocity == ZERO) and self._is_drawn():
            self._step = 0.0
        if self._step <= FINEST:
            self._is_simulated = self._is_simulated or position != ZERO
            return False
        return self._step > GRAINS * self._resolution or bool(track and hypot(*track.rate) > SLOW)

    def _is_drawn(self) -> bool:
        """Whether the last steps were too even or too few for a sensor, as in a made-up path."""
        steps = [dist(*pair) for pair in pairwise(self._path)]
        bends = [after - before for before, after in pairwise(steps)]
        return len(bends) < 4 or all(abs(a - b) < GRAINS * FINEST for a, b in pairwise(bends))

    def _is_old(self, position: Vector3) -> bool:
        """Whether a position that was seen before has come back, and the vehicle has not."""
        step = dist(position, self._position or position)
        if step > 2.0 * self._step and step > GRAINS**3 * self._resolution:
            self._stale = (position,)
        return position in self._stale
