"""The rim of the place to rest: the points that are just one margin from the nearest wall."""

import numpy as np

from multicbf_ros.cage.convex import TOUCHING
from multicbf_ros.cage.room import Array, Room
from multicbf_ros.cage.shapes import Point

_ALONG_EDGES = 600  # points, shared among the edges by their length
_LEAST_PER_EDGE = 3
_MOST_FEET = 12  # walls on which the exact nearest point is tried
_ROUND_PILLAR, _ROUND_FENCE = 24, 360  # points


class Rim:
    """Points along the rim, worked out once. Between them, a straight or round wall is exact."""

    def __init__(self, room: Room, margin: float) -> None:
        self._room, self._margin = room, margin
        edges = np.array([edge for _, edge in room.edges]).reshape(-1, 6)
        walls, pillars = edges[edges[:, 4] > 0.0], edges[edges[:, 4] == 0.0]
        walls[:, :2] += margin * walls[:, [3, 2]] * (-1.0, 1.0)
        self._walls = walls
        self._endless = np.array([name in room.sides for name, it in room.edges if it.length], bool)
        rounds = [(x, y, radius + margin, _ROUND_PILLAR) for x, y, *_, radius in pillars.tolist()]
        if room.circle:
            rounds.append((room.circle.x, room.circle.y, room.circle.radius - margin, _ROUND_FENCE))
        self._rounds = np.array(rounds).reshape(-1, 4)

        counts = (_ALONG_EDGES * walls[:, 4] / (walls[:, 4].sum() or 1.0)).astype(int)
        runs = [
            wall[:2] + np.outer(np.arange(count) * wall[4] / (count - 1), wall[2:4])
            for wall, count in zip(walls, counts + _LEAST_PER_EDGE, strict=True)
        ]
        for x, y, radius, count in rounds:
            angles = np.arange(count) * 2 * np.pi / count
            runs.append(np.stack([x + radius * np.cos(angles), y + radius * np.sin(angles)], -1))
        # The roomiest place is no part of the rim, but is there however small the room is.
        self._points = np.vstack([*runs, [room.roomiest[0]]])
        self._free = self.is_free(self._points)
        self._free[-1] = True
        self._joined = np.ones(len(self._points) + 1, bool)  # whether each follows the one before
        self._joined[np.cumsum([0, *map(len, runs), 1])] = False

    def is_free(self, points: Array) -> "np.typing.NDArray[np.bool_]":
        """Whether the vehicle may rest at each of the points, which are the rows."""
        return self._room.least_clearance(points) >= self._margin - TOUCHING

    def distances(self, points: Array) -> Array:
        """About how far each of the points is from the rim."""
        x, y = self._points[self._free].T
        squares = (points[:, :1] - x) ** 2 + (points[:, 1:] - y) ** 2
        return np.asarray(np.sqrt(squares.min(axis=1)))

    def nearest(self, point: Point) -> Array:
        """The nearest place on the rim."""
        feet = nearest_first(self._feet(point), point)[:_MOST_FEET]
        places = np.vstack([feet[self.is_free(feet)], self.approaches(point)[:1]])
        return np.asarray(nearest_first(places, point)[0])

    def approaches(self, point: Point) -> Array:
        """About where each stretch of the rim comes nearest, the nearest first."""
        distances = np.where(self._free, np.hypot(*(self._points - point).T), np.inf)
        before = np.where(self._joined[:-1], np.roll(distances, 1), np.inf)
        after = np.where(self._joined[1:], np.roll(distances, -1), np.inf)
        dips = self._points[self._free & (distances <= before) & (distances <= after)]
        return nearest_first(dips, point)

    def _feet(self, point: Point) -> Array:
        starts, along, lengths = self._walls[:, :2], self._walls[:, 2:4], self._walls[:, 4]
        foot = ((point - starts) * along).sum(axis=1)
        foot = np.where(self._endless, foot, np.clip(foot, 0.0, lengths))  # a box may be open
        centres, radii = self._rounds[:, :2], self._rounds[:, 2:3]
        angles = np.arctan2(point[1] - centres[:, 1], point[0] - centres[:, 0])
        outward = np.stack([np.cos(angles), np.sin(angles)], -1)
        return np.vstack([starts + foot[:, None] * along, centres + radii * outward])


def nearest_first(points: Array, point: Point) -> Array:
    """The rows, by their distance from a point."""
    ordered: Array = points[np.argsort(np.hypot(*(points - point).T), kind="stable")]
    return ordered
