"""ArduPilot's own log, through pymavlink. North-east-down about the EKF's origin; degrees."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes, setpoints
from multicbf_ros.analysis.logs.autopilots.flight import from_euler, join, numbered, series
from multicbf_ros.analysis.logs.autopilots.records import record_type, rows_at
from multicbf_ros.analysis.logs.cleaning import steady_clock
from multicbf_ros.analysis.logs.libraries import guarded, require
from multicbf_ros.analysis.logs.model import (
    Commands,
    Log,
    LogOptions,
    Onboard,
    Progress,
    Reading,
    Series,
    States,
)
from multicbf_ros.analysis.motion import interpolate, thrust_axis

_HEAD = 3  # bytes before the fields of a message
_PADDING = 528  # bytes of a last flash page that may follow the last message
_GUIDED_ACCEL = 5  # GUIP.Type for acceleration targets
_LANDED, _NOT_LANDED = 18, 28  # EV.Id


def is_dataflash(start: bytes) -> bool:
    """Whether a file that starts like this is an ArduPilot .bin."""
    return b"\xa3\x95\x80\x80\x59FMT" in start or start.startswith(b"\xa3\x95\x80")


def read_dataflash(path: Path, options: LogOptions, progress: Progress) -> Log:
    """The position of the EKF that was flown on, the attitude, and the targets."""
    messages = _Messages(path, progress)
    warnings = []
    if messages.unread > _PADDING:
        warnings.append(f"{messages.unread:,} bytes of the log are damaged, and were skipped.")
    with guarded("this ArduPilot log is damaged"):
        name, estimate = _estimate(messages, warnings)
        reading = Reading("an ArduPilot log", name, axes=options.axes or axes.NED)
        onboard = _onboard(messages, reading.axes)
        targets = _targets(messages, onboard, reading.axes)
    position, velocity = np.hsplit(estimate.values, 2)
    raw = States(name, steady_clock(estimate.time, warnings), position, velocity)
    return join(raw, numbered("message", len(raw.time)), targets, onboard, reading, warnings)


class _Messages:
    """pymavlink's index of a file, and the formats that the file declares."""

    def __init__(self, path: Path, progress: Progress) -> None:
        library = require("pymavlink.DFReader", "an ArduPilot log")
        # Its search for the GPS's time reads all of a log that was flown indoors.
        reader = type("Reader", (library.DFReader_binary,), {"init_clock": lambda self: None})
        with guarded("this ArduPilot log is damaged"):
            index = reader(str(path), progress_callback=lambda at: progress("Reading", at / 100))
        index.close()
        self._path, self._formats = path, {each.name: each for each in index.formats.values()}
        self._offsets = {
            each.name: np.array(index.offsets[each.type], dtype=np.int64)
            for each in self._formats.values()
        }
        index.offsets.clear()
        read = sum(len(self._offsets[name]) * each.len for name, each in self._formats.items())
        self.unread = path.stat().st_size - read

    def records(self, name: str, fields: str) -> Any:
        """All the whole messages of a type, or None if it has none with these fields."""
        form = self._formats.get(name)
        if form is None or not set(fields.split()) <= set(form.columns):
            return None
        data = np.memmap(self._path, dtype=np.uint8, mode="r")
        starts = self._offsets[name][self._offsets[name] + form.len <= len(data)] + _HEAD
        layout = record_type(form.msg_struct, form.columns)
        return rows_at(data, starts, layout.itemsize).view(layout)[:, 0] if len(starts) else None

    def get(self, name: str, fields: str) -> Series | None:
        """Numeric fields, scaled as their format says."""
        if (records := self.records(name, f"TimeUS {fields}")) is None:
            return None
        form = self._formats[name]
        columns = [
            records[field].astype(float) * (form.msg_mults[form.colhash[field]] or 1.0)
            for field in fields.split()
        ]
        return Series(1e-6 * records["TimeUS"][:, 0], np.hstack(columns))

    def unit(self, name: str, field: str) -> str:
        return str(self._formats[name].get_unit(field))

    def parameter(self, *names: str) -> float | None:
        """The last value of the first of these that the log has."""
        records = self.records("PARM", "Name Value")
        for name in names if records is not None else ():
            if len(values := records["Value"][records["Name"] == name.encode()]):
                return float(values[-1, 0])
        return None


