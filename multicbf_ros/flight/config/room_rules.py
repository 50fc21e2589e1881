"""From `fence.*` and `keep_out.*` to a room, and how a change in flight replaces their shapes."""

import math
from collections.abc import Mapping
from typing import Any

from multicbf_ros.cage.box import Box
from multicbf_ros.cage.room import FENCE, ZONE, Room
from multicbf_ros.cage.shapes import Circle, Polygon, Shape
from multicbf_ros.flight.config.parameters import MOST_CORNERS, MOST_ZONES, ConfigError, show
from multicbf_ros.flight.config.polygon_text import read_polygon

_CIRCLE = ("circle.x", "circle.y", "circle.radius")
# m. A site in degrees is smaller than this, and nothing in metres is: a zone may be a thin pole.
_LEAST_FENCE, _LEAST_ZONE = 0.1, 0.02


def outline_of(name: str) -> str | None:
    """The fence or zone, such as `keep_out.desk`, that a parameter belongs to."""
    parts = name.split(".")
    if parts[0] == FENCE:
        return FENCE
    return ".".join(parts[:2]) if name.startswith(ZONE) else None


def build_room(given: Mapping[str, Any], box: Box, margin: float) -> Room | None:
    """The room, or None where the box is all there is."""
    names = [it for it in dict.fromkeys(map(outline_of, given)) if it and it != FENCE]
    if len(names) > MOST_ZONES:
        raise ConfigError(
            f"keep_out has {len(names)} zones, and the limit is {MOST_ZONES}: merge some"
        )
    shapes: dict[str, Shape] = {}
    corners = 0
    for name in (FENCE, *names):
        if shape := _shape(name, given):
            shapes[name] = shape
            corners += len(shape.corners) if isinstance(shape, Polygon) else 0
        if corners > MOST_CORNERS:
            raise ConfigError(
                f"with {name}.polygon the room has {corners} corners, and the limit for all "
                f"polygons together is {MOST_CORNERS}: simplify the outlines"
            )
    if not shapes:
        return None
    room = _room(box, shapes)
    if not _has_space(room, margin):
        raise ConfigError(_no_room(box, shapes, margin))
    return room


def changed(given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`given` with `changes`. A new shape replaces the old, and an open or deleted one goes."""
    values = dict(given)
    for name, value in changes.items():
        outline = outline_of(name)
        if outline is None:
            continue
        polygon, circle = [f"{outline}.polygon"], [f"{outline}.{part}" for part in _CIRCLE]
        opens = value in (None, "", math.inf)
        if opens and outline != FENCE and outline not in map(outline_of, given):
            raise ConfigError(f"{outline} cannot be removed, since there is no such zone")
        if value is None:
            gone = polygon + circle
        elif name in polygon:
            gone = polygon if opens else circle
        elif name == circle[-1]:
            gone = circle if opens else polygon
        else:
            gone = []
        values = {key: it for key, it in values.items() if key not in gone}
    return values | {
        name: value
        for name, value in changes.items()
        if value is not None and not (name.startswith(ZONE) and value in ("", math.inf))
    }


def _shape(name: str, given: Mapping[str, Any]) -> Shape | None:
    text = given.get(f"{name}.polygon")
    circle = {part: given[f"{name}.{part}"] for part in _CIRCLE if f"{name}.{part}" in given}
    if name == FENCE:  # its defaults stand for none
        text = text or None
        circle = {} if circle.get("circle.radius") == math.inf else circle
    if text is not None and circle:
        raise ConfigError(f"{name} has both a polygon and a circle: keep one")
    if text is not None:
        return read_polygon(f"{name}.polygon", text, _LEAST_FENCE if name == FENCE else _LEAST_ZONE)
    if not circle:
        return None
    missing = [f"{name}.{part}" for part in _CIRCLE if math.isinf(circle.get(part, math.inf))]
    if missing:
        raise ConfigError(
            f"no value for {', '.join(missing)}: give a circle's x, y and radius together, in m"
        )
    return Circle(*circle.values())


def _room(box: Box, shapes: Mapping[str, Shape]) -> Room:
    zones = {name.removeprefix(ZONE): shape for name, shape in shapes.items() if name != FENCE}
    return Room(box, shapes.get(FENCE), zones)


def _has_space(room: Room, margin: float) -> bool:
    return room.roomiest[1] > margin + 1e-9


def _no_room(box: Box, shapes: Mapping[str, Shape], margin: float) -> str:
    """Blames the fence by itself, else with the box, else one zone, else the zones together."""
    fence = {name: shape for name, shape in shapes.items() if name == FENCE}
    zones = [name for name in shapes if name != FENCE]
    inside = f"no room inside margin = {show(margin)}"
    if fence and not _has_space(alone := _room(Box(), fence), margin):
        return (
            f"the fence leaves {inside}, since no place is more than {alone.roomiest[1]:.3g} m "
            "from its walls: give it in metres, widen it, or lower the margin"
        )
    if fence and not _has_space(_room(box, fence), margin):
        return (
            f"the fence and the box have {inside} in common: give both in metres and in one "
            "frame, or leave out box.x and box.y"
        )
    for name in sorted(zones, key=lambda it: shapes[it].extent[0] - shapes[it].extent[1])[:3]:
        if not _has_space(_room(box, fence | {name: shapes[name]}), margin):
            return f"{name} leaves {inside}: give it in metres, shrink it, or lower the margin"
    return f"{', '.join(zones)} together leave {inside}: shrink them, or lower the margin"
