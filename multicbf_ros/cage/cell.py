"""A convex part of the room, less a margin, that holds a vehicle's way. Lengths are in m."""

from collections.abc import Collection
from math import inf

from multicbf_ros.cage.convex import TOUCHING, HalfPlane, nearest_within
from multicbf_ros.cage.room import FENCE, Obstacle, Room
from multicbf_ros.cage.separation import separating
from multicbf_ros.cage.shapes import Point

# Obstacles are met one at a time, each on the way as the last has bent it. After this many
# the rest are taken together, so that the cost stays in proportion to their number.
_ONE_BY_ONE = 3
_NEARBY = 0.5  # m round the way, within which obstacles are listed for the next states too
_NOWHERE = (inf, -inf, inf, -inf)


class Cell:
    """Call `begin` for each way. Each `nearest` then adds the half-planes that its answer needs."""

    def __init__(self, room: Room, ignored: Collection[str] = ()) -> None:
        self._fixed = [plane for name, plane in room.planes if name not in ignored]
        self._fixed_names = [name for name, _ in room.planes if name not in ignored]
        self._circle = None if FENCE in ignored else room.circle
        self._obstacles = [it for it in room.obstacles if it.name not in ignored]
        self._nearby: list[Obstacle] = []
        self._neighbourhood = _NOWHERE  # the box that they were listed for
        self.begin((0.0, 0.0), (0.0, 0.0), (0.0, 0.0), 0.0)

    def begin(self, start: Point, through: Point, stop: Point, margin: float) -> None:
        """Start again, for a vehicle that will go from `start` by way of `through` to `stop`."""
        self._way, self._margin, self._planes = (start, through, stop), margin, self._fixed
        self.met: list[Obstacle] = []  # those that have a half-plane, in its order
        # A box in which no obstacle is without one.
        self._covered = _NOWHERE if self._obstacles else (-inf, inf, -inf, inf)

    def clearances(self, x: float, y: float) -> dict[str, float]:
        """A point's clearance from the half-planes so far, by their walls' names."""
        names = self._fixed_names + [it.name for it in self.met]
        gaps: dict[str, float] = {}
        for name, (nx, ny, offset) in zip(names, self._planes, strict=True):
            gaps[name] = min(gaps.get(name, inf), nx * x + ny * y - offset)
        return gaps

    def nearest(self, x: float, y: float) -> Point | None:
        """The cell's nearest point, which is the point itself if it will do; None if empty."""
        goal = nearest_within(self._planes, self._circle, self._margin, x, y)
        rounds = _ONE_BY_ONE
        while goal:
            left, right, front, back = self._covered
            if (left <= goal[0] <= right and front <= goal[1] <= back) or not self._meet(
                goal, rounds > 0
            ):
                break
            goal = nearest_within(self._planes, self._circle, self._margin, x, y)
            rounds -= 1
        return goal

    def _meet(self, goal: Point, singly: bool) -> bool:
        """Add half-planes for the obstacles near the way to `goal`. True if they cut it off."""
        start, through, stop = self._way
        (x, y), (stop_x, stop_y), (goal_x, goal_y) = start, stop, goal
        left, _, _, right = sorted((x, through[0], stop_x, goal_x))
        front, _, _, back = sorted((y, through[1], stop_y, goal_y))
        margin, met = self._margin, self.met
        x_min, x_max, y_min, y_max = left - margin, right + margin, front - margin, back + margin
        around = self._neighbourhood
        if x_min < around[0] or x_max > around[1] or y_min < around[2] or y_max > around[3]:
            self._list_nearby(x_min - _NEARBY, x_max + _NEARBY, y_min - _NEARBY, y_max + _NEARBY)

        found: list[Obstacle] = []
        planes: list[HalfPlane] = []
        first, soonest = -1, inf
        for it in self._nearby:
            if it[0] > x_max or it[1] < x_min or it[2] > y_max or it[3] < y_min:
                continue
            nx, ny, offset = it[4]
            if nx * x + ny * y < offset or it in met:
                continue
            nx, ny, offset = plane = separating(it[5], margin, start, through, stop, goal)
            short = offset + margin - nx * goal_x - ny * goal_y
            if short > TOUCHING:
                spare = nx * stop_x + ny * stop_y - offset - margin
                when = spare / (spare + short) if spare > 0.0 else spare
                if when < soonest:
                    first, soonest = len(found), when
            found.append(it)
            planes.append(plane)
        if first >= 0 and singly and len(found) > 1:
            found, planes = [found[first]], [planes[first]]
        else:
            self._covered = (left, right, front, back)
        if found:
            self._planes = self._planes + planes
            met += found
        return first >= 0

    def _list_nearby(self, left: float, right: float, front: float, back: float) -> None:
        self._neighbourhood = (left, right, front, back)
        self._nearby = [
            it
            for it in self._obstacles
            if it[0] <= right and it[1] >= left and it[2] <= back and it[3] >= front
        ]
