"""The delay, the lags and the jerk limit of a vehicle that flew acceleration commands."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.channels import (
    jerk_limited,
    lift_channel,
    rate_channel,
    sideways_channel,
    tilt_channel,
)
from multicbf_ros.analysis.identify.response import ALIKE, Channel, Response, fit_response
from multicbf_ros.analysis.identify.result import (
    LEAST_MOTION,
    MANOEUVRE,
    Estimate,
    doubt_about,
    motion_of,
)
from multicbf_ros.analysis.identify.saturation import known_free, unsaturated
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.identify.thrust import hover_gain
from multicbf_ros.analysis.logs.model import Floats, Progress

_JERKS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)  # m/s³
_AUTOPILOT_JERK = 16.0  # m/s³; saturating rotors can look like a higher limit than this


def fit_accel(
    estimate: Estimate, signals: Signals, gravity: float, top: float, progress: Progress
) -> None:
    """`top` is the greatest thrust per mass, m/s², or inf."""
    name, channel_for, tilt = _fit_sideways(estimate, signals, gravity, progress)
    limited = estimate.max_jerk is not None and math.isfinite(estimate.max_jerk)
    target = jerk_limited(signals, estimate.max_jerk or 0.0) if limited else signals.command
    force = target + (0.0, 0.0, gravity)
    thrust = np.copysign(np.linalg.norm(force, axis=1), force[:, 2])
    channel = replace(channel_for(target), free=known_free(signals, thrust, top, tilt.total))
    lifting = replace(lift_channel(signals, target, gravity), free=channel.free)
    lift = _fit_lift(lifting)
    tilt, channel = _with_rotors(channel, tilt, lift)
    tilt, free = unsaturated(signals, channel, tilt, target, gravity)
    if free is not channel.free:
        lift = _fit_lift(replace(lifting, free=free))
        tilt, channel = _with_rotors(replace(channel, free=free), tilt, lift)
    if free is not None:
        estimate.saturated = STEP * float((signals.fitted & ~free).sum())
        estimate.seconds -= estimate.saturated

    # The vehicle has one delay, and the longer is the safer, as long as it leaves the tilt a lag.
    estimate.set_delay(max(tilt.delay, min(lift.delay if lift else 0.0, tilt.total / 2)), tilt)
    estimate.set_lag("attitude_lag", tilt)
    estimate.fits[name] = tilt
    if lift:
        estimate.set_lag("thrust_lag", lift)
        estimate.fits["thrust"] = lift
    else:
        estimate.warnings.append(
            "The thrust varies too little, or too noisily, to show its lag. Add steps of "
            "1.5 m/s² along z to the flight."
        )
    gain, margin = hover_gain(signals, lifting, lift)
    estimate.thrust_bias = gain - 1
    estimate.intervals["thrust_bias"] = gain - 1 - margin, gain - 1 + margin
    _fit_rate_lag(estimate, signals, None if limited else tilt)


def _fit_sideways(
    estimate: Estimate, signals: Signals, gravity: float, progress: Progress
) -> tuple[str, Callable[[Floats], Channel], Response]:
    """What follows the command, how to compare it with a target, and its fit to every row."""
    target = signals.command
    if abs(np.median(target[signals.fitted, 2])) > 0.7 * gravity:
        raise InputError(
            f"the commands of {estimate.source} include gravity; zero must mean hover, with z up"
        )
    sideways = motion_of(sideways_channel(signals, target, gravity)) * gravity
    if sideways < LEAST_MOTION:
        raise InputError(
            f"too little motion: the sideways command varies by {sideways:.2f} m/s², and "
            f"{LEAST_MOTION} is the least. {MANOEUVRE}"
        )
    # ArduPilot steers the acceleration itself, and tilts as far as that takes. So fit whichever
    # follows the command more closely.
    compared = {"acceleration": sideways_channel}
    if signals.orientation is not None:
        compared["tilt"] = tilt_channel
    free = {name: fit_response(make(signals, target, gravity)) for name, make in compared.items()}
    name = min(free, key=lambda name: free[name].residual)
    channel_for = partial(compared[name], signals, gravity=gravity)
    tilt = _fit_jerk(estimate, signals, channel_for, free[name], progress)
    # Behind a jerk limit, the ramp to a typical command makes most of the lateness.
    ramp = 2 * sideways / (estimate.max_jerk or math.inf)
    if doubt := doubt_about(tilt, good_enough=0.003 + 0.1 * ramp):
        raise InputError(f"the {name} does not show the vehicle's lag: {doubt}. {MANOEUVRE}")
    if tilt.total < STEP and not ramp:
        raise InputError(
            f"the vehicle follows {estimate.source} with no lag at all: these are measurements, "
            "not commands"
        )
    if not 0.75 < tilt.gain < 1.25:
        estimate.warnings.append(
            f"The vehicle tilts {tilt.gain:.0%} as far as commanded. Check the commands' unit, "
            "and that vehicle.max_tilt is within the autopilot's own limit."
        )
    if signals.orientation is None:
        estimate.warnings.append("With no attitude in the log, wind and drag may bias the lag.")
    return name, channel_for, tilt


def _with_rotors(
    channel: Channel, start: Response, lift: Response | None
) -> tuple[Response, Channel]:
    """Unless the model has them, slow rotors inside the attitude loop pass for a delay.

    The thrust shows their lag only roughly, so the margins take in each that fits about as well.
    """
    lags = (0.0, lift.lag / 2, lift.lag) if lift else (0.0,)
    fits = {lag: fit_response(replace(channel, rotor_lag=lag), start) for lag in lags}
    lag = min(fits, key=lambda each: fits[each].residual)
    best = fits[lag]
    alike = [fit for fit in fits.values() if fit.residual <= ALIKE * best.residual]
    margins = best.margins._replace(
        delay=max(abs(fit.delay - best.delay) + fit.margins.delay for fit in alike),
        inner_lag=max(abs(fit.inner_lag - best.inner_lag) + fit.margins.inner_lag for fit in alike),
    )
    return best._replace(margins=margins), replace(channel, rotor_lag=lag)


def _fit_lift(channel: Channel) -> Response | None:
    """The thrust's response, if the flight shows it."""
    fit = fit_response(channel)
    shown = motion_of(channel) >= LEAST_MOTION and not doubt_about(fit, good_enough=0.02)
    return fit if shown else None


