"""Finds out why a vehicle does not move as its commands say, from the last seconds of flight.

The measured acceleration is fitted by the commands, through slower vehicles and through turned or
scaled axes. Only changes count, so a steady wind or a wrong mass explains nothing.
"""

from collections.abc import Sequence
from math import ceil, exp, hypot, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multicbf_ros.estimation.response.history import LEAST_LIFT, ramped
from multicbf_ros.quadrotor.signals import Vector3

Floats = NDArray[np.float64]

# In units of the search's step.
DELAYS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33)
LAGS = (0, 2, 4, 7, 11, 17, 27)
BLUR = 4  # over which an acceleration is averaged
SHORTEST, LONGEST = 8, 80  # of the flight that is fitted
NOTABLE = 2  # by which a vehicle must be slower to be called so

JERKS = (20.0, 14.0, 10.0, 7.0, 5.0, 3.5, 2.5, 1.5)  # m/s³
GAINS = (0.7, 1.3)  # that a wrong mass and the air's drag explain
# Shares of the measured variance, and of the best other model's misfit, that a model may leave.
SLOWER_FIT, SLOWER_GAIN = 0.2, 0.35
HARMLESS = 0.15  # a model that leaves less is good enough
FRAME_FIT, FRAME_GAIN = 0.12, 0.3
TURNED = 0.35  # share of the commands by which the axes must be off: 20 degrees
SCALES = (0.6, 2.2)  # beyond the larger, no error of mass explains a motion


class Model(NamedTuple):
    """How slowly a vehicle follows, in s and m/s³."""

    delay: float
    tilt_lag: float
    thrust_lag: float
    jerk: float


class Frame(NamedTuple):
    """The measured motion is `scale` times `turn` times the commanded one."""

    turn: Floats
    scale: float


class Evidence(NamedTuple):
    """A stretch of flight: rates in m/s or rad/s, and commands, each with its time in s."""

    rates: Sequence[tuple[float, float, float, float]]
    commands: Sequence[tuple[float, Vector3]]
    airborne_from: float  # s; until then the ground took up every command but a climb
    least: float  # the deviation of an acceleration that noise and gusts cannot make


