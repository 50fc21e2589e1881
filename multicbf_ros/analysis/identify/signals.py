"""The liveliest airborne stretches of a log, on one even grid of time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from multicbf_ros.analysis.logs.cleaning import attitudes_at
from multicbf_ros.analysis.logs.model import Commands, Floats, Log, Mask, Onboard, Series
from multicbf_ros.analysis.motion import derivative, interpolate, runs, velocity_of
from multicbf_ros.flight.status import Status

STEP = 0.005  # s
SETTLING = 1.5  # s at the start of a stretch in which the response to earlier commands dies away
_SEAM = 0.35  # s at the end of a stretch into which a blur carries the next one
_STRETCH = 30.0  # s
_STRETCHES = 6  # more add time and no accuracy
_NOT_FOLLOWING = {Status.WAITING, Status.GROUNDED, Status.DISENGAGED, Status.STATE_LOST}


@dataclass(frozen=True)
class Signals:
    """Stretches laid end to end, one row every STEP. Only the `fitted` rows may be compared."""

    command: Floats  # the mean over each step
    velocity: Floats  # m/s, world
    acceleration: Floats  # m/s², world
    orientation: Floats | None  # None if the log has none, or one that never changes
    fitted: Mask
    stretches: list[slice]
    rates: Floats | None = None  # rad/s, body, as the log has them
    rate_setpoints: Floats | None = None  # rad/s, body: an autopilot's own
    saturated: Mask | None = None  # as an autopilot reports it
    sampled: bool = False  # as in `Commands`

    @property
    def seconds(self) -> float:
        """The length of flight that is fitted."""
        return float(self.fitted.sum() * STEP)


def flight_signals(log: Log, commands: Commands) -> Signals | None:
    """None if the vehicle never flew on these commands for a few seconds together."""
    states = log.states
    grids = [
        np.arange(piece[0], piece[-1], STEP)
        for start, end in runs(_following(log, commands))
        if (length := states.time[end - 1] - states.time[start]) > SETTLING + 1
        for piece in np.array_split(states.time[start:end], int(np.ceil(length / _STRETCH)))
        if len(piece) and piece[-1] - piece[0] > SETTLING
    ]
    if not grids:
        return None
    grids = sorted(grids, key=lambda grid: -_liveliness(commands, grid))[:_STRETCHES]
    time = np.concatenate(grids)
    seams = np.cumsum([0, *map(len, grids)]).tolist()
    stretches = [slice(start, end) for start, end in pairwise(seams)]
    fitted = np.concatenate(
        [(grid > grid[0] + SETTLING) & (grid < grid[-1] - _SEAM) for grid in grids]
    )
    velocity = interpolate(time, states.time, velocity_of(states))
    onboard = log.onboard or Onboard()
    orientation = states.orientation
    if orientation is not None and np.ptp(orientation[:, :2], axis=0).max() > 1e-6:
        orientation = attitudes_at(time, onboard.attitude or Series(states.time, orientation))
    else:
        orientation = None
    acceleration = np.vstack([derivative(time[each], velocity[each]) for each in stretches])
    sent = Series(commands.time, commands.values)
    rates = onboard.rates or (None if states.rates is None else Series(states.time, states.rates))
    return Signals(
        # Holding each glimpse of a faster stream would make the commands half a period late.
        interpolate(time, *sent) if commands.sampled else _held(commands, time),
        velocity,
        acceleration,
        orientation,
        fitted,
        stretches,
        interpolate(time, *rates) if rates else None,
        interpolate(time, *onboard.rate_setpoints) if onboard.rate_setpoints else None,
        interpolate(time, *onboard.saturated)[:, 0] > 0 if onboard.saturated else None,
        commands.sampled,
    )


def _following(log: Log, commands: Commands) -> Mask:
    """The states at which the vehicle is in the air and under fresh commands, with no gap."""
    time, position = log.states.time, log.states.position
    period = float(np.median(np.diff(time)))
    idle = log.in_status(_NOT_FOLLOWING, time) if log.statuses else _parked(position, period)
    if log.onboard and log.onboard.landed:
        idle = log.onboard.landed.raised_at(time)
    newest = np.searchsorted(commands.time, time + 1e-6, side="right") - 1
    patience = max(0.5, 2 * float(np.median(np.diff(commands.time))))
    fresh = (newest >= 0) & (time - commands.time[newest] < patience)
    unbroken = np.diff(time, prepend=time[0]) < max(0.25, 3 * period)
    return np.asarray(fresh & unbroken & ~idle)


def _parked(position: Floats, period: float) -> Mask:
    """The states on the ground: standing still, as low as the vehicle ever gets."""
    window, height = max(3, round(0.5 / period)), position[:, 2]
    wander = maximum_filter1d(position, window, axis=0) - minimum_filter1d(position, window, axis=0)
    still = (wander.max(axis=1) < 0.02) & (height < height.min() + 0.1)
    # Resting on the cage's floor looks the same, but a log does not begin there.
    if not still[0]:
        return np.zeros_like(still)
    # Sliding and bouncing at that height are no flight either, if the vehicle flew higher.
    return np.asarray(height < height[0] + 0.05 if np.median(height) > height[0] + 0.3 else still)


def _liveliness(commands: Commands, grid: Floats) -> float:
    first, last = np.searchsorted(commands.time, (grid[0], grid[-1]))
    values = commands.values[max(first - 1, 0) : last]
    # The moments, which are small numbers, tell more about a wrench than the thrust does.
    return float(values[:, -3:].var(axis=0).sum() * len(grid))


def _held(commands: Commands, time: Floats) -> Floats:
    """Each command lasts until the next. Averaging over a step keeps its timing finer than STEP."""
    knots = np.append(commands.time, max(commands.time[-1], time.max()) + STEP)
    area = np.cumsum(commands.values * np.diff(knots)[:, None], axis=0)
    area = np.vstack([np.zeros(area.shape[1]), area])
    after, before = (interpolate(time + half, knots, area) for half in (STEP / 2, -STEP / 2))
    return np.asarray((after - before) / STEP)
