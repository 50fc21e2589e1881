"""From the fitted responses to the vehicle's parameters, or to a refusal that says what to fly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.channels import (
    jerk_limited,
    lift_channel,
    sideways_channel,
    thrust_channel,
    tilt_channel,
    turn_channel,
)
from multicbf_ros.analysis.identify.response import (
    LONGEST,
    Channel,
    Response,
    fit_response,
    respond,
)
from multicbf_ros.analysis.identify.signals import STEP, Signals, flight_signals
from multicbf_ros.analysis.logs.model import Floats, Log, Progress, no_progress
from multicbf_ros.analysis.motion import smooth
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import PARAMETERS

MANOEUVRE = (
    "Fly this for 30 s, well clear of the ground: switch the acceleration between +2 and -2 m/s² "
    "along x, and along y, about once a second, and between +1.5 and -1.5 m/s² along z. With a "
    "position controller, step its setpoint by 0.5 m on each axis in turn"
)
_SHORTEST = 4.0  # s of flight
_LEAST_MOTION = 0.2  # m/s², root mean square of the command about its mean
_LEAST_EXPLAINED = 0.6
_JERKS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)  # m/s³
_AUTOPILOT_JERK = 16.0  # m/s³; saturating rotors can look like a higher limit than this


@dataclass
class Estimate:
    """What a flight says about its vehicle. None: this flight does not show it."""

    source: str  # of the commands
    seconds: float  # of flight that were fitted
    delay: float = 0.0  # s
    attitude_lag: float | None = None  # s
    thrust_lag: float | None = None  # s
    max_jerk: float | None = None  # m/s³; inf when no limit was met
    thrust_bias: float | None = None  # the share of thrust delivered beyond that asked, in a hover
    mass: float | None = None  # kg: the commanded thrust that hovers, over gravity
    fits: dict[str, Response] = field(default_factory=dict)  # those that the values rest on
    warnings: list[str] = field(default_factory=list)


def identify(log: Log, config: Config | None = None, progress: Progress = no_progress) -> Estimate:
    """Fit the commands that the vehicle flew: the safe ones, or else the nominal ones."""
    commands = log.safe or log.nominal
    if commands is None or commands.kind == "velocity" or len(commands.time) < 2:
        raise InputError(
            "the log has no acceleration or wrench commands to compare the motion with; record "
            "safe/accel or safe/wrench, or name them with --topic safe=TOPIC or --column "
            f"safe.ax=NAME and so on. {MANOEUVRE}"
        )
    signals = flight_signals(log, commands)
    if signals is None or signals.seconds < _SHORTEST:
        seconds = signals.seconds if signals else 0.0
        raise InputError(
            f"too little motion: the vehicle moves under these commands for {seconds:.1f} usable "
            f"seconds, and {_SHORTEST:.0f} are the least. {MANOEUVRE}"
        )
    gravity = config.vehicle.gravity if config else float(PARAMETERS["gravity"].default or 0)
    estimate = Estimate(commands.source, signals.seconds)
    if commands.kind == "accel":
        _fit_accel(estimate, signals, gravity, progress)
    else:
        _fit_wrench(estimate, signals, gravity, config.vehicle.mass if config else None)
    if estimate.delay > 1.0:
        raise InputError(
            f"the vehicle answers {estimate.delay:.2f} s late, and the filter allows 1 s; check "
            "that the commands and the states are stamped by the same clock"
        )
    return estimate


def _fit_accel(estimate: Estimate, signals: Signals, gravity: float, progress: Progress) -> None:
    target = signals.command
    if abs(np.median(target[signals.fitted, 2])) > 0.7 * gravity:
        raise InputError(
            f"the commands of {estimate.source} include gravity; zero must mean hover, with z up"
        )
    sideways = _motion(sideways_channel(signals, target, gravity)) * gravity
    if sideways < _LEAST_MOTION:
        raise InputError(
            f"too little motion: the sideways command varies by {sideways:.2f} m/s², and "
            f"{_LEAST_MOTION} is the least. {MANOEUVRE}"
        )
    # ArduPilot steers the acceleration itself, and tilts as far as that takes. So fit whichever
    # follows the command more closely.
    compared = {"acceleration": sideways_channel}
    if signals.orientation is not None:
        compared["tilt"] = tilt_channel
    free = {name: fit_response(make(signals, target, gravity)) for name, make in compared.items()}
    name = min(free, key=lambda name: free[name].residual)
    channel_for = partial(compared[name], signals, gravity=gravity)
    tilt, estimate.max_jerk = _fit_jerk(signals, channel_for, free[name], progress)
    # Behind a jerk limit, the ramp to a typical command makes most of the lateness.
    ramp = 2 * sideways / estimate.max_jerk
    if doubt := _doubt(tilt, good_enough=0.003 + 0.1 * ramp):
        raise InputError(f"the {name} does not show the vehicle's lag: {doubt}. {MANOEUVRE}")
    if tilt.total < STEP and math.isinf(estimate.max_jerk):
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
    if math.isfinite(estimate.max_jerk):
        target = jerk_limited(signals, estimate.max_jerk)
    lift = _fit_lift(estimate, signals, lift_channel(signals, target, gravity))
    if lift:
        # Unless the model has them, slow rotors inside the attitude loop pass for a delay.
        refit = fit_response(replace(channel_for(target), rotor_lag=lift.lag), tilt)
        tilt = min(tilt, refit, key=lambda fit: fit.residual)
    # The vehicle has one delay, and the longer is the safer, as long as it leaves the tilt a lag.
    estimate.delay = max(tilt.delay, min(lift.delay if lift else 0.0, tilt.total / 2))
    estimate.attitude_lag = tilt.total - estimate.delay
    estimate.fits[name] = tilt
    if lift:
        estimate.thrust_lag = max(lift.total - estimate.delay, 0.0)
        estimate.fits["thrust"] = lift


def _fit_lift(estimate: Estimate, signals: Signals, channel: Channel) -> Response | None:
    """Sets the thrust bias, and returns the thrust's response if the flight shows it."""
    fit = fit_response(channel)
    shown = _motion(channel) >= _LEAST_MOTION and not _doubt(fit, good_enough=0.02)
    lift = fit if shown else None
    if not shown:
        estimate.warnings.append(
            "The thrust varies too little, or too noisily, to show its lag. Add steps of "
            "1.5 m/s² along z to the flight."
        )
    estimate.thrust_bias = _hover_gain(signals, channel, lift) - 1
    return lift


