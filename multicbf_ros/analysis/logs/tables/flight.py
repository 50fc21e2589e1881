"""Read a flight from a table of text."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes
from multicbf_ros.analysis.logs.cleaning import (
    CERTAIN,
    only_changes,
    tidy_commands,
    tidy_states,
    vouched_for,
)
from multicbf_ros.analysis.logs.doubts import check_speed
from multicbf_ros.analysis.logs.model import (
    Commands,
    Floats,
    Log,
    LogOptions,
    Mask,
    Progress,
    States,
    StatusChange,
    plausible,
)
from multicbf_ros.analysis.logs.roles import role_of
from multicbf_ros.analysis.logs.tables.columns import (
    COMMAND_KINDS,
    FRAMES,
    GROUPS,
    Column,
    scale_of,
)
from multicbf_ros.analysis.logs.tables.layout import Layout, layout_of
from multicbf_ros.analysis.logs.tables.rows import Rows, read_rows
from multicbf_ros.analysis.logs.tables.times import seconds_of
from multicbf_ros.flight.status import Status


class _Numbers:
    """The chosen columns of a file, in SI units."""

    def __init__(self, columns: dict[str, Column], rows: Rows) -> None:
        self.columns, self.places = columns, rows.places
        self._rows = rows.numbers

    def get(self, *keys: str) -> Floats | None:
        if not all(key in self.columns for key in keys):
            return None
        return self.require(*keys)

    def require(self, *keys: str) -> Floats:
        values = self._rows[:, [list(self.columns).index(key) for key in keys]]
        values *= [scale_of(key, self.columns[key]) for key in keys]
        return values

    def source(self, *keys: str) -> str:
        return ", ".join(self.columns[key].name or self.columns[key].header for key in keys)


def read_table(path: Path, options: LogOptions, progress: Progress) -> Log:
    """Read a table with one row for each moment. A row may leave the state or a command empty."""
    warnings: list[str] = []
    layout = layout_of(path, options, warnings)
    rows = read_rows(layout.table, list(layout.columns.values()), layout.status, warnings, progress)
    numbers = _Numbers(layout.columns, rows)
    time = _time(numbers, layout, warnings)
    states = _states(numbers, time, layout, options, warnings)
    if not options.unit:
        check_speed(states, layout.reading.unit_known)
    time, states.time = time - states.time[0], states.time - states.time[0]
    known = {status.value: status for status in Status}
    statuses = only_changes(
        StatusChange(float(time[row]), known[name])
        for row, label in rows.labels
        if (name := label.strip().casefold().removeprefix("status.")) in known
        and math.isfinite(time[row])
    )
    nominal, safe = (
        _commands(numbers, role, time, layout, options, warnings) for role in ("nominal", "safe")
    )
    return Log(states, nominal, safe, statuses, warnings, layout.reading)


def _time(numbers: _Numbers, layout: Layout, warnings: list[str]) -> Floats:
    column = numbers.columns.get("time", Column(-1, "line", "line", FRAMES))
    time = numbers.require("time")[:, 0] if column.place >= 0 else 1.0 * numbers.places.numbers
    if (fraction := numbers.get("nanoseconds")) is not None:
        whole = np.all(time[np.isfinite(time)] % 1 == 0)
        if whole and "sec" in (column.header + column.name).casefold():
            time += 1e-9 * fraction[:, 0]
            column = column._replace(unit="s")
    return seconds_of(time, column, layout.table.export, numbers.places, warnings)


def _states(
    numbers: _Numbers, time: Floats, layout: Layout, options: LogOptions, warnings: list[str]
) -> States:
    export = layout.table.export
    position = numbers.require(*GROUPS["position"])
    turns = sorted(key for key in numbers.columns if key.startswith("turn"))
    if export.zero_is_lost:
        position[~numbers.require(*GROUPS["position"], *turns).any(axis=1)] = np.nan
    present = np.ones(len(time), dtype=bool)
    # Beside commands, a row without a state is usual: each row may hold one message.
    for key in (key for key in numbers.columns if key.startswith(("nominal", "safe"))):
        present &= ~(np.isnan(position).all(axis=1) & np.isfinite(numbers.require(key)[:, 0]))
    for along in ("xy", "z"):
        if (flag := numbers.get(f"valid.{along}")) is not None:
            valid = flag[:, 0] != 0
            present &= vouched_for(valid, along, numbers.places, layout.reading, warnings)

    def group(name: str, turn: Callable[[Floats, str], Floats]) -> Floats | None:
        values = numbers.get(*GROUPS[name])
        return None if values is None else turn(values[present], layout.axes_of(GROUPS[name]))

    position = axes.world_vectors(position[present], layout.reading.axes)
    raw = States(numbers.source(*GROUPS["position"]), time[present], position)
    raw.orientation = group("quaternion", axes.attitudes)
    if raw.orientation is None:
        raw.orientation = _other_attitude(numbers, turns, layout, present)
    raw.rates, raw.velocity = group("rates", axes.body_rates), group("velocity", axes.world_vectors)
    frame = CERTAIN if export.axes_known and not options.columns else "world"
    if raw.velocity is None:
        frame = export.twist_frame or options.twist_frame
        in_body = frame == "body" and raw.orientation is not None
        raw.velocity = group("twist", axes.body_vectors if in_body else axes.world_vectors)
    return tidy_states(raw, numbers.places.part(present), frame, warnings)


def _other_attitude(
    numbers: _Numbers, turns: list[str], layout: Layout, present: Mask
) -> Floats | None:
    """Quaternions from roll, pitch and yaw, or from the export's own form."""
    if (angles := numbers.get(*GROUPS["angles"])) is not None:
        roll = numbers.columns["roll"]
        if not roll.unit and np.any(np.abs(angles[plausible(angles), :2]) > 2 * math.pi):
            raise InputError(
                "roll and pitch are too large for radians; state the unit with "
                f"--column 'roll={roll.name} [deg]', and likewise for pitch and yaw"
            )
        quaternions = _quaternions(angles[present], lambda each: Rotation.from_euler("xyz", each))
        return axes.attitudes(quaternions, layout.axes_of(GROUPS["angles"]))
    convert = layout.table.export.attitude
    if convert is None or len(turns) not in (3, 4, 9):
        return None
    quaternions = _quaternions(numbers.require(*turns)[present], convert)
    return axes.attitudes(quaternions, layout.reading.axes)