class Diagnosis:
    """Searches in steps of `step` s. `gravity` is None for a rotation, as in `History`."""

    def __init__(self, declared: Model, step: float, gravity: float | None) -> None:
        self._declared, self._step, self._gravity = declared, step, gravity

    def explain(self, evidence: Evidence, model: Model, earliest: float) -> Model | Frame | None:
        """What fits far better than `model`. A delay may be `earliest` s under the declared."""
        step, declared = self._step, self._declared
        rates = np.array(evidence.rates)
        end = rates[-1, 0]
        count = min(int((end - rates[0, 0]) / step), LONGEST)
        if count < SHORTEST:
            return None
        times = end - step * np.arange(count, -1, -1)
        sampled = np.column_stack([np.interp(times, rates[:, 0], rates[:, i]) for i in (1, 2, 3)])
        measured = (sampled[BLUR:] - sampled[:-BLUR]) / (BLUR * step)
        measured -= measured.mean(axis=0)
        variance = float((measured**2).sum())
        if variance < evidence.least**2 * len(measured):
            return None

        # The commands reach further back by the longest delay, and on by the shortest.
        early = ceil(earliest / step)
        shifts = np.array([*range(-early, 0), *DELAYS])
        first = times[0] - declared.delay - step * (DELAYS[-1] + LAGS[-1])
        commands = self._commands(evidence, first, count + DELAYS[-1] + LAGS[-1] + early)
        rows = DELAYS[-1] + LAGS[-1] - shifts[:, None] + np.arange(len(measured))

        own = self._responses(commands, [model.jerk], [model.tilt_lag], [model.thrust_lag])[0, 0]
        offset = DELAYS[-1] + LAGS[-1] - (model.delay - declared.delay) / step
        at = offset + np.arange(len(measured))
        own = np.column_stack([np.interp(at, np.arange(len(own)), axis) for axis in own.T])
        own -= own.mean(axis=0)
        misfit = float(sum(_misfits(own, measured)))

        jerks = [declared.jerk]
        if self._gravity:
            jerks += [jerk for jerk in JERKS if jerk < 0.8 * declared.jerk]
        tilt_lags = [declared.tilt_lag + step * lag for lag in LAGS]
        thrust_lags = [declared.thrust_lag + step * lag for lag in LAGS]
        bank = self._responses(commands, jerks, tilt_lags, thrust_lags)
        sideways, vertical = _bank_misfits(bank, rows, measured)  # by jerk, lag and shift
        if not self._gravity:
            sideways = vertical = 0.5 * (sideways + vertical)  # the same rotors turn every axis
        # Of models that fit alike, the one nearest to the declared wins.
        dearer = 1e-3 * variance * np.arange(len(LAGS))[:, None]
        total = (sideways + dearer).min(axis=1) + (vertical + dearer).min(axis=1)
        total += 1e-3 * variance * (np.arange(len(jerks))[:, None] > 0)
        jerk, shift = np.unravel_index(total.argmin(), total.shape)
        best = float(total[jerk, shift])

        if self._gravity and (frame := _frame(own, measured, min(best, misfit))):
            return frame
        if evidence.airborne_from > times[0]:
            return None  # rotors take their time to spool up
        tilt, thrust = (int((it + dearer)[jerk, :, shift].argmin()) for it in (sideways, vertical))
        delay = declared.delay + step * int(shifts[shift])
        found = Model(delay, tilt_lags[tilt], thrust_lags[thrust], jerks[jerk])
        change = abs(found.delay - model.delay) + max(
            abs(found.tilt_lag - model.tilt_lag), abs(found.thrust_lag - model.thrust_lag)
        )
        if (
            best < SLOWER_FIT * variance
            and best < SLOWER_GAIN * misfit
            and misfit > HARMLESS * variance
            and (change > (NOTABLE - 0.1) * step or found.jerk != model.jerk)
        ):
            return found
        return None

    def _commands(self, evidence: Evidence, first: float, count: int) -> Floats:
        """The mean command in each of `count` steps from the time `first`."""
        edges = first + self._step * np.arange(count + 1)
        recent = [(time, *it) for time, it in evidence.commands if time > first - 1.0]
        table = np.array(recent or [(first, *evidence.commands[-1][1])])
        table[(table[:, 0] < evidence.airborne_from) & (table[:, 3] <= 0.0), 1:] = 0.0
        times = np.concatenate([[min(first, table[0, 0]) - 1.0], table[:, 0], [edges[-1] + 1e4]])
        values = np.vstack([table[:1, 1:], table[:, 1:]])
        summed = np.vstack([np.zeros(3), np.cumsum(values * np.diff(times)[:, None], axis=0)])
        sums = np.column_stack([np.interp(edges, times, axis) for axis in summed.T])
        return np.asarray(np.diff(sums, axis=0) / self._step)

    def _responses(
        self, commands: Floats, jerks: list[float], tilt_lags: list[float], thrust_lags: list[float]
    ) -> Floats:
        """The blurred acceleration, by jerk, pair of lags, step and axis."""
        step, gravity = self._step, self._gravity
        pursued = np.array([_ramp(commands, jerk * step) for jerk in jerks])
        asked = np.maximum(pursued[..., 2:] + gravity, LEAST_LIFT * gravity) if gravity else 1.0
        slopes = pursued[..., :2] / asked
        lift: Floats | float = 1.0
        if gravity:
            climb = _lagged(pursued[..., 2:], thrust_lags[0] / step)
            lift = np.maximum(climb + gravity, LEAST_LIFT * gravity)
        sideways = [lift * _lagged(slopes, lag / step) for lag in tilt_lags]
        vertical = [_lagged(pursued[..., 2:], lag / step) for lag in thrust_lags]
        summed = np.concatenate([np.stack(sideways, 1), np.stack(vertical, 1)], -1).cumsum(axis=2)
        summed = np.concatenate([np.zeros_like(summed[:, :, :1]), summed], axis=2)
        return np.asarray((summed[:, :, BLUR:] - summed[:, :, :-BLUR]) / BLUR)


