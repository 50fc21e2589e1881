"""A room seen from above: within a box and a fence, and out of the zones. Lengths are in m."""

from collections.abc import Collection, Mapping
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multicbf_ros.cage.box import Box
from multicbf_ros.cage.convex import TOUCHING, HalfPlane, nearest_within
from multicbf_ros.cage.shapes import Circle, Edge, Extent, Point, Polygon, Shape, edge_between, ring

Array = NDArray[np.floating]

FENCE = "fence"
ZONE = "keep_out."  # and the zone's own name
OPEN_REACH = 3.0  # m beyond the zones that stand in for an open side

_CHUNK = 100_000  # distances worked out at once


class Obstacle(NamedTuple):
    """An edge or pillar, after what tells quickly that a way does not meet it."""

    left: float  # the box round it
    right: float
    front: float
    back: float
    facing: HalfPlane  # from where its face can be met
    edge: Edge
    name: str


class Room:
    """Names its walls `x.min` and so on, `fence`, and `keep_out.NAME`. Nobody changes it.

    The walls that hold wherever the vehicle is are `planes` and `circle`. The rest, the zones and
    the fence's inner edges, are `obstacles`: which side of their lines is free varies.
    """

    def __init__(self, box: Box, fence: Shape | None, zones: Mapping[str, Shape]) -> None:
        self.box, self.fence = box, fence
        self.zones = {ZONE + name: shape for name, shape in zones.items()}
        self.circle = fence if isinstance(fence, Circle) else None
        sides = {
            "x.min": (1.0, 0.0, box.x.min),
            "x.max": (-1.0, 0.0, -box.x.max),
            "y.min": (0.0, 1.0, box.y.min),
            "y.max": (0.0, -1.0, -box.y.max),
        }
        self.sides = {name: side for name, side in sides.items() if side[2] > -inf}
        self.planes: list[tuple[str, HalfPlane]] = list(self.sides.items())
        self.obstacles: list[Obstacle] = []
        if isinstance(fence, Polygon):
            corners = np.array(fence.corners)
            for edge in fence.edges:
                nx, ny = -edge.along_y, edge.along_x
                if ((corners - edge[:2]) @ (nx, ny)).min() > -TOUCHING:
                    self.planes.append((FENCE, (nx, ny, nx * edge.x + ny * edge.y)))
                else:
                    self.obstacles.append(_obstacle(FENCE, edge))
        for name, zone in self.zones.items():
            self.obstacles += [_obstacle(name, edge) for edge in _facing_out(zone)]
        self._hull = [plane for _, plane in self.planes]
        self._boxed_zones = [(*zone.extent, name, zone) for name, zone in self.zones.items()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Room) and (self.box, self.shapes) == (other.box, other.shapes)

    def __hash__(self) -> int:
        return hash((self.box, frozenset(self.shapes.items())))

    @property
    def shapes(self) -> dict[str, Shape]:
        """The fence and the zones, by name."""
        return ({FENCE: self.fence} if self.fence else {}) | self.zones

    def breached(self, x: float, y: float) -> tuple[str, ...]:
        """The names of the walls that a point is past. There is none for a point in the room."""
        names: tuple[str, ...] = ()
        for name, (nx, ny, offset) in self.sides.items():
            if nx * x + ny * y < offset:
                names += (name,)
        if self.fence and not self.fence.contains(x, y):
            names += (FENCE,)
        for x_min, x_max, y_min, y_max, name, zone in self._boxed_zones:
            if x_min <= x <= x_max and y_min <= y <= y_max and zone.contains(x, y):
                names += (name,)
        return names

    def nearest_in_hull(self, x: float, y: float, margin: float) -> Point:
        """The nearest point that is `margin` inside the walls that are no obstacles."""
        return nearest_within(self._hull, self.circle, margin, x, y) or self.roomiest[0]

    def gaps(self, x: float, y: float) -> dict[str, tuple[float, float, float]]:
        """A point's clearance from each shape, negative past it, and the unit vector to safety."""
        gaps = {FENCE: self.fence.depth(x, y)} if self.fence else {}
        for name, zone in self.zones.items():
            depth, nx, ny = zone.depth(x, y)
            gaps[name] = (-depth, -nx, -ny)
        return gaps

    def clearances(self, points: Array) -> dict[str, Array]:
        """The clearance from each wall of many points, which are the rows; negative past it."""
        gaps: dict[str, Array] = {
            name: points @ side[:2] - side[2] for name, side in self.sides.items()
        }
        for name, shape in self.shapes.items():
            gaps[name] = _depths(shape, points) * (1.0 if name == FENCE else -1.0)
        return gaps

    def least_clearance(self, points: Array, ignored: Collection[str] = ()) -> Array:
        """The same from the nearest wall that is not `ignored`."""
        gaps = [it for name, it in self.clearances(points).items() if name not in ignored]
        least: Array = np.min([np.full(len(points), inf), *gaps], axis=0)
        return least

    @cached_property
    def extent(self) -> Extent:
        """A finite box round the room. It is inside out where the box misses the fence."""
        (x_min, x_max), (y_min, y_max) = self.box.x, self.box.y
        if self.fence:
            left, right, front, back = self.fence.extent
            return max(x_min, left), min(x_max, right), max(y_min, front), min(y_max, back)
        lefts, rights, fronts, backs = zip(*(it.extent for it in self.zones.values()), strict=True)
        return *_closed(x_min, x_max, lefts + rights), *_closed(y_min, y_max, fronts + backs)

    @cached_property
    def edges(self) -> list[tuple[str, Edge]]:
        """Every straight wall and pillar by name, with the box's sides as long as the extent."""
        left, right, front, back = self.extent
        sides = {
            "x.min": Edge(self.box.x.min, back, 0.0, -1.0, back - front),
            "x.max": Edge(self.box.x.max, front, 0.0, 1.0, back - front),
            "y.min": Edge(left, self.box.y.min, 1.0, 0.0, right - left),
            "y.max": Edge(right, self.box.y.max, -1.0, 0.0, right - left),
        }
        fence = self.fence.edges if isinstance(self.fence, Polygon) else ()
        return [
            *((name, sides[name]) for name in self.sides if sides[name].length > 0.0),
            *((FENCE, edge) for edge in fence),
            *((it.name, it.edge) for it in self.obstacles if it.name != FENCE),
        ]

    @cached_property
    def roomiest(self) -> tuple[Point, float]:
        """About the place that is furthest from every wall, and its exact clearance."""
        left, right, front, back = self.extent
        steps = (np.arange(16) + 0.5) / 16
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        size = np.array([right - left, back - front])
        # A grid alone would miss a long and narrow corridor, so look beside each wall too.
        x, y, ux, uy, length, _ = np.array([it for _, it in self.edges]).reshape(-1, 6).T
        beside = np.stack([x + ux * length / 2 - 0.01 * uy, y + uy * length / 2 + 0.01 * ux], -1)
        points = np.vstack([(left, front) + grid * size, beside])
        best = points[np.argsort(-self.least_clearance(points))[:4]]
        around = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2), axis=-1).reshape(-1, 2)
        for halvings in range(4, 16):
            tried = best[:, None] + around * np.abs(size).max() / 2**halvings
            tried = np.clip(tried, (left, front), (right, back))
            gaps = self.least_clearance(tried.reshape(-1, 2)).reshape(len(best), -1)
            best = tried[np.arange(len(best)), gaps.argmax(axis=1)]
        best_x, best_y = best[gaps.max(axis=1).argmax()].tolist()
        return (best_x, best_y), float(gaps.max())