def _quaternions(values: Floats, convert: Callable[[Floats], Rotation]) -> Floats:
    good = plausible(values)
    if values.shape[1] == 4:
        good = axes.usable_quaternions(values)
    elif values.shape[1] == 9:
        good[good] = np.abs(np.linalg.det(values[good].reshape(-1, 3, 3)) - 1) < 0.1
    quaternions = np.full((len(values), 4), np.nan)
    if good.any():
        quaternions[good] = convert(values[good]).as_quat()
    return quaternions


def _commands(
    numbers: _Numbers,
    role: str,
    time: Floats,
    layout: Layout,
    options: LogOptions,
    warnings: list[str],
) -> Commands | None:
    for kind, parts in COMMAND_KINDS.items():
        keys = [f"{role}.{part}" for part in parts]
        if (values := numbers.get(*keys)) is None:
            continue
        present = np.isfinite(time) & ~np.isnan(values).all(axis=1)
        source = numbers.source(*keys)
        values = axes.command_values(kind, values[present], layout.axes_of(keys))
        raw = Commands(source, kind, time[present], values)
        commands = tidy_commands(raw, numbers.places.part(present), warnings)
        if commands and kind == "accel" and not role_of(source) and keys[0] not in options.columns:
            if abs(np.median(commands.values[:, 2])) > 5:  # m/s²
                warnings.append(f"{source} include gravity, as an IMU does, and were ignored.")
                return None
            warnings.append(
                f"{source} were taken as commands. If they are measured: --column {keys[0]}="
            )
        return commands
    return None
