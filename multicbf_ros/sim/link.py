"""Carries commands to a plant, each taking effect at exactly its own time."""

from collections import deque

from multicbf_ros.quadrotor.signals import Command
from multicbf_ros.sim.vehicles.plant import Plant
from multicbf_ros.sim.vehicles.wind import Wind

_INSTANT = 1e-9  # s; times nearer than this are the same


class Link:
    """Flies `plant` in `wind` from time zero. A command holds until the next takes effect."""

    def __init__(self, plant: Plant, wind: Wind) -> None:
        self._plant, self._wind = plant, wind
        self._time = 0.0
        self._under_way: deque[tuple[float, Command]] = deque()
        self._acting: Command | None = None

    def send(self, command: Command, due: float) -> None:
        """Have `command` take effect at `due` s, but never before one that was sent earlier."""
        self._under_way.append((due, command))

    def run_until(self, end: float) -> None:
        """Advance the plant to `end` s."""
        under_way = self._under_way
        while self._time < end - _INSTANT:
            while under_way and under_way[0][0] <= self._time + _INSTANT:
                self._acting = under_way.popleft()[1]
            until = min(under_way[0][0], end) if under_way else end
            self._plant.advance(self._acting, until - self._time, self._wind.at(self._time))
            self._time = until
