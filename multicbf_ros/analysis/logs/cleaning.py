"""Turn raw stamps and samples into orderly states, and say what had to be mended."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import usable_quaternions
from multicbf_ros.analysis.logs.model import (
    MAX_SECONDS,
    TIME_DIGITS,
    Commands,
    Floats,
    Mask,
    Places,
    Reading,
    Series,
    States,
    StatusChange,
    Strays,
    plausible,
)
from multicbf_ros.analysis.motion import derivative, interpolate, runs, to_world
from multicbf_ros.estimation.position import POSITION

CERTAIN = "world, as the format defines"  # a frame of velocities that needs no check
BRISK = 5.0  # m/s; a faster pass through exactly the origin costs one sample
CLOCK_JUMP = 1.0  # s: a stamp this far out of line is not jitter


def steady_clock(stamps: Floats, warnings: list[str]) -> Floats:
    """Mend lone wild stamps, and join the stretches between resets of the clock end to end."""
    if len(stamps) < 5:
        return stamps
    period = float(np.median(np.abs(np.diff(stamps))))
    jump = max(CLOCK_JUMP, 10 * period)
    wild = np.abs(stamps - median_filter(stamps, size=5, mode="mirror")) > jump
    for end, step in ((0, stamps[1] - stamps[0]), (-1, stamps[-1] - stamps[-2])):
        # With a neighbour on one side only, a stamp that is in order stands beyond a gap.
        wild[end] &= not 0 <= step <= MAX_SECONDS
    if wild.any() and not wild.all():
        warnings.append(f"{wild.sum()} stamps are far from their neighbours and were re-timed.")
        index = np.arange(len(stamps))
        offset = np.interp(index, index[~wild], (stamps - index * period)[~wild])
        stamps = np.where(wild, index * period + offset, stamps)
    steps = np.diff(stamps)
    resets = (steps < -jump) | (steps > MAX_SECONDS)
    if resets.any():
        warnings.append(f"The clock was reset {resets.sum()} times; the parts were joined.")
        stamps = stamps + np.append(0.0, np.cumsum(np.where(resets, period - steps, 0.0)))
    return stamps


def left_out(count: int, what: str, first: str) -> str:
    """The warning for samples that are not used; `what` follows the count."""
    return f"{count} {what} and were left out, the first in {first}."


def tidy_states(raw: States, places: Places, twist_frame: str, warnings: list[str]) -> States:
    """Sort the states, leave out those with no position or time, and bridge other bad values.

    `raw.velocity` is in `twist_frame`, which may be CERTAIN; the result's is in the world frame.
    """
    placed = plausible(raw.position)
    if lost := int((~placed).sum()):
        first_lost = places.name(int(np.argmin(placed)))
        warnings.append(left_out(lost, "states have no usable position", first_lost))
    if (untracked := _placeholders(raw, placed)).any():
        what = "states jump to exactly the origin, as when tracking is lost,"
        warnings.append(left_out(int(untracked.sum()), what, places.name(int(untracked.argmax()))))
        placed &= ~untracked
    usable = np.flatnonzero(placed & np.isfinite(raw.time))
    keep = usable[np.unique(raw.time[usable].round(TIME_DIGITS), return_index=True)[1]]
    time = raw.time[keep]
    if len(time) < 2:
        raise InputError(
            f"{raw.source} holds {len(time)} usable states with distinct times; 2 are the least"
        )
    stray = placed.copy()
    stray[keep] = False
    if len(repeats := usable[stray[usable]]):
        what = "states repeat an earlier time"
        warnings.append(left_out(len(repeats), what, places.name(repeats[0])))
    if time[-1] - time[0] > MAX_SECONDS:
        raise InputError(
            f"the states span {time[-1] - time[0]:.3g} s, and the limit is {MAX_SECONDS:.0f} s; "
            "check the unit of time, or split the log"
        )
    states = States(raw.source, time, raw.position[keep])
    if stray.any():
        states.strays = Strays(places.part(stray), raw.position[stray])
    if raw.orientation is not None:
        states.orientation = _unit_quaternions(time, raw.orientation[keep], warnings)
    if raw.rates is not None:
        states.rates = _bridged("angular rate", time, raw.rates[keep], warnings)
    if raw.velocity is not None:
        velocity = _bridged("velocity", time, raw.velocity[keep], warnings)
        states.velocity = _world_velocity(states, velocity, twist_frame, warnings)
    return states


def _placeholders(raw: States, placed: Mask) -> Mask:
    """The stays at exactly the origin that the vehicle neither flew into nor out of."""
    found, rows = np.zeros(len(placed), dtype=bool), np.flatnonzero(placed)
    distance = np.linalg.norm(raw.position[rows], axis=1)
    if distance.all() or not distance.any():
        return found
    # The step before each row, and after the last. Nobody flies in from beyond the log's ends.
    way = np.maximum(distance[1:], distance[:-1])
    flown = np.pad(~(way > POSITION.slack + BRISK * np.abs(np.diff(raw.time[rows]))), 1)
    for start, end in runs(distance == 0.0):
        found[rows[start:end]] = not (flown[start] or flown[end])
    return found


def vouched_for(
    valid: Mask, along: str, places: Places, reading: Reading, warnings: list[str]
) -> Mask:
    """The states to keep, by an estimator's own flag for its position `along` some axes."""
    if not valid.any():
        reading.unmeasured += along
        return ~valid
    if not valid.all():
        what = f"states are marked by the estimator as not valid in {' and '.join(along)}"
        warnings.append(left_out(int((~valid).sum()), what, places.name(int(np.argmin(valid)))))
    return valid


