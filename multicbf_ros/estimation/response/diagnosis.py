"""Finds out why a vehicle does not move as its commands say, from the last seconds of flight.

The measured acceleration is fitted by the commands, through slower vehicles and through turned or
scaled axes. Only changes count, so a steady wind or a wrong mass explains nothing.
"""

from collections.abc import Sequence
from math import ceil, exp, inf
from typing import NamedTuple

import numpy as np

from multicbf_ros.estimation.response.history import LEAST_LIFT, ramped
from multicbf_ros.estimation.response.lens import Floats, lens
from multicbf_ros.quadrotor.signals import Vector3

# In units of the search's step.
DELAYS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33)
LAGS = (0, 2, 4, 7, 11, 17, 27)
SPANS = (*range(10, 28, 2), 28, 34, 40, 48, 56, 68, 80)  # of the flight that is fitted
SINCE_A_BLOW = 48  # which may leave out a touch of the ground, and still show a long delay
RECENT = 28  # within which a fault may have begun
LEAD = DELAYS[-1] + LAGS[-1]  # by which the commands reach further back
NOTABLE = 2  # by which a vehicle must be slower to be called so

JERKS = (20.0, 14.0, 10.0, 7.0, 5.0, 3.5, 2.5, 1.5)  # m/s³
DRAGS = (0.0, 0.4, 0.8, 1.2)  # 1/s
INFLOWS = (0.0, 0.5, 1.0)  # 1/s of further drag along the rotors' axis
GAINS = (0.7, 1.3)  # that a wrong mass and the air's drag explain
# Shares of the measured variance, and of the best other model's misfit, that a model may leave.
SLOWER_FIT, SLOWER_GAIN = 0.2, 0.35
HARMLESS = 0.15  # a model that leaves less is good enough
FRAME_FIT = 0.1
FRAME_EVIDENCE = 9.0  # steps, times the share of the variance that only a frame explains
PRICE = 0.002  # share of the variance that each step away from the declared must explain
FAST_DOUBT = 2.5  # by this factor a fault must be plainer where the air's force is large
DOUBTFUL = 0.01  # share of the variance within which two fits are alike
SIGNAL_OVER_NOISE = 6.0
TURNED = 0.45  # share of the commands by which the axes must be off: 26 degrees
SCALES = (0.67, 2.2)  # beyond the larger, no error of mass explains a motion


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
    """A stretch of flight. Each sample and command comes with its time in s."""

    samples: Sequence[tuple[float, Vector3]]
    order: int  # 1 for samples of a rate, 2 for those of a position
    density: float  # their variance times the time between them
    commands: Sequence[tuple[float, Vector3]]
    airborne_from: float = -inf  # s; until then the ground took up every command but a climb
    has_height: bool = True  # whether z says anything
    top_speed: float = inf  # m/s of mean speed, beyond which the air may explain the samples


class _View(NamedTuple):
    """One span of the evidence, as the lens shows it."""

    measured: Floats  # by mode and axis
    variance: float  # their sum of squares, less the noise's
    noise: float
    commands: Floats  # by step and axis, from `LEAD` steps before the span
    of_model: Floats
    axes: Floats  # 1 for each axis that says something, else 0
    airs: Floats  # what each plausible drag would take from the measured, by drag, mode and axis
    fast: bool  # whether it is beyond the evidence's top speed


