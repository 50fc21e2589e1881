"""The demo's pictures: the cage under each barrier, and the paper's two figures."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from transforms3d.euler import quat2euler

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.quadrotor.signals import Vector3, Wrench
from multicbf_ros.sim.loop import Trace
from multicbf_ros.sim.paper import Example

if TYPE_CHECKING:
    from multicbf_ros.cli.demo.flights import Flight

TITLES = {"none": "No filter", "exponential": "Exponential barrier", "robust": "Robust barrier"}
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREEN, _RED, _GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#888888"
_ROOM = "#eef4f8"
_DPI = 90
# The paper's theta is minus the pitch, so its upper bound is our lower one.
_PAPER_WALLS = {"pitch.max": "θ min", "pitch.min": "θ max"}


def draw_cage(
    flights: "Mapping[str, Flight]",
    box: Box,
    setpoints: Sequence[Vector3],
    wind: Vector3,
    path: Path,
) -> None:
    """Each flight from above, over its distance to the nearest wall."""
    # Fixed margins: a layout engine would double the time to draw.
    figure = Figure(figsize=(11, 6.2))
    figure.subplots_adjust(0.06, 0.08, 0.99, 0.84, wspace=0.08, hspace=0.28)
    figure.suptitle("The same pilot chases the crosses in the same wind", fontsize=15)
    rows = figure.subplots(2, len(flights), sharey="row", gridspec_kw={"height_ratios": (3, 1)})
    for above, below, (barrier, flight) in zip(*rows, flights.items(), strict=True):
        x, y, _ = np.array(flight.positions).T
        nearest = np.array(flight.nearest)
        worst = nearest.min()
        verdict = f"{-worst:.2f} m outside" if worst < 0 else f"stays inside, by {worst:.2f} m"
        above.set_title(f"{TITLES[barrier]}\n{verdict}", color=_RED if worst < 0 else _BLUE)
        _room(above, box.x, box.y)
        for axes, across, up in ((above, x, y), (below, flight.times, nearest)):
            axes.plot(across, up, color=_BLUE, linewidth=2)
            axes.plot(across, np.where(nearest < 0, up, np.nan), color=_RED, linewidth=2.3)
            axes.spines[["top", "right"]].set_visible(False)
        above.plot(x[0], y[0], "o", color=_BLUE)
        above.set(xlim=(-3.6, 3.6), ylim=(-3.6, 3.6), aspect="equal", xlabel="x (m)")
        above.plot(*np.array(setpoints).T[:2], "x", color="black", markersize=8)
        above.arrow(-2.1, -3.1, 0.3 * wind[0], 0.3 * wind[1], width=0.04, color=_GREY)
        above.text(-0.9, -3.05, f"gusts to {math.hypot(*wind):.0f} m/s", color=_GREY)
        below.axhline(0.0, color="black", linewidth=1)
        below.set_xlabel("time (s)")
    rows[0][0].set_ylabel("y (m), seen from above")
    rows[1][0].set_ylabel("nearest wall (m)")
    figure.savefig(path, dpi=_DPI)


def draw_full_order(example: Example, path: Path) -> None:
    """Height, tilt, inputs and the four constraint values."""
    figure, (height, tilt, inputs, constraints) = _panels("Full order: height and tilt bounded")
    times, box = _times(example.filtered), example.config.box
    height.plot(times, [z for _, _, z in example.setpoints], ":", color=_GREEN, label="setpoint")
    for trace, style in _both(example):
        truths = [sample.truth for sample in trace.samples]
        height.plot(times, [truth.position[2] for truth in truths], **style)
        orientations = [truth.orientation for truth in truths]
        tilt.plot(times, [-quat2euler((w, x, y, z))[1] for x, y, z, w in orientations], **style)
    for axes, bounds in ((height, box.z), (tilt, Bounds(-box.pitch.max, -box.pitch.min))):
        axes.axhspan(*bounds, facecolor=_ROOM, edgecolor="black", linewidth=0.8, label="box")
    _finish(height, "z (m)")
    _finish(tilt, "θ (rad)")
    _inputs(inputs, example.filtered)
    _walls(constraints, example, "constraint", "constraint values (m/s², rad/s²)")
    figure.savefig(path, dpi=_DPI)


def draw_reduced_order(example: Example, path: Path) -> None:
    """The path in the box, the four multipliers, the inputs and the four barrier values."""
    figure, (plane, multipliers, inputs, barriers) = _panels("Reduced order: x and z bounded")
    _room(plane, example.config.box.x, example.config.box.z)
    for trace, style in _both(example):
        x, _, z = np.array([sample.truth.position for sample in trace.samples]).T
        plane.plot(x, z, **style)
    x, _, z = np.unique(example.setpoints, axis=0).T
    plane.plot(x, z, "x", color=_GREEN, label="setpoints")
    _finish(plane, "z (m)", "x (m)")
    _walls(multipliers, example, "multiplier", "multipliers (m/s²)")
    _inputs(inputs, example.filtered)
    _walls(barriers, example, "clearance", "barrier values (m)")
    figure.savefig(path, dpi=_DPI)


def _panels(title: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(10.5, 6.4))
    figure.subplots_adjust(0.075, 0.08, 0.97, 0.87, wspace=0.38, hspace=0.42)
    figure.suptitle(title, fontsize=14)
    return figure, figure.subplots(2, 2).ravel()


def _room(axes: Any, across: Bounds, up: Bounds) -> None:
    size = (across.max - across.min, up.max - up.min)
    axes.add_patch(Rectangle((across.min, up.min), *size, facecolor=_ROOM, edgecolor="black"))


def _both(example: Example) -> list[tuple[Trace, dict[str, Any]]]:
    return [
        (example.unfiltered, {"color": _GREY, "linewidth": 1, "label": "no filter"}),
        (example.filtered, {"color": _BLUE, "linewidth": 2, "label": "filtered"}),
    ]


def _times(trace: Trace) -> list[float]:
    return [sample.time for sample in trace.samples]


def _inputs(axes: Any, trace: Trace) -> None:
    sent = [(it.time, it.command) for it in trace.samples if isinstance(it.command, Wrench)]
    times, thrust, moment = np.array([(time, it.thrust, -it.my) for time, it in sent]).T
    right = axes.twinx()
    right.plot(times, moment, color=_ORANGE, linewidth=1)
    right.set_ylabel("M (N m)", color=_ORANGE)
    axes.plot(times, thrust, color=_BLUE, linewidth=2)
    axes.set_ylabel("F (N)", color=_BLUE)
    axes.set(xlabel="time (s)", title="inputs")


def _walls(axes: Any, example: Example, field: str, label: str) -> None:
    for name, colour in zip(example.walls[-1], (_BLUE, _ORANGE, _GREEN, _RED), strict=True):
        values = [getattr(walls[name], field) for walls in example.walls]
        legend = _PAPER_WALLS.get(name, name.replace(".", " "))
        axes.plot(_times(example.filtered), values, color=colour, label=legend)
    axes.axhline(0.0, color="black", linewidth=0.8)
    _finish(axes, label)


def _finish(axes: Any, up: str, across: str = "time (s)") -> None:
    axes.set(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 0.98),
        ncol=4,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.3,
    )
