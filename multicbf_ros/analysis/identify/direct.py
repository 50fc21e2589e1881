"""The delay and the lags of a vehicle that flew a thrust in newtons, with moments or body rates."""

from dataclasses import replace

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.channels import rate_channel, thrust_channel, turn_channel
from multicbf_ros.analysis.identify.response import Channel, Response, fit_response
from multicbf_ros.analysis.identify.result import LEAST_MOTION, MANOEUVRE, Estimate, doubt_about
from multicbf_ros.analysis.identify.saturation import known_free
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.identify.thrust import hover_gain
from multicbf_ros.analysis.motion import smooth
from multicbf_ros.quadrotor.model import Vehicle

_USUAL_LATENESS = 0.1  # s, before any is known


def fit_wrench(
    estimate: Estimate, signals: Signals, gravity: float, vehicle: Vehicle | None
) -> None:
    """The rotors make both the thrust and the moments, so the clearest of the fits speaks."""
    channel = _free_thrust(estimate, signals, gravity, vehicle)
    fits = {"thrust": fit_response(channel)}
    doubt = doubt_about(fits["thrust"])
    if signals.orientation is not None:
        for axis, name in enumerate(("roll", "pitch")):
            turning = turn_channel(signals, signals.orientation, axis)
            fits[name] = fit_response(replace(turning, free=channel.free))
    trusted = [name for name, fit in fits.items() if not doubt_about(fit)]
    motion = smooth(signals.acceleration, 0.05 / STEP)[signals.fitted].std(axis=0).max()
    if not trusted or motion < LEAST_MOTION:
        reason = doubt or "the vehicle hardly accelerates"
        raise InputError(f"too little motion to show the rotors' lag: {reason}. {MANOEUVRE}")
    clearest = min(trusted, key=lambda name: fits[name].margins.total)
    estimate.fits = {clearest: (fit := fits[clearest])}
    estimate.set_delay(fit.delay, fit)
    estimate.set_lag("thrust_lag", fit)
    _weigh(estimate, signals, channel, fit, vehicle)


def fit_rates(
    estimate: Estimate, signals: Signals, gravity: float, vehicle: Vehicle | None
) -> None:
    """The rates give the delay and their own lag, and the thrust gives the rotors'."""
    channel = _free_thrust(estimate, signals, gravity, vehicle)
    turning = rate_channel(signals, signals.command[:, 1:])
    if turning is None:
        raise InputError(
            "the log has neither body rates nor an attitude to compare the commands with"
        )
    thrust = fit_response(channel)
    lift = None if doubt_about(thrust, good_enough=0.02) else thrust
    fit = fit_response(replace(turning, free=channel.free))
    if doubt := doubt_about(fit):
        raise InputError(f"the body rates do not show their lag: {doubt}. {MANOEUVRE}")
    estimate.set_delay(fit.delay, fit)
    estimate.set_lag("rate_lag", fit)
    estimate.fits["rates"] = fit
    if lift:
        estimate.set_lag("thrust_lag", lift)
        estimate.fits["thrust"] = lift
    _weigh(estimate, signals, channel, lift, vehicle)


def _free_thrust(
    estimate: Estimate, signals: Signals, gravity: float, vehicle: Vehicle | None
) -> Channel:
    top = vehicle.max_thrust if vehicle else float("inf")
    free = known_free(signals, signals.command[:, 0], top, _USUAL_LATENESS)
    if free is not None:
        estimate.saturated = STEP * float((signals.fitted & ~free).sum())
        estimate.seconds -= estimate.saturated
    return replace(thrust_channel(signals, gravity), free=free)


def _weigh(
    estimate: Estimate,
    signals: Signals,
    channel: Channel,
    fit: Response | None,
    vehicle: Vehicle | None,
) -> None:
    gain, margin = hover_gain(signals, channel, fit)
    if gain > 0:
        estimate.set("mass", 1 / gain, margin / gain**2)
    if gain > 0 and vehicle:
        estimate.thrust_bias = bias = vehicle.mass * gain - 1
        estimate.intervals["thrust_bias"] = (
            bias - vehicle.mass * margin,
            bias + vehicle.mass * margin,
        )
