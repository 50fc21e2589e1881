"""The nearest point of a convex region: half-planes, and perhaps a circle. It needs no solver."""

from collections.abc import Sequence
from math import hypot, inf

from multicbf_ros.cage.shapes import Circle, Point

# A unit vector into the region and an offset in m: the points with `x * nx + y * ny >= offset`.
HalfPlane = tuple[float, float, float]

TOUCHING = 1e-7  # m; above the rounding of the largest coordinates
_PARALLEL = 1e-9  # rad
_MOST_CUTS = 40  # each about halves the angle that is left, so only an empty region uses them up


def nearest_within(
    planes: Sequence[HalfPlane], circle: Circle | None, margin: float, x: float, y: float
) -> Point | None:
    """The nearest point to `x`, `y` that is `margin` m inside the region, or None if none is.

    It takes the bound that is broken most, solves along its line within those taken before, and
    repeats. A circle stands in as its tangent.
    """
    near_x, near_y = x, y
    taken: list[HalfPlane] = []
    for _ in range(_MOST_CUTS):
        worst, most = None, margin - TOUCHING
        for plane in planes:
            gap = plane[0] * near_x + plane[1] * near_y - plane[2]
            if gap < most:
                worst, most = plane, gap
        if circle:
            dx, dy = circle.x - near_x, circle.y - near_y
            distance = hypot(dx, dy)
            if distance and circle.radius - distance < most:
                dx, dy = dx / distance, dy / distance
                worst = (dx, dy, dx * circle.x + dy * circle.y - circle.radius)
        if worst is None:
            return near_x, near_y
        nx, ny, offset = worst
        offset += margin
        short = offset - nx * x - ny * y
        near_x, near_y = x + short * nx, y + short * ny
        if taken:
            slide = _slide(taken, near_x, near_y, -ny, nx)
            if slide is None:
                return None
            near_x, near_y = near_x - slide * ny, near_y + slide * nx
        taken.append((nx, ny, offset))
    return None


def _slide(planes: list[HalfPlane], x: float, y: float, dx: float, dy: float) -> float | None:
    """The least distance along a line that puts a point within the half-planes, if any does."""
    low, high = -inf, inf
    for nx, ny, offset in planes:
        short, rate = offset - nx * x - ny * y, nx * dx + ny * dy
        if rate > _PARALLEL:
            low = max(low, short / rate)
        elif rate < -_PARALLEL:
            high = min(high, short / rate)
        elif short > TOUCHING:
            return None
    if low > high + TOUCHING:
        return None
    return low if low > 0.0 else high if high < 0.0 else 0.0
