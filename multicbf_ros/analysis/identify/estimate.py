"""From a flight to its vehicle's parameters, or to a refusal that says what to fly."""

import math

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.accel import fit_accel
from multicbf_ros.analysis.identify.direct import fit_rates, fit_wrench
from multicbf_ros.analysis.identify.result import MANOEUVRE, Estimate
from multicbf_ros.analysis.identify.signals import flight_signals
from multicbf_ros.analysis.identify.velocity import fit_velocity
from multicbf_ros.analysis.logs.model import Commands, Log, Onboard, Progress, no_progress
from multicbf_ros.analysis.logs.setpoints import from_attitudes
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import PARAMETERS

_SHORTEST = 4.0  # s of flight
_VAGUE = 0.02  # s: a margin that matters, however short the lag


def identify(log: Log, config: Config | None = None, progress: Progress = no_progress) -> Estimate:
    """Fit the commands that the vehicle flew: the safe ones, or else the nominal ones."""
    commands = _flown(log)
    signals = flight_signals(log, commands)
    if signals is None or signals.seconds < _SHORTEST:
        seconds = signals.seconds if signals else 0.0
        raise InputError(
            f"too little motion: the vehicle moves under these commands for {seconds:.1f} usable "
            f"seconds, and {_SHORTEST:.0f} are the least. {MANOEUVRE}"
        )
    vehicle = config.vehicle if config else None
    gravity = vehicle.gravity if vehicle else float(PARAMETERS["gravity"].default or 0)
    estimate = Estimate(commands.source, signals.seconds)
    if commands.kind == "velocity":
        signals = fit_velocity(estimate, signals, gravity)
    if commands.kind in ("accel", "velocity"):
        top = vehicle.max_thrust / vehicle.mass if vehicle else math.inf
        fit_accel(estimate, signals, gravity, top, progress)
    else:
        (fit_wrench if commands.kind == "wrench" else fit_rates)(
            estimate, signals, gravity, vehicle
        )
    if estimate.delay > 1.0:
        raise InputError(
            f"the vehicle answers {estimate.delay:.2f} s late, and the filter allows 1 s; check "
            "that the commands and the states are stamped by the same clock"
        )
    main = next(iter(estimate.fits.values()))
    if main.margins.total > max(main.total / 3, _VAGUE):
        estimate.warnings.append(f"This flight fixes the lag only loosely. {MANOEUVRE}.")
    _allow_for_the_log(estimate, commands, log.onboard or Onboard())
    return estimate


def _flown(log: Log) -> Commands:
    commands = log.safe or log.nominal
    if commands and commands.kind == "attitude":
        thrust, attitude = commands.values[:, 0], commands.values[:, 1:]
        commands = from_attitudes(commands.source, commands.time, attitude, thrust)
    if commands is None or commands.kind == "position" or len(commands.time) < 2:
        raise InputError(
            "the log has no acceleration or wrench commands to compare the motion with, nor "
            "velocities, attitudes or body rates; record the filter's safe command or the "
            "autopilot's own log, or name them with --topic safe=TOPIC or --column safe.ax=NAME "
            f"and so on. {MANOEUVRE}"
        )
    return commands


def _allow_for_the_log(estimate: Estimate, commands: Commands, onboard: Onboard) -> None:
    """Put back what the commands had already passed when they were logged, or say what it is."""
    if not commands.scaled:
        estimate.thrust_bias = None
        estimate.intervals.pop("thrust_bias", None)
    if onboard.max_jerk and onboard.max_jerk > 0:
        estimate.set("max_jerk", onboard.max_jerk, 0.0)
        estimate.warnings.append("max_jerk is the autopilot's own setting, and was not fitted.")
    if onboard.smoothing > 0 and estimate.attitude_lag is not None:
        estimate.attitude_lag += onboard.smoothing
        low, high = estimate.intervals["attitude_lag"]
        estimate.intervals["attitude_lag"] = low, high + 2 * onboard.smoothing
        estimate.warnings.append(
            f"attitude_lag includes ATC_INPUT_TC, {onboard.smoothing:.2g} s, which the logged "
            "targets had already passed."
        )
    if commands.aboard:
        estimate.warnings.append(
            "These commands were stamped by the autopilot, so the delay is only its own. Add the "
            "time that a state takes to reach the filter, and a command to come back."
        )
