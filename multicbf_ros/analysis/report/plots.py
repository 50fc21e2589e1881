"""The report's pictures, as SVG. Their size does not grow with the length of the flight."""

import io
import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from multicbf_ros.analysis.logs.model import COMMAND_PARTS, Floats, Mask
from multicbf_ros.analysis.motion import runs
from multicbf_ros.analysis.plan import as_label, draw_room
from multicbf_ros.analysis.report.findings import Findings
from multicbf_ros.analysis.report.summary import PART_UNITS
from multicbf_ros.analysis.report.walls import unit_of
from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.flight.status import Status

_WIDE, _NARROW = 10.0, 3.7  # inches
_LEFT = 0.85  # inches beside a time axis, for its labels
_BINS = 1200  # along a time axis: about one for each pixel
_PATH_POINTS = 60_000
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _RED, _GREEN, _GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#999999"


class Picture(NamedTuple):
    """One picture as SVG, for a wide screen and for a phone."""

    wide: str
    narrow: str


def path_pictures(findings: Findings) -> list[str]:
    """The path from above and from two sides, with the box."""
    position = findings.log.states.position
    box = findings.box or Box()
    stride = math.ceil(len(position) / _PATH_POINTS)
    lines = []
    for colour, shown in path_layers(findings).values():
        # The point after each stretch is drawn too, so that a lone sample leaves a mark.
        shown = np.logical_or.reduceat(shown, np.arange(0, len(shown), stride))
        shown = shown | np.append(False, shown[:-1])
        lines.append((colour, np.where(shown[:, None], position[::stride], np.nan)))
    pictures = []
    for across, up in ((0, 1), (0, 2), (1, 2)):
        figure = Figure(figsize=(_NARROW, _NARROW - 0.2))
        figure.subplots_adjust(left=0.19, right=0.98, bottom=0.14, top=0.98)
        axes = figure.subplots()
        for colour, points in lines:
            axes.plot(*points.T[[across, up]], color=colour, lw=1.2, rasterized=stride > 1)
        if findings.room and up == 1:
            draw_room(axes, findings.room, findings.margin)
        _draw_box(axes, box[across], box[up], position[:, across], position[:, up])
        axes.set(xlabel=f"{'xyz'[across]} (m)", ylabel=f"{'xyz'[up]} (m)")
        axes.set_aspect("equal", adjustable="datalim")
        pictures.append(_svg(figure))
    return pictures


def path_layers(findings: Findings) -> dict[str, tuple[str, Mask]]:
    """The colour of each kind of stretch that the path has, and its states."""
    outside = np.zeros(len(findings.airborne), dtype=bool)
    for clearance in findings.walls.values():
        outside |= clearance < 0
    layers = {
        "path": (_BLUE, np.ones_like(outside)),
        "take-off, landing": (_GREY, ~findings.airborne),
    }
    if findings.acting is not None:
        layers["would act" if findings.replayed else "filter acts"] = _ORANGE, findings.acting
    layers["outside"] = "#C00000", outside
    return {label: layer for label, layer in layers.items() if layer[1].any()}


def motion_picture(findings: Findings) -> Picture:
    """The speed, and the tilt if the log has an attitude."""
    time = findings.log.states.time
    lines = {"speed (m/s)": findings.speed}
    if findings.tilt is not None:
        lines["tilt (°)"] = np.degrees(findings.tilt)
    figure, panels = _time_panels(findings, len(lines))
    for axes, (label, values) in zip(panels, lines.items(), strict=True):
        _trace(axes, time, values, _BLUE, label)
        axes.set(ylabel=label, ylim=(0, 1.08 * max(values.max(), 0.1)))
    if findings.max_speed < math.inf:
        panels[0].axhline(findings.max_speed, color=_RED, lw=1, label="max_speed")
        panels[0].set_ylim(0, 1.08 * max(findings.speed.max(), findings.max_speed))
        _label(panels[0], "speed (m/s)")
    return _in_both_widths(figure)


def clearance_picture(findings: Findings) -> Picture:
    """One panel for each bounded output and the fence, and one for every two zones."""
    groups: dict[str, list[str]] = {}
    for wall in findings.walls:
        groups.setdefault(wall.partition(".")[0], []).append(wall)
    pairs = [its[at : at + 2] for its in groups.values() for at in range(0, len(its), 2)]
    figure, panels = _time_panels(findings, len(pairs))
    for axes, pair in zip(panels, pairs, strict=True):
        colours = (_BLUE, _GREEN) if pair[0].endswith(".max") else (_GREEN, _BLUE)
        for wall, colour in zip(pair, colours, strict=False):
            _trace(axes, findings.log.states.time, findings.walls[wall], colour, as_label(wall))
        axes.axhline(0.0, color=_RED, lw=1)
        _label(axes, f"clearance ({unit_of(pair[0])})")
    return _in_both_widths(figure)


