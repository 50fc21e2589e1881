"""The time of each row of a table, in seconds."""

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.cleaning import left_out, steady_clock
from multicbf_ros.analysis.logs.model import Floats, Places
from multicbf_ros.analysis.logs.tables.columns import FRAMES, Column
from multicbf_ros.analysis.logs.tables.table import Export

_UNITS = {
    "s": ("seconds", 1.0),
    "ms": ("milliseconds", 1e-3),
    "us": ("microseconds", 1e-6),
    "ns": ("nanoseconds", 1e-9),
}


def seconds_of(
    time: Floats, column: Column, export: Export, places: Places, warnings: list[str]
) -> Floats:
    """`time` is in SI units if its column has a unit. The result is NaN where a row has none."""
    if column.unit == FRAMES:
        if not export.frame_rate:
            raise InputError(
                "the time is in frames, and the line with the frame rate is missing; restore it, "
                "or add a column of time and name it with --column time=NAME"
            )
        time = time / export.frame_rate
    timed = np.abs(time) < 1e20
    if not timed.all():
        first = places.name(int(np.argmin(timed)))
        warnings.append(left_out(int((~timed).sum()), "rows have no usable time", first))
    stamps = time[timed]
    steps = np.diff(stamps)
    if not steps.any() or np.mean(steps == 0) > 0.8:
        raise InputError(
            f"column {column.header!r} has only {len(np.unique(stamps))} different times in "
            f"{len(time)} rows; if a spreadsheet rounded it, export it with all its digits"
        )
    steps = steps[steps != 0]
    if not column.unit:
        step, typical = float(np.median(np.abs(steps))), float(np.median(stamps))
        stamps *= _scale(column, export, step, typical, warnings)
    order = slice(None, None, 1 if np.median(steps) >= 0 else -1)  # Some put the newest row first.
    time[timed] = steady_clock(stamps[order], warnings)[order]
    time[~timed] = np.nan
    return time


def _scale(
    column: Column, export: Export, step: float, typical: float, warnings: list[str]
) -> float:
    """The export's unit, or the one under which the rows come at 0.5 to 1000 Hz.

    A date in this century settles it. A user's script may keep an export's names and not its unit.
    """
    for _, scale in _UNITS.values():
        if 1e9 < typical * scale < 4e9 and 1e-5 < step * scale < 20:
            return scale
    if export.time_unit and 1e-4 < step * _UNITS[export.time_unit][1] < 3:
        return _UNITS[export.time_unit][1]
    unit = "s" if step < 2 else "ms" if step < 1e3 else "us" if step < 1e6 else "ns"
    name, scale = _UNITS[unit]
    if 1 <= step < 1e6:
        warnings.append(
            f"Column {column.header!r} has no unit and steps by {step:g}, so it was read as "
            f"{name}. To state the unit: --column 'time={column.name or column.header} [{unit}]'."
        )
    return scale
