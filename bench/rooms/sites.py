"""Random rooms, and shapely's account of them, which shares no code with the filter's."""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

OUTLINES = ("triangle", "square", "L", "star", "circle")

Corners = list[tuple[float, float]]
Outline = Corners | tuple[float, float, float]  # or a circle's x, y and radius


@dataclass(frozen=True)
class Site:
    """A fence and its zones, in m."""

    kind: str
    fence: Outline
    zones: tuple[Outline, ...]

    def parameters(self) -> dict[str, Any]:
        """As the filter is told of it."""
        told: dict[str, Any] = {}
        names = ["fence", *(f"keep_out.zone{number}" for number in range(len(self.zones)))]
        for name, outline in zip(names, (self.fence, *self.zones), strict=True):
            if isinstance(outline, tuple):
                told[f"{name}.circle"] = dict(zip(("x", "y", "radius"), outline, strict=True))
            else:
                told[f"{name}.polygon"] = str([list(corner) for corner in outline])
        return told

    @cached_property
    def free(self) -> Any:
        """The room, as shapely's geometry."""
        return shape(self.fence).difference(shapely.union_all([*map(shape, self.zones)]))

    def clearance(self, points: Any) -> Any:
        """Of each point, from the nearest wall; negative outside the fence or inside a zone."""
        points = np.asarray(points)[:, :2]
        distances = shapely.distance(self.free.boundary, shapely.points(points))
        return np.where(shapely.contains_xy(self.free, points), distances, -distances)

    def path_clearance(self, points: Any) -> float:
        """The least clearance along the straight lines between the points."""
        path = shapely.LineString(np.asarray(points)[:, :2])
        distance = path.distance(self.free.boundary)
        if distance > 0.0 and self.clearance(points[:1])[0] > 0.0:
            return distance
        return min(float(self.clearance(points).min()), -1e-9)

    def place(self, rng: random.Random, clearance: float) -> tuple[float, float] | None:
        """A random point in the room with that clearance, unless it is hard to find one."""
        if self.free.is_empty:
            return None
        left, front, right, back = self.free.bounds
        points = [(rng.uniform(left, right), rng.uniform(front, back)) for _ in range(60)]
        fit = np.flatnonzero(self.clearance(points) > clearance)
        return points[fit[0]] if len(fit) else None


def shape(outline: Outline) -> Any:
    """As shapely's polygon. A circle is short by 5 millionths of its radius at the most."""
    if isinstance(outline, tuple):
        return shapely.Point(outline[:2]).buffer(outline[2], quad_segs=256)
    return shapely.Polygon(outline)


def _unit_corners(kind: str, rng: random.Random) -> Corners:
    if kind == "L":
        x, y = rng.uniform(-0.15, 0.15), rng.uniform(-0.15, 0.15)
        return [(-0.5, -0.5), (0.5, -0.5), (0.5, y), (x, y), (x, 0.5), (-0.5, 0.5)]
    inner = rng.uniform(0.25, 0.45)
    radii = {"triangle": [0.7] * 3, "square": [0.7] * 4, "star": [0.7, inner] * rng.choice((5, 6))}
    step = math.tau / len(radii[kind])
    wobble = 0.15 if kind == "triangle" else 0.0
    angles = [step * (n + rng.uniform(-wobble, wobble)) for n in range(len(radii[kind]))]
    return [(r * math.cos(a), r * math.sin(a)) for r, a in zip(radii[kind], angles, strict=True)]


def draw_outline(kind: str, size: float, x: float, y: float, rng: random.Random) -> Outline:
    """About `size` across: turned, wound either way, and with or without its first corner again."""
    if kind == "circle":
        return (x, y, size / 2)
    turn = rng.uniform(0.0, math.tau)
    cos, sin = size * math.cos(turn), size * math.sin(turn)
    corners = [(x + cos * a - sin * b, y + sin * a + cos * b) for a, b in _unit_corners(kind, rng)]
    corners = corners[:: rng.choice((1, -1))]
    return corners + corners[: rng.randrange(2)]


def draw_site(kind: str, size: float, zones: int, rng: random.Random) -> Site:
    """A room with some place to fly in. Its zones may overlap one another and the fence."""
    while True:
        x, y = rng.uniform(-size, size), rng.uniform(-size, size)
        drawn = [
            draw_outline(
                rng.choice(("circle", "circle", "square", "square", "triangle", "L")),
                rng.choice((rng.uniform(0.1, 0.8), size * rng.uniform(0.08, 0.3))),
                x + size * rng.uniform(-0.45, 0.45),
                y + size * rng.uniform(-0.45, 0.45),
                rng,
            )
            for _ in range(zones)
        ]
        site = Site(kind, draw_outline(kind, size, x, y, rng), tuple(drawn))
        if not site.free.buffer(-0.5).is_empty:
            return site