def command_picture(findings: Findings) -> Picture:
    """One panel for each part of the commands; both in one panel where they are alike."""
    streams = (("nominal", findings.log.nominal, _GREY), ("safe", findings.log.safe, _BLUE))
    lines = [
        (part, stream.time, column, colour, role)
        for role, stream, colour in streams
        if stream
        for part, column in zip(COMMAND_PARTS[stream.kind], stream.values.T, strict=True)
    ]
    parts = list(dict.fromkeys(line[0] for line in lines))
    figure, panels = _time_panels(findings, len(parts))
    for part, time, values, colour, role in lines:
        _trace(panels[parts.index(part)], time, values, colour, role)
    for axes, part in zip(panels, parts, strict=True):
        _label(axes, f"{part} ({PART_UNITS[part[0]]})")
    return _in_both_widths(figure)


def status_picture(findings: Findings) -> Picture:
    """One bar for each status that occurred."""
    log = findings.log
    seen = [status for status in Status if any(each.status is status for each in log.statuses)]
    figure, (axes,) = _time_panels(findings, 1, height=0.3 * len(seen), shade=False)
    time = np.union1d(log.states.time, [change.time for change in log.statuses])
    for row, status in enumerate(seen):
        axes.broken_barh(_spans(time, log.in_status({status}, time)), (row - 0.35, 0.7), fc=_BLUE)
    axes.set_yticks(range(len(seen)), [status.value for status in seen], fontsize=8)
    axes.set_ylim(len(seen) - 0.5, -0.5)
    return _in_both_widths(figure)


def timing_picture(findings: Findings) -> Picture:
    """The pause before each sample of the recorded streams."""
    log = findings.log
    streams = {"state": log.states, "nominal": log.nominal, "safe": log.safe}
    figure, panels = _time_panels(findings, len(findings.timings), height=0.9, shade=False)
    for axes, role in zip(panels, findings.timings, strict=True):
        if stream := streams[role]:
            time = np.unique(stream.time)
            _trace(axes, time[1:], 1000 * np.diff(time), _BLUE, role)
            axes.set_ylim(0, 1150 * (findings.timings[role].longest_pause or 0.01))
            _label(axes, "pause (ms)")
    return _in_both_widths(figure)


def _time_panels(
    findings: Findings, count: int, height: float = 1.3, shade: bool = True
) -> tuple[Figure, list[Axes]]:
    """Fixed margins, so that the time axes of all pictures line up on the page."""
    total = count * (height + 0.3) + 0.5
    figure = Figure(figsize=(_WIDE, total))
    figure.subplots_adjust(top=1 - 0.3 / total, bottom=0.5 / total, hspace=0.3 / height)
    panels = list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    time = findings.log.states.time
    spans = _spans(time, findings.acting) if shade and findings.acting is not None else []
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), fc=_ORANGE, alpha=0.2)
    panels[-1].set(xlim=(0, time[-1]), xlabel="time since the first state (s)")
    return figure, panels


def _spans(time: Floats, mask: Mask) -> list[tuple[float, float]]:
    """The start and length of each stretch of `mask`, each at least one bin long."""
    width = (time[-1] - time[0]) / _BINS
    bins = np.append(((time - time[0]) / width).astype(int), _BINS)
    marked = np.zeros(_BINS + 1, dtype=bool)
    for start, end in runs(mask):
        marked[bins[start] : max(bins[end], bins[start] + 1)] = True
    return [(time[0] + start * width, (end - start) * width) for start, end in runs(marked)]


def _trace(axes: Axes, time: Floats, values: Floats, colour: str, label: str) -> None:
    """Plot a long signal as the least and the greatest of each bin, so that no peak is lost."""
    if len(time) > 2 * _BINS:
        starts = np.linspace(0, len(time), _BINS, endpoint=False).astype(int)
        extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        time, values = np.repeat(time[starts], 2), np.column_stack(extremes).ravel()
    axes.plot(time, values, color=colour, lw=1, label=label)


def _label(axes: Axes, text: str) -> None:
    axes.set_ylabel(text)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=2,
        frameon=False,
        handlelength=1,
        borderpad=0,
        borderaxespad=0.2,
    )


def _draw_box(axes: Axes, across: Bounds, up: Bounds, xs: Floats, ys: Floats) -> None:
    """Closed walls only; each runs a little past the path where its neighbour is open."""

    def extent(bounds: Bounds, values: Floats) -> list[float]:
        fallback = (values.min() - 0.2, values.max() + 0.2)
        return [at if math.isfinite(at) else end for at, end in zip(bounds, fallback, strict=True)]

    for wall in filter(math.isfinite, across):
        axes.plot([wall, wall], extent(up, ys), color="black", lw=1.2)
    for wall in filter(math.isfinite, up):
        axes.plot(extent(across, xs), [wall, wall], color="black", lw=1.2)


def _in_both_widths(figure: Figure) -> Picture:
    drawn = []
    for width in (_WIDE, _NARROW):
        figure.set_figwidth(width)
        figure.subplots_adjust(left=_LEFT / width, right=1 - 0.15 / width)
        drawn.append(_svg(figure))
    return Picture(*drawn)


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=150, metadata={"Date": None})
    return text.getvalue()
