"""The half-plane that keeps one edge or pillar off a vehicle's way.

The way leads from a start through a second point to where the vehicle would stop, and on to the
goal to which a command would move that stop. The half-plane touches the edge. It holds all of the
way with the margin to spare if any does; otherwise the earlier points come first.

It is worked out in the edge's own frame: `u` along it from its start, and `h` off it into the room.
"""

from math import acos, atan2, copysign, cos, hypot, sin

from multicbf_ros.cage.convex import HalfPlane
from multicbf_ros.cage.shapes import Edge, Point

# The share of the margin by which the first two points may fall short. With none, the tangent
# from a point on the margin would swing without bound at the least noise.
_SLACK = 0.1


def separating(
    edge: Edge, margin: float, start: Point, through: Point, stop: Point, goal: Point
) -> HalfPlane:
    """The half-plane for an edge whose face is toward the start."""
    x, y, ux, uy, length, radius = edge
    reach = radius + margin
    if not length:  # a pillar faces every way
        dx, dy = start[0] - x, start[1] - y
        distance = hypot(dx, dy)
        if distance:
            ux, uy = dy / distance, -dx / distance
    dx, dy = stop[0] - x, stop[1] - y
    stop_u, stop_h = dx * ux + dy * uy, dy * ux - dx * uy
    dx, dy = goal[0] - stop[0], goal[1] - stop[1]
    move_u, move_h = dx * ux + dy * uy, dy * ux - dx * uy

    normal_u, normal_h = 0.0, 1.0
    if not length:
        normal_u, normal_h = _contact(stop_u, stop_h, move_u, move_h, reach)
    elif stop_h < reach or stop_h + move_h < reach:
        if stop_h > reach:
            foot = stop_u + move_u * (reach - stop_h) / move_h
        elif stop_h >= 0.0:
            foot = stop_u
        else:  # behind the edge's line: what counts is where the way crosses that
            dx, dy = start[0] - x, start[1] - y
            u, h = dx * ux + dy * uy, max(dy * ux - dx * uy, 0.0)
            foot = u + (stop_u - u) * h / (h - stop_h)
        if not 0.0 <= foot <= length:
            past_u = stop_u if foot < 0.0 else stop_u - length
            normal_u, normal_h = _contact(past_u, stop_h, move_u, move_h, reach)
            if normal_u * foot < 0.0:  # it points back along the edge: stop at its face or back
                normal_u, normal_h = (0.0, 1.0) if normal_h > 0.0 else (copysign(1e-9, foot), -1.0)

    for point_x, point_y in (start,) if through is start else (through, start):
        dx, dy = point_x - x, point_y - y
        u, h = dx * ux + dy * uy, dy * ux - dx * uy
        gap = normal_u * (u - length if normal_u > 0.0 else u) + normal_h * h
        if gap < reach:
            distance = hypot(u, h) if u <= 0.0 else hypot(u - length, h) if u >= length else h
            needed = min(distance - _SLACK * margin, reach)
            if gap < needed:
                normal_u, normal_h = _turned(normal_u, normal_h, (u, u - length), h, needed)

    nx, ny = normal_u * ux - normal_h * uy, normal_u * uy + normal_h * ux
    return nx, ny, nx * x + ny * y + radius + (normal_u * length if normal_u > 0.0 else 0.0)


def _contact(u: float, h: float, move_u: float, move_h: float, radius: float) -> Point:
    """A circle's normal where a move first touches it, or else comes nearest to it."""
    closing = -(u * move_u + h * move_h)
    outside = u * u + h * h - radius * radius
    if closing > 0.0 and outside > 0.0:
        squared = move_u * move_u + move_h * move_h
        depth = closing * closing - squared * outside
        share = outside / (closing + depth**0.5) if depth > 0.0 else closing / (squared or 1.0)
        if share > 1.0:
            share = 1.0
        u, h = u + share * move_u, h + share * move_h
    distance = hypot(u, h)
    return (u / distance, h / distance) if distance else (0.0, 1.0)


def _turned(normal_u: float, normal_h: float, ends: Point, h: float, needed: float) -> Point:
    """The normal, turned as little as puts a point `needed` m in front of both ends of the edge."""
    angle = atan2(normal_u, normal_h)
    for u in ends:
        distance = hypot(u, h)
        if distance > abs(needed):
            middle, half = atan2(u, h), acos(needed / distance)
            angle = min(max(angle, middle - half), middle + half)
        elif needed > 0.0:
            angle = atan2(u, h)
    return sin(angle), cos(angle)
