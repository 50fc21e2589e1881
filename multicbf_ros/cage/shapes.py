"""The outlines of fences and zones, seen from above. Every length is in m, in the world frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, hypot, inf, sin, tau
from typing import NamedTuple

Point = tuple[float, float]
Extent = tuple[float, float, float, float]  # least x, greatest x, least y, greatest y

_CIRCLE_CORNERS = 72
_STRAIGHT = 1e-12  # rad that an outline may turn at a corner that is none


class Edge(NamedTuple):
    """A straight piece of wall, with the room on its left. A pillar is one of no length."""

    x: float  # its start
    y: float
    along_x: float  # unit vector
    along_y: float
    length: float
    radius: float = 0.0  # how far it reaches out from that line

    @property
    def end(self) -> Point:
        """The other end."""
        return self.x + self.length * self.along_x, self.y + self.length * self.along_y


def edge_between(start: Point, end: Point) -> Edge:
    """The edge between two different points."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    length = hypot(dx, dy)
    return Edge(*start, dx / length, dy / length, length)


@dataclass(frozen=True, slots=True)
class Circle:
    """A centre and a radius."""

    x: float
    y: float
    radius: float

    @property
    def extent(self) -> Extent:
        """The least box that holds it."""
        x, y, radius = self.x, self.y, self.radius
        return x - radius, x + radius, y - radius, y + radius

    @property
    def corners(self) -> tuple[Point, ...]:
        """Enough points on it to draw it by, anticlockwise."""
        angles = (tau * step / _CIRCLE_CORNERS for step in range(_CIRCLE_CORNERS))
        return tuple((self.x + self.radius * cos(a), self.y + self.radius * sin(a)) for a in angles)

    def contains(self, x: float, y: float) -> bool:
        """Whether a point is inside."""
        return hypot(x - self.x, y - self.y) <= self.radius

    def depth(self, x: float, y: float) -> tuple[float, float, float]:
        """How far inside a point is, negative outside, and the unit vector along which it grows."""
        dx, dy = self.x - x, self.y - y
        distance = hypot(dx, dy)
        if not distance:
            return self.radius, 1.0, 0.0
        return self.radius - distance, dx / distance, dy / distance


class Polygon:
    """An outline that does not touch itself, given in either winding and kept anticlockwise."""

    __slots__ = ("_slopes", "corners", "edges", "extent")

    def __init__(self, corners: Sequence[Point]) -> None:
        x0, y0 = corners[0]
        area = sum((a - x0) * (d - y0) - (c - x0) * (b - y0) for (a, b), (c, d) in ring(corners))
        ordered = list(corners if area > 0.0 else reversed(corners))
        edges = [edge_between(*pair) for pair in ring(ordered)]
        self.corners: tuple[Point, ...] = tuple(
            (after.x, after.y)
            for before, after in zip(edges[-1:] + edges[:-1], edges, strict=True)
            if hypot(after.along_x - before.along_x, after.along_y - before.along_y) > _STRAIGHT
        )
        self.edges = tuple(edge_between(*pair) for pair in ring(self.corners))
        xs, ys = zip(*self.corners, strict=True)
        self.extent: Extent = (min(xs), max(xs), min(ys), max(ys))
        self._slopes = [
            (min(ay, by), max(ay, by), ax, ay, (bx - ax) / (by - ay))
            for (ax, ay), (bx, by) in ring(self.corners)
            if ay != by
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygon) and self.corners == other.corners

    def __hash__(self) -> int:
        return hash(self.corners)

    def __repr__(self) -> str:
        return f"Polygon({self.corners})"

    def contains(self, x: float, y: float) -> bool:
        """Whether a point is inside: a ray from it crosses the outline an odd number of times."""
        inside = False
        for low, high, start_x, start_y, slope in self._slopes:
            if low <= y < high and x < start_x + (y - start_y) * slope:
                inside = not inside
        return inside

    def depth(self, x: float, y: float) -> tuple[float, float, float]:
        """How far inside a point is, negative outside, and the unit vector along which it grows."""
        least, nearest, off_x, off_y = inf, self.edges[0], 0.0, 0.0
        for edge in self.edges:
            start_x, start_y, along_x, along_y, length, _ = edge
            dx, dy = x - start_x, y - start_y
            foot = dx * along_x + dy * along_y
            foot = 0.0 if foot < 0.0 else length if foot > length else foot
            dx, dy = dx - foot * along_x, dy - foot * along_y
            distance = hypot(dx, dy)
            if distance < least:
                least, nearest, off_x, off_y = distance, edge, dx, dy
        if not 0.0 < least < inf:
            return -least, -nearest.along_y, nearest.along_x
        depth = least if self.contains(x, y) else -least
        return depth, off_x / depth, off_y / depth


Shape = Circle | Polygon


def ring(corners: Sequence[Point]) -> list[tuple[Point, Point]]:
    """Each corner with the next, and the last with the first."""
    return list(zip(corners, [*corners[1:], corners[0]], strict=True))