def _estimate(messages: _Messages, warnings: list[str]) -> tuple[str, Series]:
    """Each EKF runs several cores, and says which is the primary one."""
    fields = "PN PE PD VN VE VD"
    for ekf in ("NKF", "XKF") if messages.parameter("AHRS_EKF_TYPE") == 2 else ("XKF", "NKF"):
        if (found := messages.get(f"{ekf}1", fields)) is None:
            continue
        if cores := messages.get(f"{ekf}1", "C"):
            primary = np.full(len(found.time), cores.values.min())
            if said := messages.get(f"{ekf}4", "PI"):
                newest = np.searchsorted(said.time, found.time, side="right") - 1
                primary = said.values[np.maximum(newest, 0), 0]
            rows = cores.values[:, 0] == primary
            found = Series(found.time[rows], found.values[rows])
        return f"{ekf}1", found
    raise InputError(
        "this ArduPilot log has no local position (XKF1 or NKF1); log the attitude, with bit 0 or "
        f"1 of LOG_BITMASK, and they come with it. {' '.join(warnings)}"
    )


def _onboard(messages: _Messages, file_axes: str) -> Onboard:
    onboard = Onboard()
    fastest = [messages.get(name, "Roll Pitch Yaw") for name in ("ANG", "ATT")]
    if found := max(filter(None, fastest), key=lambda each: len(each.time), default=None):
        onboard.attitude = series(found.time, from_euler(np.radians(found.values), file_axes))
    if found := messages.get("RATE", "R P Y RDes PDes YDes"):
        onboard.rates, onboard.rate_setpoints = (
            series(found.time, axes.body_rates(np.radians(half), file_axes))
            for half in np.hsplit(found.values, 2)
        )
    limits = [messages.get(name, "Flags") for name in ("PIDR", "PIDP")]
    if limits[0] and limits[1] and len(limits[0].time) == len(limits[1].time):
        # The lowest bit says that the motors could not give the rate loop's output.
        onboard.saturated = series(
            limits[0].time, np.maximum(*(it.values % 2 for it in limits if it))
        )
    if found := messages.get("EV", "Id"):
        rows = np.isin(found.values[:, 0], (_LANDED, _NOT_LANDED))
        onboard.landed = series(found.time[rows], 1.0 * (found.values[rows] == _LANDED))
    return onboard


def _targets(messages: _Messages, onboard: Onboard, file_axes: str) -> Commands | None:
    """The outermost acceleration that the log has. Each further one has passed more shaping."""
    sent = messages.get("GUIP", "Type aX aY aZ")
    # Up to 4.6 these are north-east-up, and in centimetres.
    if sent and messages.unit("GUIP", "aX").startswith("cm"):
        accel = axes.world_vectors(sent.values[:, 1:] * (0.01, 0.01, -0.01), file_axes)
        accel[sent.values[:, 0] != _GUIDED_ACCEL] = np.nan
        commands = setpoints.from_trajectory("GUIP", sent.time, accel=accel)
        if commands and len(commands.time) >= 20:
            return replace(commands, aboard=True)
    north, east, down = (messages.get(f"PSC{axis}", f"TA{axis}") for axis in "NED")
    if north and east and down:
        parts = [north.values, *(interpolate(north.time, *each) for each in (east, down))]
        accel = axes.world_vectors(np.hstack(parts), file_axes)
        onboard.max_jerk = messages.parameter("PSC_JERK_XY", "PSC_JERK_NE", "PSC_NE_JERK")
        name = "PSCN, PSCE and PSCD"
        return setpoints.as_sampled(setpoints.from_trajectory(name, north.time, accel=accel))
    if (found := messages.get("ATT", "DesRoll DesPitch DesYaw")) is None:
        return None
    attitude = from_euler(np.radians(found.values), file_axes)
    throttle = messages.get("CTUN", "ThO")
    if throttle:
        thrust = interpolate(found.time, *throttle)[:, 0]
    else:  # As if it had held its height.
        thrust = 1 / thrust_axis(np.nan_to_num(attitude, nan=1.0))[:, 2]
    onboard.smoothing = messages.parameter("ATC_INPUT_TC") or 0.0
    return setpoints.as_sampled(setpoints.from_attitudes("ATT", found.time, attitude, thrust))
