"""An autopilot's setpoints as commands. All vectors are in ENU, and NaN where they are not set."""

from collections.abc import Iterable

import numpy as np

from multicbf_ros.analysis.logs.axes import usable_quaternions
from multicbf_ros.analysis.logs.model import COMMAND_PARTS, Commands, Floats, plausible
from multicbf_ros.analysis.motion import thrust_axis

GRAVITY = 9.81  # m/s²
_LOCAL_NED = 1  # MAVLink's MAV_FRAME
_IS_FORCE = 512  # in the type mask of a position target
_NO_THRUST, _NO_ATTITUDE = 64, 128  # in that of an attitude target


def from_trajectory(source: str, time: Floats, **parts: Floats) -> Commands | None:
    """The innermost of `position`, `velocity` and `accel` that was flown by itself for a while.

    Beside an outer part, an inner one is only a feed-forward, and not what the vehicle was asked.
    """
    outer = np.zeros(len(time), dtype=bool)
    alone = {}
    for kind in ("position", "velocity", "accel"):
        if kind in parts:
            alone[kind] = plausible(parts[kind]) & ~outer
            outer |= np.isfinite(parts[kind][:, :2]).any(axis=1)
    most = max(rows.sum() for rows in alone.values())
    for kind, rows in reversed(alone.items()):
        if rows.sum() > max(most / 10, 1):
            return _ordered(Commands(source, kind, time[rows], parts[kind][rows]))
    return None


def from_position_targets(
    source: str, time: Floats, frame: Floats, type_mask: Floats, vectors: Floats
) -> Commands | None:
    """From MAVLink's position, velocity and acceleration, side by side in `vectors`."""
    bits = np.nan_to_num(type_mask).astype(np.uint16)
    unset = (bits[:, None] >> np.arange(9, dtype=np.uint16) & 1).astype(bool) | (
        frame != _LOCAL_NED
    )[:, None]
    unset[:, 6:] |= (bits & _IS_FORCE).astype(bool)[:, None]
    position, velocity, accel = np.hsplit(np.where(unset, np.nan, vectors), 3)
    return from_trajectory(source, time, position=position, velocity=velocity, accel=accel)


def from_attitude_targets(
    source: str, time: Floats, type_mask: Floats, attitude: Floats, throttle: Floats
) -> Commands | None:
    """From those of MAVLink's attitude targets that set both."""
    both = np.nan_to_num(type_mask).astype(np.int64) & (_NO_THRUST | _NO_ATTITUDE) == 0
    return from_attitudes(source, time[both], attitude[both], throttle[both])


def from_attitudes(source: str, time: Floats, attitude: Floats, thrust: Floats) -> Commands | None:
    """The acceleration that an attitude asks for, with a `thrust` in any unit.

    Over a whole flight the thrust carries the weight, and that gives its scale.
    """
    rows = usable_quaternions(attitude) & plausible(thrust[:, None])
    if rows.sum() < 2 or not (thrust[rows] > 0).any():
        return None
    force = thrust_axis(attitude[rows]) * thrust[rows, None]
    lift = force[:, 2]
    flying = lift > np.percentile(lift, 90) / 2
    if not flying.any():
        return None
    accel = force * (GRAVITY / np.median(lift[flying])) - (0.0, 0.0, GRAVITY)
    return _ordered(Commands(source, "accel", time[rows], accel, scaled=False))


def as_sampled(commands: Commands | None) -> Commands | None:
    """Mark what an autopilot reports of its setpoints, at a rate of the logger's."""
    if commands:
        commands.sampled = commands.aboard = True
    return commands


def innermost(choices: Iterable[Commands | None]) -> Commands | None:
    """The first of those of the most wanted kind."""
    kinds = list(COMMAND_PARTS)
    return min(filter(None, choices), key=lambda each: kinds.index(each.kind), default=None)


def _ordered(commands: Commands) -> Commands | None:
    rows = np.flatnonzero(plausible(commands.values) & plausible(commands.time[:, None]))
    rows = rows[np.argsort(commands.time[rows], kind="stable")]
    commands.time, commands.values = commands.time[rows], commands.values[rows].astype(float)
    return commands if len(rows) else None