def attitudes_at(time: Floats, attitude: Series) -> Floats | None:
    """Quaternions that came on stamps of their own, at other times. None if there are none."""
    usable = np.flatnonzero(usable_quaternions(attitude.values) & np.isfinite(attitude.time))
    if not len(usable):
        return None
    stamps, first = np.unique(attitude.time[usable], return_index=True)
    smooth = _unit_quaternions(stamps, attitude.values[usable[first]], [])
    return None if smooth is None else interpolate(time, stamps, smooth)


def tidy_commands(raw: Commands, places: Places, warnings: list[str]) -> Commands | None:
    """Sort the commands and leave out the unusable ones. None when none is left."""
    finite = plausible(raw.values)
    usable = np.flatnonzero(finite)
    if lost := len(raw.time) - len(usable):
        what = f"commands of {raw.source} are not finite"
        warnings.append(left_out(lost, what, places.name(int(np.argmin(finite)))))
    keep = usable[np.argsort(raw.time[usable], kind="stable")]
    return replace(raw, time=raw.time[keep], values=raw.values[keep]) if len(keep) else None


def only_changes(reports: Iterable[StatusChange]) -> list[StatusChange]:
    """Sort status reports by time and keep the first of each run."""
    changes: list[StatusChange] = []
    for report in sorted(reports, key=lambda report: report.time):
        if not changes or report.status is not changes[-1].status:
            changes.append(report)
    return changes


def _bridged(name: str, time: Floats, values: Floats, warnings: list[str]) -> Floats | None:
    good = plausible(values)
    if good.all():
        return values
    if good.mean() < 0.5:
        warnings.append(f"Most states have no usable {name}, so it was ignored.")
        return None
    warnings.append(f"{(~good).sum()} states have no usable {name}; it was interpolated.")
    return interpolate(time, time[good], values[good])


def _unit_quaternions(time: Floats, values: Floats, warnings: list[str]) -> Floats | None:
    values[~plausible(values)] = 0.0
    good: Mask = np.linalg.norm(values, axis=1) > 1e-6
    # q and -q are one attitude, but interpolating between them passes through zero.
    flips = np.einsum("ij,ij->i", values[good][1:], values[good][:-1]) < 0
    values[np.flatnonzero(good)[1:][np.cumsum(flips) % 2 == 1]] *= -1
    values[~good] = np.nan
    bridged = _bridged("orientation", time, values, warnings)
    return None if bridged is None else bridged / np.linalg.norm(bridged, axis=1, keepdims=True)


def _world_velocity(
    states: States, twist: Floats | None, frame: str, warnings: list[str]
) -> Floats | None:
    """The twist in the world frame, or None when the positions contradict it."""
    if twist is None or frame == CERTAIN:
        return twist
    rotate = frame == "body" and states.orientation is not None
    velocity = twist
    if rotate and states.orientation is not None:
        velocity = to_world(states.orientation, twist)
    # Over half a second, the noise of the positions no longer matters.
    stride = max(1, round(min(0.25 / float(np.median(np.diff(states.time))), 1e9)))
    if len(states.time) < 8 * stride:
        return velocity
    time = states.time[::stride]
    travel = np.cumsum((velocity[1:] + velocity[:-1]) / 2 * np.diff(states.time)[:, None], axis=0)
    claimed = derivative(time, np.vstack([np.zeros(3), travel])[::stride])
    seen = derivative(time, states.position[::stride])
    speed = np.linalg.norm(seen, axis=1)
    moving = speed > 0.3  # m/s
    error = np.linalg.norm(claimed - seen, axis=1)[moving] / speed[moving]
    if moving.sum() < 4 or np.median(error) < 0.25:
        return velocity
    warnings.append(
        f"The velocity, read in the {frame} frame, disagrees with the motion of the position and "
        "was ignored. Check its unit and frame (state.twist_frame, for Odometry)."
    )
    return None