class Diagnosis:
    """Searches in steps of `step` s, and fits no acceleration that varies by less than `faintest`.

    `gravity` is None for a rotation, as in `History`.
    """

    def __init__(self, step: float, faintest: float, gravity: float | None) -> None:
        self._step, self._faintest, self._gravity = step, faintest, gravity

    def frame(self, evidence: Evidence, model: Model, knows_up: bool = False) -> Frame | None:
        """The turn or mirror, or the scale, that explains the motion far better than any lag."""
        spans = self._spans(evidence, -inf)
        for steps in spans[-1:] + [it for it in spans[:-1] if it == RECENT]:
            if view := self._view(evidence, steps, model, 0):
                # A vehicle with wrong axes may be a slow one as well.
                lags = [(model.tilt_lag + self._step * it, model.thrust_lag) for it in LAGS]
                bank = self._bank(view, [model.jerk], lags, DELAYS)[0]
                straight = _misfit_with_drag(bank, view)
                if straight < FRAME_FIT * view.variance:
                    return None  # and a shorter stretch would only fit by chance
                for response in (bank[0, 0], bank[2, 0], bank[4, 0], bank[0, 4], bank[0, 8]):
                    telling = (response**2).sum() > (2.0 * self._faintest) ** 2 * steps
                    if telling and (found := _frame(response, view, straight, knows_up)):
                        return found
        return None

    def slowness(
        self, evidence: Evidence, declared: Model, model: Model, earliest: float
    ) -> Model | None:
        """What fits far better than `model`. A delay may be `earliest` s under the declared."""
        early = ceil(earliest / self._step)
        spans = self._spans(evidence, evidence.airborne_from)  # rotors take time to spool up
        for steps in spans[-1:] + [it for it in spans[:-1] if it == SINCE_A_BLOW]:
            view = self._view(evidence, steps, declared, early)
            if view and (found := self._slower(view, declared, model, early)):
                return found
        return None

    def _slower(self, view: _View, declared: Model, model: Model, early: int) -> Model | None:
        step = self._step
        shift = round((model.delay - declared.delay) / step)
        own = self._bank(view, [model.jerk], [model[1:3]], [shift])
        misfit = _misfit_with_drag(own, view)
        if misfit < HARMLESS * view.variance:
            return None

        jerks = [declared.jerk, *(it for it in JERKS if self._gravity and it < 0.8 * declared.jerk)]
        lags = [(declared.tilt_lag + step * it, declared.thrust_lag + step * it) for it in LAGS]
        shifts = [*range(-early, 0), *DELAYS]
        level = view._replace(measured=view.measured * (1.0, 1.0, 0.0))
        swayed = float((level.measured**2).sum()) - view.noise
        telling = self._gravity and swayed > 0.5 * view.variance
        if telling and _misfit_with_drag(own * (1.0, 1.0, 0.0), level) < HARMLESS * swayed:
            # It follows sideways, so it is the thrust alone: rotors that saturate, perhaps.
            jerks, shifts = [model.jerk], [shift]
        sideways, vertical = _misfits(self._bank(view, jerks, lags, shifts), view)
        if not self._gravity:
            sideways = vertical = 0.5 * (sideways + vertical)  # the same rotors turn every axis
        # Of models that fit alike, the one nearest to the declared wins.
        price = PRICE * view.variance
        sideways, vertical = (
            it + price * np.arange(len(LAGS))[:, None] for it in (sideways, vertical)
        )
        total = sideways.min(axis=1) + vertical.min(axis=1)
        total[1:] += price
        fits = total.min(axis=1)
        doubt = FAST_DOUBT if view.fast else 1.0
        if fits.min() * doubt > min(SLOWER_FIT * view.variance, SLOWER_GAIN * misfit):
            return None

        def best_with(jerk: int) -> Model:
            shift = int(total[jerk].argmin())
            tilt_lag = lags[sideways[jerk, :, shift].argmin()][0]
            thrust_lag = lags[vertical[jerk, :, shift].argmin()][1]
            return Model(declared.delay + step * shifts[shift], tilt_lag, thrust_lag, jerks[jerk])

        found = best_with(int(fits.argmin()))
        change = abs(found.delay - model.delay) + max(
            abs(found.tilt_lag - model.tilt_lag), abs(found.thrust_lag - model.thrust_lag)
        )
        limits_jerk = found.jerk != model.jerk and found.jerk * doubt <= JERKS[0]
        if change < (NOTABLE * doubt - 0.1) * step and not limits_jerk:
            return None
        # A limit on jerk grows worse with the manoeuvre, so the lowest that fits is taken.
        alike = fits <= max(fits.min(), 0.0) + DOUBTFUL * view.variance
        return best_with(int(np.flatnonzero(alike)[-1]))

    def _spans(self, evidence: Evidence, since: float) -> list[int]:
        known = evidence.samples[-1][0] - max(evidence.samples[0][0], since)
        return [steps for steps in SPANS if steps * self._step <= known]

    def _view(self, evidence: Evidence, steps: int, model: Model, early: int) -> _View | None:
        """The last `steps`, unless too little happened in them."""
        step = self._step
        table = np.array([(time, *sample) for time, sample in evidence.samples])
        times = table[-1, 0] - step * np.arange(steps, -1, -1)
        samples = np.column_stack([np.interp(times, table[:, 0], axis) for axis in table.T[1:]])
        deviation = (evidence.density / step) ** 0.5
        of_samples, of_model, noise = lens(
            steps, step, evidence.order, deviation, 1.5 * self._faintest
        )
        axes = np.array([1.0, 1.0, evidence.has_height])
        measured = of_samples @ (samples - samples[0]) * axes
        variance = float((measured**2).sum()) - noise
        if variance < self._faintest**2 * steps + SIGNAL_OVER_NOISE * noise:
            return None
        first = times[0] - model.delay - step * LEAD
        commands = self._commands(evidence, first, LEAD + steps + early)
        rates = samples[1:] if evidence.order == 1 else np.diff(samples, axis=0) / step
        accels = _lagged(commands, model.tilt_lag / step)[LEAD : LEAD + steps]
        airs = of_model @ _drags(rates, accels, self._gravity) * axes
        fast = np.linalg.norm(rates, axis=1).mean() > evidence.top_speed
        return _View(measured, variance, noise, commands, of_model, axes, airs, bool(fast))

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

    def _bank(
        self,
        view: _View,
        jerks: list[float],
        lags: list[tuple[float, float]],
        shifts: Sequence[int],
    ) -> Floats:
        """What the lens would show, by jerk, pair of lags, further delay, mode and axis."""
        step, gravity = self._step, self._gravity
        pursued = np.array([_ramp(view.commands, jerk * step) for jerk in jerks])
        slopes, climb = pursued[..., :2], pursued[..., 2:]
        lift: Floats | float = 1.0
        if gravity:
            slopes = slopes / np.maximum(climb + gravity, LEAST_LIFT * gravity)
            lift = np.maximum(_lagged(climb, lags[0][1] / step) + gravity, LEAST_LIFT * gravity)
        sideways = np.stack([lift * _lagged(slopes, tilt / step) for tilt, _ in lags], axis=1)
        vertical = np.stack([_lagged(climb, thrust / step) for _, thrust in lags], axis=1)
        accel = np.concatenate([sideways, vertical], axis=-1)
        modes, steps = view.of_model.shape
        shifted = np.zeros((len(shifts), modes, accel.shape[2]))
        for index, shift in enumerate(shifts):
            shifted[index, :, LEAD - shift : LEAD - shift + steps] = view.of_model
        seen = np.tensordot(accel, shifted, axes=(2, 2))
        return np.asarray(np.moveaxis(seen, 2, -1) * view.axes)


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


