"""The filter's interventions, and the rate and gaps of each stream."""

from typing import NamedTuple

import numpy as np

from multicbf_ros.analysis.logs.model import TIME_DIGITS, Commands, Floats, Log, Mask, States
from multicbf_ros.analysis.motion import runs
from multicbf_ros.cage.room import Room
from multicbf_ros.flight.status import Status

_ACTING = {
    Status.FILTERING,
    Status.RETURNING,
    Status.HOLDING,
    Status.CANNOT_STOP,
    Status.UPSET,
    Status.BLIND_BRAKING,
}
_UNCHANGED = {"accel": 1e-3}  # in the command's units; a millionth for the other kinds
_JOIN = 0.1  # s: interventions closer than this are one
_GAP = 3.5  # usual periods: more than two samples in a row are missing


class Intervention(NamedTuple):
    """A stretch of time in which the filter changed the command."""

    start: float  # s
    end: float  # s
    change: list[float] | None  # safe less nominal at its largest; None if they differ in kind
    wall: str | None  # the one that the change points away from, or else the nearest
    clearance: float | None  # m or rad to that wall, at the least
    reason: str = ""


class Timing(NamedTuple):
    """How regularly one stream came."""

    source: str
    samples: int
    rate: float | None  # Hz, mean
    longest_pause: float | None  # s
    gaps: list[tuple[float, float]]  # start and length, s


def command_changes(nominal: Commands, safe: Commands) -> Floats:
    """Each safe command less the nominal that it was made from."""
    newest = np.searchsorted(nominal.time, safe.time + 1e-6, side="right") - 1
    change = safe.values - nominal.values[np.maximum(newest, 0)]
    # The two topics are not recorded in step: a neighbour may be the nominal that passed.
    for shift in (0, -1, 1, -2, 2, -3, 3):
        neighbour = nominal.values[np.clip(newest + shift, 0, len(nominal.time) - 1)]
        change[(np.abs(safe.values - neighbour) < _UNCHANGED.get(safe.kind, 1e-6)).all(axis=1)] = (
            0.0
        )
    return change


def interventions(
    log: Log, walls: dict[str, Floats], room: Room | None = None
) -> tuple[Mask, list[Intervention]] | None:
    """At which states the filter acted, and each stretch of that. None if the log cannot tell."""
    time = log.states.time
    changes = None
    if log.nominal and log.safe and log.nominal.kind == log.safe.kind:
        # Each state answers for the last command made from it.
        last = np.searchsorted(log.safe.time, np.append(time[1:], np.inf) - 1e-6) - 1
        changes = command_changes(log.nominal, log.safe)[last]
        changes[(last < 0) | (time - log.safe.time[last] > _JOIN)] = 0.0
        acting = np.asarray(changes.any(axis=1))
    elif log.statuses:
        acting = log.in_status(_ACTING, time)
    else:
        return None
    joined: list[tuple[int, int]] = []
    for start, end in runs(acting):
        if joined and time[start] - time[joined[-1][1]] < _JOIN:
            start = joined.pop()[0]
        joined.append((start, end))
    return acting, [_describe(log.states, slice(*ends), changes, walls, room) for ends in joined]


def timing(source: str, time: Floats) -> Timing:
    """Commands that share a stamp count as one in the pauses between them."""
    distinct = np.unique(time)
    pauses = np.diff(distinct)
    if not round(pauses.sum(), TIME_DIGITS):
        return Timing(source, len(time), None, None, [])
    late = pauses > _GAP * np.percentile(pauses, 75)
    gaps = list(zip(distinct[:-1][late].tolist(), pauses[late].tolist(), strict=True))
    return Timing(source, len(time), (len(time) - 1) / pauses.sum(), float(pauses.max()), gaps)


def _describe(
    states: States, span: slice, changes: Floats | None, walls: dict[str, Floats], room: Room | None
) -> Intervention:
    time = states.time
    least = {wall: float(np.fmin.reduce(values[span])) for wall, values in walls.items()}
    least = {wall: value for wall, value in least.items() if not np.isnan(value)}
    largest = None
    if changes is not None:
        index = span.start + np.argmax(np.abs(changes[span]).max(axis=1))
        largest = changes[index].tolist()
        axes = ("x", "y", "z") if len(largest) == 3 else ("z", "roll", "pitch")
        # Shrinking a command to the limits changes every axis a little; a wall changes one a lot.
        notable = max(np.abs(largest)) * (0.5 if len(largest) == 3 else 1e-6)
        pushed = [
            f"{axis}.{'min' if part > 0 else 'max'}"
            for axis, part in zip(axes, largest, strict=False)
            if abs(part) >= notable
        ]
        gaps = room.gaps(*states.position[index, :2].tolist()) if room else {}
        pushed += [
            it for it, (_, x, y) in gaps.items() if x * largest[0] + y * largest[1] >= notable
        ]
        bounds_x_or_y = room or any(wall[0] in "xy" for wall in walls)
        # In reduced order, a turn of the body serves whichever wall is near.
        if len(largest) == 3 or (len(largest) == 4 and not bounds_x_or_y):
            least = {wall: value for wall, value in least.items() if wall in pushed}
    wall = min(least, key=lambda name: least[name], default=None)
    start, end = float(time[span.start]), float(time[min(span.stop, len(time) - 1)])
    return Intervention(start, end, largest, wall, least[wall] if wall else None)
