"""The gaps between walls that a vehicle cannot pass, since their margins meet."""

from math import dist
from typing import NamedTuple

import numpy as np

from multicbf_ros.cage.room import FENCE, Room, offsets
from multicbf_ros.cage.shapes import Point

_SHUT = 1e-3  # m under which two walls are meant to touch


class Narrow(NamedTuple):
    """The narrowest place of one gap."""

    between: tuple[str, str]  # the walls' names
    middle: Point  # m, world
    width: float  # m


def narrows(room: Room, margin: float) -> list[Narrow]:
    """Each gap of at most two margins, narrowest first. A corner is no gap."""
    names = [name for name, _ in room.edges]
    edges = np.array([edge for _, edge in room.edges]).reshape(-1, 6)
    corners, radii = edges[:, :2], edges[:, 5]
    # Two walls are nearest at a corner or pillar of one of them. A row for each of those.
    dx, dy = offsets(corners, edges)
    reaches = radii
    if circle := room.circle:
        outward = corners - (circle.x, circle.y)
        angles = np.arctan2(outward[:, 1:], outward[:, :1])
        dx = np.hstack([dx, outward[:, :1] - circle.radius * np.cos(angles)])
        dy = np.hstack([dy, outward[:, 1:] - circle.radius * np.sin(angles)])
        names, reaches = [*names, FENCE], np.append(radii, 0.0)
    distances = np.hypot(dx, dy)
    widths = distances - radii[:, None] - reaches
    rows, columns = np.nonzero((widths > _SHUT) & (widths <= 2 * margin + 1e-9))
    widths = widths[rows, columns]
    share = (radii[rows] + widths / 2) / distances[rows, columns]
    middles = corners[rows] - share[:, None] * np.stack([dx, dy], -1)[rows, columns]
    # In a gap, nothing else is nearer to the middle than its two sides.
    real = np.flatnonzero(room.least_clearance(middles) > widths / 2 - 1e-6)
    found: list[Narrow] = []
    for index in real[np.argsort(widths[real], kind="stable")].tolist():
        first, second = sorted((names[rows[index]], names[columns[index]]))
        x, y = middles[index].tolist()
        same = [it for it in found if it.between == (first, second)]
        if not any(_one_gap(room, it.middle, (x, y), margin) for it in same):
            found.append(Narrow((first, second), (x, y), float(widths[index])))
    return found


def _one_gap(room: Room, first: Point, second: Point, margin: float) -> bool:
    """Whether two narrow places are the ends of one slot."""
    if dist(first, second) < 2 * margin:
        return True
    between = room.least_clearance(np.linspace(first, second, 7))
    return bool(between.min() > 0.0 and between.max() <= margin + 1e-9)
