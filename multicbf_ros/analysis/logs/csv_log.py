"""Read a flight from a CSV file."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.cleaning import (
    only_changes,
    steady_clock,
    tidy_commands,
    tidy_states,
)
from multicbf_ros.analysis.logs.columns import GROUPS, Column, choose_columns, scale_of
from multicbf_ros.analysis.logs.model import (
    COMMAND_PARTS,
    Commands,
    Floats,
    Log,
    LogOptions,
    Progress,
    States,
    StatusChange,
    plausible,
)
from multicbf_ros.analysis.logs.roles import role_of
from multicbf_ros.analysis.logs.table import open_table, read_rows
from multicbf_ros.flight.status import Status

_TIME_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_TOO_FAST = 100.0  # m/s: such positions are not in metres


class _Numbers:
    """The chosen columns of a file, in SI units."""

    def __init__(self, columns: dict[str, Column], rows: Floats) -> None:
        self.columns = columns
        self._rows = rows

    def get(self, *keys: str) -> Floats | None:
        if not all(key in self.columns for key in keys):
            return None
        return self.require(*keys)

    def require(self, *keys: str) -> Floats:
        values = self._rows[:, [list(self.columns).index(key) for key in keys]]
        values *= [scale_of(key, self.columns[key]) for key in keys]
        return values

    def source(self, *keys: str) -> str:
        return ", ".join(self.columns[key].name for key in keys)


def read_csv(path: Path, options: LogOptions, progress: Progress) -> Log:
    """Read a table with one row for each moment. A row may leave the state or a command empty."""
    warnings: list[str] = []
    table = open_table(path, options.columns)
    columns = choose_columns(table.columns, options.columns, warnings)
    status_column = columns.pop("status", None)
    for key, column in columns.items():
        scale_of(key, column)  # An unknown unit is refused before a long read.
    rows, labels = read_rows(table, list(columns.values()), status_column, warnings, progress)
    numbers = _Numbers(columns, rows)
    time = _seconds(numbers, warnings)
    states = _states(numbers, time, options.twist_frame, warnings)
    time, states.time = time - states.time[0], states.time - states.time[0]
    known = {status.value: status for status in Status}
    statuses = only_changes(
        StatusChange(float(time[row]), known[name])
        for row, label in labels
        if (name := label.strip().casefold().removeprefix("status.")) in known
        and math.isfinite(time[row])
    )
    nominal = _commands(numbers, "nominal", time, options, warnings)
    return Log(
        states, nominal, _commands(numbers, "safe", time, options, warnings), statuses, warnings
    )


def _seconds(numbers: _Numbers, warnings: list[str]) -> Floats:
    """The time of each row, s; NaN where it has none."""
    column = numbers.columns["time"]
    time = numbers.require("time")[:, 0]
    timed = np.abs(time) < 1e20
    if (fraction := numbers.get("nanoseconds")) is not None:
        timed &= np.isfinite(fraction[:, 0])
        if np.all(time[timed] % 1 == 0) and "sec" in column.header.casefold():
            time += 1e-9 * fraction[:, 0]
    if not timed.all():
        warnings.append(f"{(~timed).sum()} rows have no usable time and were left out.")
    stamps = time[timed]
    steps = np.diff(stamps)
    if not steps.any() or np.mean(steps == 0) > 0.8:
        raise InputError(
            f"column {column.header!r} has only {len(np.unique(stamps))} different times in "
            f"{len(time)} rows; if a spreadsheet rounded it, export it with all its digits"
        )
    step = float(np.median(steps[steps != 0]))
    if not column.unit:
        stamps *= _time_scale(column, abs(step), float(np.median(stamps)), warnings)
    order = slice(None, None, 1 if step > 0 else -1)  # Some exports put the newest row first.
    time[timed] = steady_clock(stamps[order], warnings)[order]
    time[~timed] = np.nan
    return time


def _time_scale(column: Column, step: float, typical: float, warnings: list[str]) -> float:
    """The unit under which the rows come at 0.5 to 1000 Hz; a date in this century settles it."""
    for scale in _TIME_UNITS.values():
        if 1e9 < typical * scale < 4e9 and 1e-5 < step * scale < 20:
            return scale
    name = "nanoseconds"
    if step < 1e6:
        name = "seconds" if step < 2 else "milliseconds" if step < 1e3 else "microseconds"
    if 1 <= step < 1e6:
        warnings.append(
            f"Column {column.header!r} has no unit and steps by {step:g}, so it was read as "
            f"{name}. To state the unit: --column 'time={column.name} [ms]'."
        )
    return _TIME_UNITS[name]


def _states(numbers: _Numbers, time: Floats, twist_frame: str, warnings: list[str]) -> States:
    position = numbers.require(*GROUPS["position"])
    timed = np.isfinite(time)
    present = timed & ~np.isnan(position).all(axis=1)
    # Beside commands, a row without a state is usual: each row may hold one message.
    has_commands = any(key.startswith(("nominal", "safe")) for key in numbers.columns)
    if (empty := (timed & ~present).sum()) and not has_commands:
        warnings.append(f"{empty} rows have no position and were left out.")

    def group(name: str) -> Floats | None:
        values = numbers.get(*GROUPS[name])
        return None if values is None else values[present]

    raw = States(numbers.source(*GROUPS["position"]), time[present], position[present])
    raw.orientation, raw.rates, raw.velocity = (
        group("quaternion"),
        group("rates"),
        group("velocity"),
    )
    if (angles := group("angles")) is not None:
        raw.orientation = _from_angles(angles, numbers.columns["roll"])
    frame = "world"
    if raw.velocity is None:
        raw.velocity, frame = group("twist"), twist_frame
    states = tidy_states(raw, frame, warnings)
    speed = np.linalg.norm(np.diff(states.position, axis=0), axis=1) / np.diff(states.time)
    if len(speed) > 20 and (fast := float(np.percentile(speed, 75))) > _TOO_FAST:
        raise InputError(
            f"the positions move at {fast:.0f} m/s, so a unit is probably wrong; state it with "
            f"--column 'x={numbers.columns['x'].name} [mm]', and likewise for y, z or time"
        )
    return states


def _from_angles(angles: Floats, roll: Column) -> Floats:
    good = plausible(angles)
    if not roll.unit and np.any(np.abs(angles[good, :2]) > 2 * math.pi):
        raise InputError(
            "roll and pitch are too large for radians; state the unit with "
            f"--column 'roll={roll.name} [deg]', and likewise for pitch and yaw"
        )
    quaternions = np.full((len(angles), 4), np.nan)
    if good.any():
        quaternions[good] = Rotation.from_euler("xyz", angles[good]).as_quat()
    return quaternions


def _commands(
    numbers: _Numbers, role: str, time: Floats, options: LogOptions, warnings: list[str]
) -> Commands | None:
    for kind, parts in COMMAND_PARTS.items():
        keys = [f"{role}.{part}" for part in parts]
        if (values := numbers.get(*keys)) is None:
            continue
        present = np.isfinite(time) & ~np.isnan(values).all(axis=1)
        source = numbers.source(*keys)
        commands = tidy_commands(Commands(source, kind, time[present], values[present]), warnings)
        if commands and kind == "accel" and not role_of(source) and keys[0] not in options.columns:
            if abs(np.median(commands.values[:, 2])) > 5:  # m/s²
                warnings.append(f"{source} include gravity, as an IMU does, and were ignored.")
                return None
            warnings.append(
                f"{source} were taken as commands. If they are measured: --column {keys[0]}="
            )
        return commands
    return None
