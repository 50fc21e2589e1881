"""Read a polygon from text such as `[[0, 0], [6, 0], [3, 5]]`, or say why it cannot be meant."""

import math
import re

import numpy as np

from multicbf_ros.cage.room import offsets
from multicbf_ros.cage.shapes import Point, Polygon, edge_between, ring
from multicbf_ros.flight.config.parameters import FARTHEST_CORNER, MOST_CORNERS, ConfigError, show

LONGEST_TEXT = 65536  # characters
EXAMPLE = '"[[0, 0], [6, 0], [3, 5]]"'

_SAME_PLACE = 1e-4  # m
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CORNER = re.compile(r"\[([^\[\]]*)\]\s*(,\s*|$)")


def read_polygon(name: str, text: str, least_size: float) -> Polygon:
    """The polygon that parameter `name` holds. One under `least_size` m may be in degrees."""
    corners = _corners(name, text)
    _refuse_degrees(name, corners, least_size)
    numbered: list[tuple[int, Point]] = []
    for number, corner in enumerate(corners, 1):
        if not numbered or math.dist(corner, numbered[-1][1]) >= _SAME_PLACE:
            numbered.append((number, corner))
    while len(numbered) > 1 and math.dist(numbered[0][1], numbered[-1][1]) < _SAME_PLACE:
        numbered.pop()
    if len(numbered) < 3:
        raise ConfigError(
            f"{name} has fewer than three corners ({len(numbered)} that differ): "
            f"list at least three, as in {EXAMPLE}"
        )
    _refuse_crossings(name, numbered)
    return Polygon([corner for _, corner in numbered])


def _corners(name: str, text: str) -> list[Point]:
    if len(text) > LONGEST_TEXT:
        raise ConfigError(
            f"{name} is {len(text)} characters long, and the limit is {LONGEST_TEXT}: "
            f"give at most {MOST_CORNERS} corners"
        )
    text = text.strip()
    if text and not (text.startswith("[") and text.endswith("]")):
        raise ConfigError(
            f"{name} = {show(text)} is not a list of corners in square brackets: write {EXAMPLE}"
        )
    rest, position = text[1:-1].strip(), 0
    corners: list[Point] = []
    while position < len(rest):
        where = f"{name}, corner {len(corners) + 1}"
        found = _CORNER.match(rest, position)
        if not found:
            raise ConfigError(
                f"{where}: cannot read {show(rest[position : position + 24])}. Put each corner in "
                f"square brackets, with commas between them, as in {EXAMPLE}"
            )
        corners.append(_corner(where, found[1]))
        position = found.end()
        if len(corners) > MOST_CORNERS + 1:  # the first may come again
            raise ConfigError(
                f"{name} has more than the limit of {MOST_CORNERS} corners: simplify the outline"
            )
    return corners


def _corner(where: str, text: str) -> Point:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not all(map(_NUMBER.fullmatch, parts)):
        raise ConfigError(
            f"{where}: {show(f'[{text}]')} is not two numbers: write [x, y] in m, with decimal "
            "points and no height or unit"
        )
    x, y = map(float, parts)
    if max(abs(x), abs(y)) > FARTHEST_CORNER:
        raise ConfigError(
            f"{where}: {show(f'[{text}]')} is more than {FARTHEST_CORNER:g} m from the origin: "
            "write it in m, in the world frame"
        )
    return x, y


def _refuse_degrees(name: str, corners: list[Point], least_size: float) -> None:
    if len(corners) < 3:
        return
    size = max(max(values) - min(values) for values in zip(*corners, strict=True))
    smaller, larger = sorted(map(abs, corners[0]))
    if 0.0 < size < least_size and smaller <= 90.0 and 10.0 * size < larger <= 360.0:
        raise ConfigError(
            f"{name} spans only {size:.2g} m round {_label(1, corners[0])}, which looks like "
            "latitude and longitude: give the corners in metres, in the frame of the state estimate"
        )


def _refuse_crossings(name: str, numbered: list[tuple[int, Point]]) -> None:
    corners = [corner for _, corner in numbered]
    points, edges = np.array(corners), np.array([edge_between(*pair) for pair in ring(corners)])
    # A row for each corner and a column for each edge.
    sides = (points[:, 1:] - edges[:, 1]) * edges[:, 2] - (points[:, :1] - edges[:, 0]) * edges[
        :, 3
    ]
    if np.abs(sides).max(axis=0).min() < _SAME_PLACE:
        raise ConfigError(f"{name} has no area, since its corners lie on one line: correct one")
    own = np.eye(len(corners), dtype=bool)
    own |= np.roll(own, 1, axis=0)
    sides[own] = 0.0
    straddles = sides * np.roll(sides, -1, axis=0) < 0.0
    straddles &= np.abs(sides - np.roll(sides, -1, axis=0)) > 1e-3 * _SAME_PLACE  # not in line

    def edge(index: int) -> str:
        start, end = numbered[index], numbered[(index + 1) % len(numbered)]
        return f"the edge from {_label(*start)} to {_label(*end)}"

    fix = "list the corners in their order round the outline, and look for a mistyped one"
    for first, second in np.argwhere(straddles & straddles.T)[:1]:
        raise ConfigError(f"{name}: {edge(first)} crosses {edge(second)}: {fix}")
    for corner, touched in np.argwhere((np.hypot(*offsets(points, edges)) < _SAME_PLACE) & ~own)[
        :1
    ]:
        raise ConfigError(
            f"{name}: {_label(*numbered[corner])} lies on {edge(touched)}, so that the outline "
            f"touches or crosses itself: {fix}"
        )


def _label(number: int, corner: Point) -> str:
    return f"corner {number} [{show(corner[0])}, {show(corner[1])}]"
