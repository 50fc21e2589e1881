"""Find the stretches in which the rotors could not give what the commands asked.

A saturated vehicle is slower than its loops are, and the filter plans for that by its limits. Few
logs say when it happened. But the turn that a command asks of the rotors grows with the angle still
to go, and what they can give grows with the thrust, so their ratio orders the rows by their risk.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from multicbf_ros.analysis.identify.channels import axis_of
from multicbf_ros.analysis.identify.response import ALIKE, Channel, Response, fit_response
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.logs.model import Floats, Mask

_STRAINS = (1.0, 0.7, 0.5, 0.35, 0.25)  # rad still to go, for each g of thrust
_RECOVERY = 2.5  # times delay + lag, in which the vehicle catches up with the model
_LEAST = 3.0  # s of flight that must be left
_TELLING = 0.15  # the margin of a fit that can stand alone, as a share of delay + lag
_CLEARER = 2.0  # times less residual, which tells saturation from a model that fits poorly


def known_free(signals: Signals, thrust: Floats, top: float, lateness: float) -> Mask | None:
    """The rows clear of a `thrust` beyond 0 to `top`, and of what the autopilot reports.

    None if that is every row, or would leave too few.
    """
    saturated = (thrust < 0) | (thrust > top)
    if signals.saturated is not None:
        saturated |= signals.saturated
    free = _clear_of(saturated, lateness)
    return free if _enough(signals, free) and not free[signals.fitted].all() else None


def unsaturated(
    signals: Signals, channel: Channel, fit: Response, target: Floats, gravity: float
) -> tuple[Response, Mask | None]:
    """The tilt's response to the acceleration `target`, and the rows that it rests on.

    `fit` is that of all of `channel`. It stands unless the gentler rows show a quicker vehicle.
    """
    # Between the glimpses of sampled commands, the time of a step is a guess, and fits as badly.
    if signals.orientation is None or signals.sampled:
        return fit, channel.free
    force, axis = target + (0.0, 0.0, gravity), axis_of(signals)
    wanted = force / np.maximum(np.linalg.norm(force, axis=1, keepdims=True), 1e-9)
    thrust = np.clip((force * axis).sum(axis=1) / gravity, 0.01, 1.0)
    strain = np.linalg.norm(wanted - axis, axis=1) / thrust
    trials: list[tuple[Response, Mask]] = []
    for limit in _STRAINS:
        free = _clear_of(strain > limit, fit.total)
        if channel.free is not None:
            free &= channel.free
        if (strain > limit)[signals.fitted].any() and _enough(signals, free):
            trials.append((fit_response(replace(channel, free=free), fit), free))
    quicker = [
        (trial, free)
        for trial, free in trials
        if trial.residual < fit.residual / _CLEARER
        and fit.total / 2 < trial.total < fit.total - 2 * math.hypot(trial.error, fit.error)
    ]
    # Where every step is left out, any lag fits the quiet rows between them.
    telling = [each for each in quicker if each[0].margins.total < _TELLING * each[0].total]
    if telling:
        least = min(trial.residual for trial, _ in telling)
        return next(each for each in telling if each[0].residual <= ALIKE * least)
    # Too little is left to measure by. The longer lag is the safer, but it may be too long.
    margin = max([fit.margins.total, *(fit.total - trial.total for trial, _ in quicker)])
    return fit._replace(margins=fit.margins._replace(total=margin)), channel.free


def _clear_of(saturated: Mask, lateness: float) -> Mask:
    """From a little before, as the states are interpolated, until the vehicle has recovered."""
    before, after = 8, round(_RECOVERY * lateness / STEP)
    size = before + max(after, before) + 1
    return np.asarray(~maximum_filter1d(saturated, size, origin=(size - 1) // 2 - before))


def _enough(signals: Signals, free: Mask) -> bool:
    return bool((signals.fitted & free).sum() * STEP >= _LEAST)