def _fit_rate_lag(estimate: Estimate, signals: Signals, tilt: Response | None) -> None:
    """From an autopilot's own rate setpoints, or else from the shape of the `tilt`'s response.

    A PD loop is a rate loop of lag 1/kd inside a loop that asks for kp/kd times the error.
    """
    if signals.rate_setpoints is not None:
        channel = rate_channel(signals, signals.rate_setpoints)
        if channel and not doubt_about(fit := fit_response(channel)):
            estimate.set("rate_lag", fit.total, fit.margins.total)
            estimate.fits["rates"] = fit
    elif tilt and tilt.margins.inner_lag < tilt.inner_lag:
        estimate.set("rate_lag", tilt.inner_lag, tilt.margins.inner_lag)


def _fit_jerk(
    estimate: Estimate,
    signals: Signals,
    channel_for: Callable[[Floats], Channel],
    free: Response,
    progress: Progress,
) -> Response:
    """Sets a jerk limit if that explains much more than `free`, and returns the response."""
    trials: dict[float, Response] = {}

    def residual(log_jerk: float) -> float:
        progress("Fitting", min(len(trials) / 16, 1.0))
        target = jerk_limited(signals, jerk := math.exp(log_jerk))
        trials[jerk] = fit_response(channel_for(target), free)
        return trials[jerk].residual

    coarse = min(map(math.log, _JERKS), key=residual)
    if trials[math.exp(coarse)].residual < 1.5 * free.residual and coarse < math.log(_JERKS[-1]):
        around = (coarse - math.log(2), coarse + math.log(2))
        minimize_scalar(residual, bounds=around, method="bounded", options={"xatol": 0.02})
    jerk = min(trials, key=lambda each: trials[each].residual)
    # A limit that is not there makes the fit worse, so a low one needs little proof.
    needed = 0.96 if jerk < _AUTOPILOT_JERK else 0.6
    if trials[jerk].residual < needed * free.residual and jerk < _JERKS[-1] * 0.99:
        limit = ALIKE * trials[jerk].residual
        ends = [_crossing(trials, jerk, side, limit) for side in (-1, 1)]
        estimate.max_jerk, estimate.intervals["max_jerk"] = jerk, (ends[0], ends[1])
        return trials[jerk]
    estimate.max_jerk = math.inf
    return free


def _crossing(trials: dict[float, Response], best: float, side: int, limit: float) -> float:
    """The jerk below (-1) or above (1) the `best` one at which the residual reaches `limit`."""
    jerks = sorted((each for each in trials if side * (each - best) >= 0), reverse=side < 0)
    residuals = np.maximum.accumulate([trials[each].residual for each in jerks])
    return math.exp(np.interp(limit**2, residuals**2, np.log(jerks)))