def _drags(velocities: Floats, accels: Floats, gravity: float | None) -> Floats:
    """The air's force over the mass, by drag, step and axis. It grows and turns with the thrust."""
    if not gravity:
        return np.array([drag * velocities for drag in DRAGS])
    thrusts = accels + np.array([0.0, 0.0, gravity])
    size = np.linalg.norm(thrusts, axis=1, keepdims=True) + 1e-9
    spin, axis = np.sqrt(size / gravity), thrusts / size
    inflow = (velocities * axis).sum(axis=1, keepdims=True) * axis
    rotors = [spin * (drag * velocities + more * inflow) for drag in DRAGS[1:] for more in INFLOWS]
    return np.array([*(drag * velocities for drag in DRAGS), *rotors])


def _misfits(bank: Floats, view: _View) -> list[Floats]:
    """The sums of squares that each model leaves with a plausible gain, sideways and vertically."""
    energy, along = (bank * bank).sum(axis=-2), (bank * view.measured).sum(axis=-2)
    total, misfits = (view.measured**2).sum(axis=0) - view.noise / 3.0, []
    for axes in (slice(0, 2), slice(2, 3)):
        own, shared = energy[..., axes].sum(axis=-1), along[..., axes].sum(axis=-1)
        gain = np.clip(shared / (own + 1e-12), *GAINS)
        misfits.append(total[axes].sum() - 2.0 * gain * shared + gain * gain * own)
    return misfits


def _misfit_with_drag(bank: Floats, view: _View) -> float:
    """The least that any model leaves. In a curve, drag alone looks like turned axes."""
    return float(np.add(*_misfits(bank[..., None, :, :] - view.airs, view)).min())


def _frame(response: Floats, view: _View, straight: float, knows_up: bool) -> Frame | None:
    """The turn and scale that fit `response` to the view, if far better than `straight`."""
    energy, variance = float((response**2).sum()), view.variance
    # Along an axis that nothing was commanded on, the frame is taken to be right.
    prior = 0.005 * (energy * variance) ** 0.5 * np.eye(3)
    free, turn = slice(2 if knows_up else 3), np.eye(3)
    left, _, right = np.linalg.svd((view.measured.T @ response + prior)[free, free])
    turn[free, free] = left @ right
    turned = response @ turn.T
    scale = float((turned * view.measured).sum()) / (energy + 1e-12)
    misfit = variance - scale * scale * energy
    doubt = FAST_DOUBT if view.fast else 1.0
    if misfit * doubt > FRAME_FIT * variance or scale < SCALES[0]:
        return None
    # A turn has three freedoms, so it fits a short stretch by chance, unless by far the best.
    if (straight - misfit) * view.of_model.shape[1] < FRAME_EVIDENCE * variance:
        return None
    off = float(np.linalg.norm(turned - response)) > doubt * TURNED * energy**0.5
    if scale > SCALES[1]:
        return None if off else Frame(np.eye(3), scale)
    return Frame(turn, 1.0) if off else None
