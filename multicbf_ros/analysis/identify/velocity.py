"""The lag of an autopilot's velocity loop, and the accelerations that the loop asked for."""

import math
from dataclasses import replace

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.channels import axis_of, sideways_channel, tilt_channel
from multicbf_ros.analysis.identify.response import Response, fit_response
from multicbf_ros.analysis.identify.result import Estimate, doubt_about
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.logs.model import Floats
from multicbf_ros.analysis.motion import interpolate

_MANOEUVRE = (
    "Fly this for 30 s, well clear of the ground: switch the velocity between +0.5 and -0.5 m/s "
    "along x, y and z, about once a second"
)
_FIRST_GUESS = 0.5  # s
_LEAST_CHANGE = 0.05  # m/s, root mean square of the velocity that is missing
_ROUNDS = 5
_MOST_CUT = 0.2  # share of the flight
_LEAST_MARGIN = 0.1  # share of the lag: a real loop is more than one gain


def fit_velocity(estimate: Estimate, signals: Signals, gravity: float) -> Signals:
    """Sets `velocity_lag`. Returns the signals with the loop's accelerations as their command.

    The loop asks for the missing velocity over the lag. So the lag is right when the tilt follows
    that acceleration with a gain of one.
    """
    missing = (signals.command - signals.velocity)[signals.fitted, :2]
    if (change := math.sqrt(missing.var(axis=0).sum())) < _LEAST_CHANGE:
        raise InputError(
            f"too little motion: the velocity strays from its command by {change:.2f} m/s, and "
            f"{_LEAST_CHANGE} is the least. {_MANOEUVRE}"
        )
    slopes = [math.inf]
    if signals.orientation is not None:  # The steepest tilt flown may be the autopilot's limit.
        upright = max(float(np.percentile(axis_of(signals)[signals.fitted, 2], 1)), 0.1)
        slopes.append(math.tan(math.acos(min(upright, 1.0))))
    fit, lag, slope = max(
        (_settled(signals, gravity, slope) for slope in slopes), key=lambda it: it[0].explained
    )
    if doubt := doubt_about(fit, good_enough=0.02):
        raise InputError(f"the motion does not show the velocity's lag: {doubt}. {_MANOEUVRE}")
    asked = _asked(signals, lag, fit.delay, slope, gravity)
    unlimited = _asked(signals, lag, fit.delay, math.inf, gravity)
    cut = float(np.mean((asked != unlimited).any(axis=1)[signals.fitted]))
    if cut > _MOST_CUT:
        estimate.warnings.append(
            f"The tilt seems to be at its limit for {cut:.0%} of the flight, which hides "
            "velocity_lag. Fly smaller steps."
        )
    unexplained = math.sqrt(max(1.0 - fit.explained, 0.0))
    estimate.set("velocity_lag", lag, lag * max(unexplained, cut, _LEAST_MARGIN))
    return replace(signals, command=asked)


def _settled(signals: Signals, gravity: float, slope: float) -> tuple[Response, float, float]:
    """The fit, the lag in s, and the `slope` that the tilt was taken to be limited to."""
    channel = sideways_channel if signals.orientation is None else tilt_channel
    lag, fit = _FIRST_GUESS, None
    for _ in range(_ROUNDS):
        asked = _asked(signals, lag, fit.delay if fit else 0.0, slope, gravity)
        fit = fit_response(channel(signals, asked, gravity), fit)
        lag /= min(max(fit.gain, 0.25), 4.0)
    assert fit
    return fit, lag, slope


def _asked(signals: Signals, lag: float, delay: float, slope: float, gravity: float) -> Floats:
    """The world acceleration for each command. The autopilot meets a command `delay` s later."""
    time = STEP * np.arange(len(signals.velocity))
    accel = (signals.command - interpolate(time + delay, time, signals.velocity)) / lag
    room = slope * np.maximum(accel[:, 2:] + gravity, 0.05 * gravity)
    sideways = np.linalg.norm(accel[:, :2], axis=1, keepdims=True)
    accel[:, :2] *= np.minimum(room / np.maximum(sideways, 1e-9), 1.0)
    return accel