def _fit_jerk(
    signals: Signals, channel_for: Callable[[Floats], Channel], free: Response, progress: Progress
) -> tuple[Response, float]:
    """The response behind a jerk limit, and that limit, if it explains much more than `free`."""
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
        return trials[jerk], jerk
    return free, math.inf


def _fit_wrench(estimate: Estimate, signals: Signals, gravity: float, mass: float | None) -> None:
    """The rotors make both the thrust and the moments, so the clearest of the fits speaks."""
    channel = thrust_channel(signals, gravity)
    fits = {"thrust": fit_response(channel)}
    doubt = _doubt(fits["thrust"])
    if signals.orientation is not None:
        for axis, name in enumerate(("roll", "pitch")):
            fits[name] = fit_response(turn_channel(signals, signals.orientation, axis))
    trusted = [name for name, fit in fits.items() if not _doubt(fit)]
    motion = smooth(signals.acceleration, 0.05 / STEP)[signals.fitted].std(axis=0).max()
    if not trusted or motion < _LEAST_MOTION:
        reason = doubt or "the vehicle hardly accelerates"
        raise InputError(f"too little motion to show the rotors' lag: {reason}. {MANOEUVRE}")
    clearest = min(trusted, key=lambda name: fits[name].error)
    estimate.fits = {clearest: fits[clearest]}
    estimate.delay, estimate.thrust_lag = fits[clearest].delay, fits[clearest].lag
    if (gain := _hover_gain(signals, channel, fits[clearest])) > 0:
        estimate.mass = 1 / gain
    if mass and estimate.mass:
        estimate.thrust_bias = mass / estimate.mass - 1


def _motion(channel: Channel) -> float:
    """How much the command varies, leaving out noise too fast for a vehicle to follow."""
    command = smooth(channel.command, 0.05 / STEP)[channel.fitted]
    return math.sqrt(command.var(axis=0).sum())


def _hover_gain(signals: Signals, channel: Channel, fit: Response | None) -> float:
    """Thrust delivered over thrust commanded, in the slowest quarter of the flight."""
    speed = np.linalg.norm(signals.velocity, axis=1)
    slow = signals.fitted & (speed <= np.percentile(speed[signals.fitted], 25))
    command = respond(channel.command, fit.delay, fit.lag) if fit else channel.command
    inflow = channel.influences[0]  # The drag of a steady climb or descent is no bias.
    rows = smooth(np.hstack([command, inflow, channel.response]), channel.blur / STEP)[slow]
    return float(np.linalg.lstsq(rows[:, :2], rows[:, 2], rcond=None)[0][0])


def _doubt(fit: Response, good_enough: float = 0.003) -> str:
    """Why a fit cannot be trusted; empty if it can. An error of `good_enough` s always will do."""
    if fit.gain <= 0 or fit.explained < _LEAST_EXPLAINED:
        share = max(fit.explained, 0.0) if fit.gain > 0 else 0.0
        return f"the commands explain {share:.0%} of it (are they the ones flown, in ENU?)"
    if fit.total > 0.99 * LONGEST:
        return f"it seems to be over {LONGEST:.0f} s (are commands and states on the same clock?)"
    if fit.error > max(0.1 * fit.total, good_enough):
        return f"there is too little motion to fix it better than ±{fit.error:.3f} s"
    return ""