def offsets(points: Array, edges: Array) -> tuple[Array, Array]:
    """Along x and y, from the nearest point of each edge (a column) to each point (a row)."""
    x, y, along_x, along_y, length, _ = edges.T
    dx, dy = points[:, :1] - x, points[:, 1:] - y
    foot = np.minimum(np.maximum(dx * along_x + dy * along_y, 0.0), length)
    return dx - foot * along_x, dy - foot * along_y


def _depths(shape: Shape, points: Array) -> Array:
    if isinstance(shape, Circle):
        depths: Array = shape.radius - np.hypot(points[:, 0] - shape.x, points[:, 1] - shape.y)
        return depths
    edges, depths = np.array(shape.edges), np.empty(len(points))
    x, y, along_x, along_y, _, _ = edges.T
    next_y, rows = np.append(y[1:], y[0]), _CHUNK // len(edges)
    for first in range(0, len(points), rows):
        part = points[first : first + rows]
        dx, dy = offsets(part, edges)
        px, py = part[:, :1], part[:, 1:]
        on_left = (py - y) * along_x > (px - x) * along_y
        crossed = ((y > py) != (next_y > py)) & (on_left == (along_y > 0.0))
        sign = crossed.sum(axis=1) % 2 * 2.0 - 1.0
        depths[first : first + rows] = sign * np.sqrt((dx * dx + dy * dy).min(axis=1))
    return depths


def _obstacle(name: str, edge: Edge) -> Obstacle:
    (left, right), (front, back) = (sorted(it) for it in zip(edge[:2], edge.end, strict=True))
    reach, nx, ny = edge.radius, -edge.along_y, edge.along_x
    facing = (nx, ny, nx * edge.x + ny * edge.y - TOUCHING if edge.length else -inf)
    return Obstacle(left - reach, right + reach, front - reach, back + reach, facing, edge, name)


def _facing_out(zone: Shape) -> list[Edge]:
    if isinstance(zone, Circle):
        return [Edge(zone.x, zone.y, 1.0, 0.0, 0.0, zone.radius)]
    return [edge_between(*pair) for pair in ring(zone.corners[::-1])]


def _closed(low: float, high: float, zones: tuple[float, ...]) -> tuple[float, float]:
    return (
        low if low > -inf else min(*zones, high) - OPEN_REACH,
        high if high < inf else max(*zones, low) + OPEN_REACH,
    )