def _ramp(commands: Floats, reach: float) -> Floats:
    if reach == inf:
        return commands
    rows = commands.tolist()
    last = rows[0]
    return np.array([last := ramped(row, last, reach) for row in rows])


def _lagged(values: Floats, lag: float) -> Floats:
    """Each step's mean after a first-order lag of `lag` steps, along the last axis but one."""
    if lag < 0.3:  # as good as a delay, and the powers below would overflow
        before = np.concatenate([values[..., :1, :], values[..., :-1, :]], axis=-2)
        return np.asarray(values + lag * (before - values))
    keep = exp(-1.0 / lag)
    powers = keep ** np.arange(1, values.shape[-2] + 1)[:, None]
    after = powers * (values[..., :1, :] + np.cumsum((1.0 - keep) * values / powers, axis=-2))
    before = np.concatenate([values[..., :1, :], after[..., :-1, :]], axis=-2)
    return np.asarray(values + lag * (before - after))


def _left(energy: Floats, along: Floats, variance: float) -> Floats:
    """The sum of squares that remains with the best gain that is plausible."""
    gain = np.clip(along / (energy + 1e-12), *GAINS)
    return np.asarray(variance - 2.0 * gain * along + gain * gain * energy)


def _misfits(response: Floats, measured: Floats) -> list[Floats]:
    """Sideways, and vertically."""
    return [
        _left(
            (response[:, it] ** 2).sum(),
            (response * measured)[:, it].sum(),
            (measured[:, it] ** 2).sum(),
        )
        for it in (slice(0, 2), slice(2, 3))
    ]


def _bank_misfits(bank: Floats, rows: NDArray[np.int64], measured: Floats) -> list[Floats]:
    """The same for each model of the bank at each shift, whose steps are in `rows`."""
    count, length = rows.shape[1], bank.shape[2]
    windows, placed = np.zeros((len(rows), length)), np.zeros((3, len(rows), length))
    shift = np.arange(len(rows))[:, None]
    windows[shift, rows] = 1.0
    placed[:, shift, rows] = measured.T[:, None, :]
    energy = windows @ bank**2 - (windows @ bank) ** 2 / count
    along = np.stack([bank[..., axis] @ placed[axis].T for axis in range(3)], axis=-1)
    return [
        _left(energy[..., it].sum(-1), along[..., it].sum(-1), float((measured[:, it] ** 2).sum()))
        for it in (slice(0, 2), slice(2, 3))
    ]


def _frame(response: Floats, measured: Floats, other_misfit: float) -> Frame | None:
    """The turn or mirror, and the scale, that map the one onto the other, if they do."""
    energy, variance = float((response**2).sum()), float((measured**2).sum())
    # Along an axis that nothing was commanded on, the frame is taken to be right.
    left, _, right = np.linalg.svd(
        measured.T @ response + 0.02 * (energy * variance) ** 0.5 * np.eye(3)
    )
    turn = left @ right
    turned = response @ turn.T
    scale = float((turned * measured).sum()) / (energy + 1e-12)
    misfit = variance - scale * scale * energy
    if misfit > min(FRAME_FIT * variance, FRAME_GAIN * other_misfit) or scale < SCALES[0]:
        return None
    off = hypot(*(turned - response).ravel()) > TURNED * energy**0.5
    if scale > SCALES[1]:
        return None if off else Frame(np.eye(3), scale)
    return Frame(turn, 1.0) if off and scale < 1.0 / SCALES[0] else None
