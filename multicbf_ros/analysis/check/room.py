"""What a check says of a fence and its zones: in words, as JSON, and as a plan."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from multicbf_ros.analysis import plan
from multicbf_ros.cage.narrows import narrows
from multicbf_ros.cage.room import Room
from multicbf_ros.cage.shapes import Circle, Polygon, Shape
from multicbf_ros.flight.config import Config

_MOST_NOTED = 8  # gaps
_MOST_LABELLED = 60  # corners


def room_rows(config: Config) -> list[tuple[str, str]]:
    """A name and a few words for the fence, each zone and the limit on speed."""
    shapes = config.room.shapes if config.room else {}
    rows = [(name, _in_words(shape)) for name, shape in shapes.items()]
    return rows + [("max_speed", f"{config.max_speed:g} m/s")] * (config.max_speed < math.inf)


def room_json(config: Config) -> dict[str, Any]:
    """The shapes by name, the gaps that are too narrow, and the limit on speed."""
    room = config.room
    return {
        "shapes": {name: _as_json(it) for name, it in room.shapes.items()} if room else {},
        "narrow_gaps": [it._asdict() for it in narrows(room, config.margin)] if room else [],
        "max_speed": config.max_speed if config.max_speed < math.inf else None,
    }


def room_notes(room: Room, margin: float) -> list[str]:
    """What may be a slip of the user's."""
    gaps = narrows(room, margin)
    notes = [
        f"The gap between {first} and {second if second != first else 'itself'} at ({x:.2f}, "
        f"{y:.2f}) is {width:.2f} m wide: too narrow to pass with a margin of {margin:g} m."
        for (first, second), (x, y), width in gaps[:_MOST_NOTED]
    ]
    if len(gaps) > _MOST_NOTED:
        notes.append(f"{len(gaps) - _MOST_NOTED} more gaps are too narrow; the plan has them all.")
    if room.fence or room.sides:
        walls = Room(room.box, room.fence, {})
        for name, zone in room.zones.items():
            corners = np.array(zone.corners)
            outline = np.linspace(corners, np.roll(corners, 1, axis=0), 50).reshape(-1, 2)
            if walls.least_clearance(outline).max() < -margin:
                notes.append(f"{name} lies wholly outside the room: is it mistyped?")
    return notes


def write_plan(room: Room, margin: float, path: Path) -> None:
    """Draw the room into a picture of the kind that the path's suffix names. Needs matplotlib."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    left, right, front, back = plan.view_of(room)
    height = min(max(7.4 * (back - front) / (right - left), 2.0), 9.0) + 1.2
    figure = Figure(figsize=(8.0, height), dpi=110, constrained_layout=True)
    axes = figure.subplots()
    plan.draw_room(axes, room, margin)
    plan.draw_narrows(axes, room, margin)
    polygons = [shape for shape in room.shapes.values() if isinstance(shape, Polygon)]
    corners = {corner for shape in polygons for corner in shape.corners}
    if corners:
        axes.plot(*zip(*corners, strict=True), ".", color=plan.WALL, zorder=3)
    for x, y in corners if len(corners) <= _MOST_LABELLED else ():
        label = f"{x:.9g}, {y:.9g}" if max(abs(x), abs(y)) >= 1e3 else f"{x:.4g}, {y:.4g}"
        axes.annotate(label, (x, y), (3, -9), textcoords="offset points", fontsize=7, zorder=4)
    axes.set(xlim=(left, right), ylim=(front, back), xlabel="x (m)", ylabel="y (m)")
    axes.grid(alpha=0.3)
    key = [
        Patch(facecolor="white", edgecolor=plan.WALL, label="where it may rest"),
        Patch(color=plan.MARGIN, label=f"margin, {margin:g} m"),
        Patch(facecolor=plan.ZONE_FILL, edgecolor=plan.WALL, label="keep out"),
        Line2D([], [], color=plan.NARROW, marker="x", linestyle="", label="too narrow to pass"),
    ]
    axes.legend(handles=key, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=4, frameon=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a zone's name in a script that the font lacks
        figure.savefig(path)


def _in_words(shape: Shape) -> str:
    if isinstance(shape, Circle):
        return f"circle of radius {shape.radius:g} m round ({shape.x:.9g}, {shape.y:.9g})"
    left, right, front, back = shape.extent
    spans = f"x {left:.9g} to {right:.9g} m, y {front:.9g} to {back:.9g} m"
    return f"{len(shape.corners)} corners, {spans}"


def _as_json(shape: Shape) -> dict[str, Any]:
    if isinstance(shape, Circle):
        return {"circle": {"x": shape.x, "y": shape.y, "radius": shape.radius}}
    return {"polygon": shape.corners}
