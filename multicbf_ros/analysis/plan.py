"""Draws a room from above, for `check` and `report`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from multicbf_ros.cage.narrows import narrows
from multicbf_ros.cage.room import FENCE, ZONE, Room
from multicbf_ros.cage.shapes import Extent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WALL, ZONE_FILL, MARGIN, OUTSIDE, NARROW = "#333333", "#c9b8a8", "#fbe3a1", "#ececec", "#c62828"
_GRID = 300  # points along each side, at which the clearance is worked out
_MOST_LABELS = 12  # of gaps


def view_of(room: Room) -> Extent:
    """A box round the room and all its shapes, even one that was mistyped to lie far off."""
    lefts, rights, fronts, backs = zip(
        room.extent, *(shape.extent for shape in room.shapes.values()), strict=True
    )
    border = 0.1 * max(max(rights) - min(lefts), max(backs) - min(fronts))
    return min(lefts) - border, max(rights) + border, min(fronts) - border, max(backs) + border


def as_label(name: str) -> str:
    """A user's name for a zone, kept from being read as TeX."""
    return name.replace("$", r"\$")


def draw_room(axes: Axes, room: Room, margin: float) -> None:
    """The walls, the zones with their names, and the margin. The place to rest stays white."""
    left, right, front, back = room.extent
    x, y = np.meshgrid(np.linspace(left, right, _GRID), np.linspace(front, back, _GRID))
    clearance = room.least_clearance(np.stack([x.ravel(), y.ravel()], -1)).reshape(x.shape)
    axes.set_facecolor(OUTSIDE if room.fence else "white")
    levels = [-1e-9, margin + 1e-9, max(clearance.max(), margin) + 1.0]
    axes.contourf(x, y, clearance, levels, colors=[MARGIN, "white"], zorder=0.5)
    for name, shape in room.shapes.items():
        xs, ys = zip(*shape.corners, strict=True)
        fill = "none" if name == FENCE else ZONE_FILL
        axes.fill(xs, ys, facecolor=fill, edgecolor=WALL, linewidth=1.4, zorder=1.6)
        if name != FENCE:
            label = as_label(name.removeprefix(ZONE))
            middle = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
            axes.text(*middle, label, ha="center", va="center", fontsize=8, zorder=4, clip_on=True)
    for name, edge in room.edges:
        if name in room.sides:
            axes.plot(*zip(edge[:2], edge.end, strict=True), color=WALL, linewidth=1.4, zorder=1.6)
    axes.set_aspect("equal")
    axes.use_sticky_edges = False  # else the outer walls would lie on the frame


def draw_narrows(axes: Axes, room: Room, margin: float) -> None:
    """A cross in each gap that is too narrow to pass, with its width."""
    for number, (_, middle, width) in enumerate(narrows(room, margin)):
        axes.plot(*middle, "x", color=NARROW, markersize=8, markeredgewidth=2, zorder=5)
        if number < _MOST_LABELS:
            axes.annotate(
                f"{width:.2f} m", middle, (7, 5), textcoords="offset points", color=NARROW, zorder=5
            )
