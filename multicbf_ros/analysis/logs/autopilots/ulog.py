"""PX4's own log, through pyulog. North-east-down, forward-right-down, w first, microseconds."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes, setpoints
from multicbf_ros.analysis.logs.autopilots.flight import join, numbered, series
from multicbf_ros.analysis.logs.cleaning import steady_clock, vouched_for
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

_POSITION = "vehicle_local_position"
_TOPICS = [
    _POSITION,
    "vehicle_attitude",
    "vehicle_angular_velocity",
    "vehicle_local_position_setpoint",
    "vehicle_attitude_setpoint",
    "vehicle_rates_setpoint",
    "vehicle_land_detected",
    "control_allocator_status",
]


def is_ulog(start: bytes) -> bool:
    """Whether a file that starts like this is a ULog."""
    return start.startswith(b"ULog\x01")


def read_ulog(path: Path, options: LogOptions, progress: Progress) -> Log:
    """The estimator's position and attitude, and the setpoints that its controllers flew."""
    pyulog = require("pyulog", "a PX4 ULog")
    file = io.BufferedReader(_Watched(path, progress), 1 << 20)
    with file, guarded("this ULog is damaged"):
        ulog = pyulog.ULog(file, _TOPICS)
    warnings = ["The ULog is damaged in places, which were skipped."] * ulog.file_corruption
    if ulog.dropouts:
        lost = sum(each.duration for each in ulog.dropouts) / 1000
        warnings.append(
            f"PX4's logger dropped data {len(ulog.dropouts)} times, {lost:.2f} s in all."
        )
    topics = _Topics({each.name: each.data for each in ulog.data_list if each.multi_id == 0})
    reading = Reading("a PX4 ULog", _POSITION, axes=options.axes or axes.NED)
    position = topics.get(_POSITION, "x y z")
    if position is None:
        raise InputError(f"this ULog has no {_POSITION}, so no position. {' '.join(warnings)}")
    places = numbered("message", len(position.time))
    keep = np.ones(len(position.time), dtype=bool)
    for along in ("xy", "z"):
        if flag := topics.get(_POSITION, f"{along}_valid"):
            keep &= vouched_for(flag.values[:, 0] != 0, along, places, reading, warnings)
    raw = States(_POSITION, steady_clock(position.time[keep], warnings), position.values[keep])
    if velocity := topics.get(_POSITION, "vx vy vz"):
        raw.velocity = velocity.values[keep]
    flown, onboard = _setpoints(topics, reading.axes), _onboard(topics, reading.axes)
    return join(raw, places.part(keep), flown, onboard, reading, warnings)


class _Watched(io.FileIO):
    """pyulog tells nothing of its progress, but its reading does."""

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._progress, self._size = progress, path.stat().st_size

    def readinto(self, buffer: Any) -> int | None:  # type: ignore[override, unused-ignore]
        self._progress("Reading", self.tell() / self._size)
        return super().readinto(buffer)


class _Topics:
    """Field names differ between versions of PX4."""

    def __init__(self, topics: dict[str, dict[str, Any]]) -> None:
        self._topics = topics

    def get(self, topic: str, *choices: str) -> Series | None:
        """The first of the `choices`, each some fields between spaces, that the topic has."""
        data = self._topics.get(topic, {})
        for names in map(str.split, choices):
            if {"timestamp", *names} <= set(data):
                measured = data.get("timestamp_sample", data["timestamp"])
                stamps = np.where(measured > 0, measured, data["timestamp"])
                values = np.column_stack([data[name].astype(float) for name in names])
                return Series(1e-6 * stamps.astype(float), values)
        return None


def _indexed(name: str, order: str = "012") -> str:
    return " ".join(f"{name}[{index}]" for index in order)


def _setpoints(topics: _Topics, file_axes: str) -> Commands | None:
    """The attitude's, which every mode has and which is logged fastest, or the acceleration's."""
    name = "vehicle_attitude_setpoint"
    turn = _indexed("q_d", "1230")
    if found := topics.get(name, f"{turn} thrust_body[2]", f"{turn} thrust"):
        attitude, thrust = axes.attitudes(found.values[:, :4], file_axes), found.values[:, 4]
        if commands := setpoints.from_attitudes(name, found.time, attitude, np.abs(thrust)):
            return setpoints.as_sampled(commands)
    name = "vehicle_local_position_setpoint"
    if found := topics.get(name, _indexed("acceleration")):
        accel = axes.world_vectors(found.values, file_axes)
        return setpoints.as_sampled(setpoints.from_trajectory(name, found.time, accel=accel))
    return None


def _onboard(topics: _Topics, file_axes: str) -> Onboard:
    def rates(found: Series | None) -> Series | None:
        return found and series(found.time, axes.body_rates(found.values, file_axes))

    def flag(found: Series | None, raised: bool) -> Series | None:
        return found and series(found.time, 1.0 * ((found.values != 0) == raised).any(axis=1))

    attitude = topics.get("vehicle_attitude", _indexed("q", "1230"))
    measured = topics.get("vehicle_angular_velocity", _indexed("xyz"))
    achieved = "torque_setpoint_achieved thrust_setpoint_achieved"
    return Onboard(
        attitude and series(attitude.time, axes.attitudes(attitude.values, file_axes)),
        rates(measured or topics.get("vehicle_attitude", "rollspeed pitchspeed yawspeed")),
        rates(topics.get("vehicle_rates_setpoint", "roll pitch yaw")),
        flag(topics.get("control_allocator_status", achieved), raised=False),
        flag(topics.get("vehicle_land_detected", "landed"), raised=True),
    )
