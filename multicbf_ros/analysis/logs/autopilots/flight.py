"""Join an autopilot's signals, each on its own stamps, into one flight."""

from dataclasses import fields

import numpy as np
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes
from multicbf_ros.analysis.logs.cleaning import CERTAIN, attitudes_at, tidy_states
from multicbf_ros.analysis.logs.model import (
    MAX_STATES,
    Commands,
    Floats,
    Log,
    Onboard,
    Places,
    Reading,
    Series,
    States,
    plausible,
)


def join(
    raw: States,
    places: Places,
    setpoints: Commands | None,
    onboard: Onboard,
    reading: Reading,
    warnings: list[str],
) -> Log:
    """`raw` is in the file's axes, and all else in ENU and FLU. All share one clock, in s."""
    if len(raw.time) > MAX_STATES:
        raise InputError(f"it has {len(raw.time):,} states, and the limit is {MAX_STATES:,}")
    axes.turn_states(raw, reading.axes, "world")
    if onboard.attitude:
        raw.orientation = attitudes_at(raw.time, onboard.attitude)
    states = tidy_states(raw, places, CERTAIN, warnings)
    origin = float(states.time[0])
    states.time = states.time - origin
    if setpoints:
        setpoints.time = setpoints.time - origin
    for field in fields(onboard):
        if isinstance(each := getattr(onboard, field.name), Series):
            setattr(onboard, field.name, each._replace(time=each.time - origin))
    return Log(states, setpoints, None, [], warnings, reading, onboard)


def series(time: Floats, values: Floats) -> Series | None:
    """The usable samples, in the order of time. None if there are none."""
    values = values.reshape(len(time), -1) if len(time) else np.empty((0, 1))
    usable = np.flatnonzero(plausible(values) & np.isfinite(time))
    stamps, first = np.unique(time[usable], return_index=True)
    return Series(stamps, values[usable[first]].astype(float, copy=False)) if len(stamps) else None


def from_euler(angles: Floats, file_axes: str) -> Floats:
    """Quaternions from FLU to ENU, for an autopilot's roll, pitch and yaw in rad."""
    quaternions = np.full((len(angles), 4), np.nan)
    if (good := plausible(angles)).any():
        quaternions[good] = Rotation.from_euler("xyz", angles[good]).as_quat()
    return axes.attitudes(quaternions, file_axes)


def numbered(noun: str, count: int) -> Places:
    """The places of all the messages of one type."""
    return Places(noun, np.arange(1, count + 1))
