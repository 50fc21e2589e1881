"""The shortest way back into the room that crosses no wall but those which are crossed already."""

import heapq
from collections.abc import Collection, Iterator, Sequence
from math import atan2, ceil, cos, dist, pi, sin

import numpy as np

from multicbf_ros.cage.rim import Rim, nearest_first
from multicbf_ros.cage.room import Array, Room, offsets
from multicbf_ros.cage.shapes import Edge, Point

KEPT_SHARE = 0.9  # of the margin, which the way keeps; its end is a whole margin from the walls
_BERTH = 0.05  # m more than the margin at a turn, so that the next leg comes into view before it
_TURN_STEP = pi / 4  # rad between the turns round a corner or pillar

# These bound the time that a search takes in the largest room.
_MOST_GOALS = 12
_MOST_TURNS = 48
_MOST_WORK = 6000  # turns looked out from, times edges looked at


class WayBack:
    """A search for the shortest path, by straight legs round the corners of the obstacles."""

    def __init__(self, room: Room, margin: float) -> None:
        self._room, self._margin = room, margin
        self._rim = Rim(room, margin)
        self._names = [it.name for it in room.obstacles]
        self._edges = np.array([it.edge for it in room.obstacles]).reshape(-1, 6)
        turns = np.array(_turns(room, margin + _BERTH)).reshape(-1, 2)
        self._turns = turns[~self._rim.is_free(turns)]  # a way that reaches the room has ended

    def route(
        self, start: Point, breached: Collection[str], known: Sequence[Point] = ()
    ) -> list[Point]:
        """The turns of the way from `start`, which is past the `breached` walls, and its end.

        A `known` way is kept from its last point in view, which saves the search.
        Where other zones shut the vehicle in, it is the nearest place to rest regardless.
        """
        edges = self._edges[[name not in breached for name in self._names]]
        nearest = _point(self._rim.nearest(start))
        seen = self._in_view(start, np.array([nearest, *known]), edges)
        if seen[0]:
            return [nearest]
        if seen.any():
            rest = list(known[np.flatnonzero(seen)[-1] - 1 :])
            if dist(start, rest[0]) > 0.5 * _BERTH:  # else that turn has opened no view
                return rest
        turns = np.vstack([self._usable_turns(start, breached), self._mouths(start, edges)])
        left = self._rim.distances(turns).tolist()
        # Each entry: the least that the whole way can measure, its length so far, and its points.
        ways: list[tuple[float, float, bool, list[Point]]] = [(0.0, 0.0, False, [start])]
        visited: set[Point] = set()
        while ways and len(visited) * len(edges) < _MOST_WORK:
            _, length, ended, way = heapq.heappop(ways)
            here = way[-1]
            if ended:
                return way[1:]
            if here in visited:
                continue
            visited.add(here)
            targets = np.vstack([turns, self._rim.approaches(here)[:_MOST_GOALS]])
            for index in np.flatnonzero(self._in_view(here, targets, edges)).tolist():
                there, ends = _point(targets[index]), index >= len(turns)
                longer = length + dist(here, there)
                least = longer if ends else longer + left[index]
                heapq.heappush(ways, (least, longer, ends, [*way, there]))
        return [nearest]

    def _mouths(self, start: Point, edges: Array) -> Array:
        """From a slot that is narrower than the margins, the only way out is along its walls."""
        beside = np.hypot(*offsets(np.array([start]), edges))[0] < self._margin
        mouths = []
        for x, y, along_x, along_y, length, _ in edges[beside][:_MOST_GOALS].tolist():
            foot, past = (start[0] - x) * along_x + (start[1] - y) * along_y, self._margin + _BERTH
            for way in (-foot - past, length - foot + past):
                mouths.append((start[0] + way * along_x, start[1] + way * along_y))
        points = np.array(mouths).reshape(-1, 2)
        inside: Array = points[self._room.least_clearance(points) > 0.0]
        return inside

    def _usable_turns(self, start: Point, breached: Collection[str]) -> Array:
        least = self._room.least_clearance(self._turns, breached)
        return nearest_first(self._turns[least >= KEPT_SHARE * self._margin], start)[:_MOST_TURNS]

    def _in_view(self, start: Point, ends: Array, edges: Array) -> "np.typing.NDArray[np.bool_]":
        """Whether each leg keeps the margin from every edge, or as much of it as `start` has."""
        legs = ends - start
        lengths = np.hypot(*legs.T)
        from_start = np.hypot(*offsets(np.array([start]), edges))[0] - edges[:, 5]
        near = from_start < lengths.max() + self._margin
        edges, needed = edges[near], KEPT_SHARE * from_start.min(initial=self._margin)
        along = legs / np.maximum(lengths, 1e-12)[:, None]
        gaps = np.hypot(*offsets(ends, edges))
        sides = []
        for corners in (edges[:, :2], edges[:, :2] + edges[:, 2:4] * edges[:, 4:5]):
            dx, dy = (corners - start).T
            ahead = along[:, :1] * dx + along[:, 1:] * dy
            sides.append(along[:, :1] * dy - along[:, 1:] * dx)
            beyond = ahead - np.minimum(np.maximum(ahead, 0.0), lengths[:, None])
            gaps = np.minimum(gaps, np.hypot(beyond, sides[-1]))
        x, y, ux, uy, _, radii = edges.T
        start_side = ux * (start[1] - y) - uy * (start[0] - x)
        end_side = ux * (ends[:, 1:] - y) - uy * (ends[:, :1] - x)
        crossing = (sides[0] * sides[1] <= 0.0) & (start_side * end_side < 0.0) & (radii == 0.0)
        return np.asarray(~(crossing | (gaps - radii < needed)).any(axis=1))


def _turns(room: Room, clearance: float) -> list[Point]:
    """The corners of a polygon round each pillar and each corner that juts into the room."""
    turns = []
    for edge, before in _with_the_one_before(room):
        sweep = _right_turn(before, edge) if edge.length else 2 * pi
        steps = ceil(sweep / _TURN_STEP - 1e-9)
        for step in range(steps):
            angle = atan2(edge.along_x, -edge.along_y) + (step + 0.5) * sweep / steps
            reach = (edge.radius + clearance) / cos(0.5 * sweep / steps)
            turns.append((edge.x + reach * cos(angle), edge.y + reach * sin(angle)))
    return turns


def _with_the_one_before(room: Room) -> Iterator[tuple[Edge, Edge]]:
    """Each edge of a shape, and the edge that ends where it starts."""
    for name in room.shapes:
        edges = [edge for its, edge in room.edges if its == name]
        yield from zip(edges, edges[-1:] + edges[:-1], strict=True)


def _right_turn(before: Edge, after: Edge) -> float:
    sine = after.along_x * before.along_y - after.along_y * before.along_x
    return atan2(sine, after.along_x * before.along_x + after.along_y * before.along_y)


def _point(row: Array) -> Point:
    return float(row[0]), float(row[1])
