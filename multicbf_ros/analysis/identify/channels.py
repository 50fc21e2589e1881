"""What is compared with what: the tilt, the thrust and the turning, each against its command."""

import math

import numpy as np

from multicbf_ros.analysis.identify.response import Channel
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.logs.model import Floats
from multicbf_ros.analysis.motion import derivative, rates_of, thrust_axis


def tilt_channel(signals: Signals, target: Floats, gravity: float) -> Channel:
    """The direction of the thrust against that of the acceleration `target`.

    This is free of wind, drag and mass, unless the autopilot leans against them by itself.
    """
    force = target + (0.0, 0.0, gravity)
    force[:, 2] = np.maximum(force[:, 2], 0.05 * gravity)
    wanted = force / np.linalg.norm(force, axis=1, keepdims=True)
    actual = axis_of(signals)
    return Channel(wanted[:, :2], actual[:, :2], signals.fitted, 0.02, rings=True, drifts=True)


def sideways_channel(signals: Signals, target: Floats, gravity: float) -> Channel:
    """The horizontal acceleration against its `target`, both in g, so that they read as tilts."""
    both = target[:, :2] / gravity, signals.acceleration[:, :2] / gravity
    drag = [signals.velocity[:, :2]]
    return Channel(*both, signals.fitted, 0.04, rings=True, drifts=True, influences=drag)


def lift_channel(signals: Signals, target: Floats, gravity: float) -> Channel:
    """The thrust per mass, m/s², against what the acceleration `target` asks of it."""
    axis = axis_of(signals)
    force = target + (0.0, 0.0, gravity)
    along = _dot(force, axis)
    # While the tilt lags, some autopilots give the part of the force along the thrust axis, some
    # its whole length, and some what holds the height. The fit finds the mixture.
    others = [np.linalg.norm(force, axis=1)[:, None], force[:, 2:] / np.maximum(axis[:, 2:], 0.3)]
    sides = [] if signals.orientation is None else [other - along for other in others]
    return _thrust_against(along, sides, signals, gravity)


def thrust_channel(signals: Signals, gravity: float) -> Channel:
    """The thrust per mass, m/s², against a wrench's thrust, N."""
    return _thrust_against(signals.command[:, :1], [], signals, gravity)


def turn_channel(signals: Signals, orientation: Floats, axis: int) -> Channel:
    """The angular acceleration about body x (0) or y (1), rad/s², against a wrench's moment."""
    time = STEP * np.arange(len(orientation))
    rates = rates_of(time, orientation)
    gyroscopic = (rates[:, 1 - axis] * rates[:, 2])[:, None]
    response = derivative(time, rates[:, axis : axis + 1])
    moment = signals.command[:, axis + 1 : axis + 2]
    # The rotors damp a turn, which would pass for an earlier response.
    influences = [gyroscopic, rates[:, axis : axis + 1]]
    return Channel(moment, response, signals.fitted, 0.08, drifts=True, influences=influences)


def rate_channel(signals: Signals, wanted: Floats) -> Channel | None:
    """The rates about body x and y against the `wanted` ones. None if the log shows no turning."""
    rates = signals.rates
    if rates is None and signals.orientation is not None:
        rates = rates_of(STEP * np.arange(len(wanted)), signals.orientation)
    if rates is None:
        return None
    return Channel(wanted[:, :2], rates[:, :2], signals.fitted, 0.02, rings=True, drifts=True)


def jerk_limited(signals: Signals, jerk: float) -> Floats:
    """The target of an autopilot that follows the command at `jerk` m/s³, sideways and upward."""
    reach = jerk * STEP
    targets = []
    for stretch in signals.stretches:
        # A slow limiter remembers for long where it began, and the vehicle shows where that was.
        x, y, z = signals.acceleration[stretch][2:40].mean(axis=0).tolist()
        for wanted_x, wanted_y, wanted_z in signals.command[stretch].tolist():
            distance = math.hypot(wanted_x - x, wanted_y - y)
            share = reach / distance if distance > reach else 1.0
            x, y = x + share * (wanted_x - x), y + share * (wanted_y - y)
            z += min(max(wanted_z - z, -reach), reach)
            targets.append((x, y, z))
    return np.array(targets)


def _thrust_against(
    command: Floats, sides: list[Floats], signals: Signals, gravity: float
) -> Channel:
    axis = axis_of(signals)
    response = _dot(signals.acceleration + (0.0, 0.0, gravity), axis)
    inflow = _dot(signals.velocity, axis)
    sideways_squared = _dot(signals.velocity, signals.velocity) - inflow**2
    # Rotors lose thrust to the air along their axis and gain some from air across it. A steady
    # wind adds to both in proportion to the tilt and to the velocity.
    windy = np.hstack([axis[:, :2], signals.velocity[:, :2]])
    air = [inflow, sideways_squared, *np.hsplit(windy - windy[signals.fitted].mean(axis=0), 4)]
    return Channel(command, response, signals.fitted, 0.04, side_commands=sides, influences=air)


def axis_of(signals: Signals) -> Floats:
    """The thrust's direction in the world frame; up, where the log has no attitude."""
    if signals.orientation is None:
        return np.tile((0.0, 0.0, 1.0), (len(signals.fitted), 1))
    return thrust_axis(signals.orientation)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray((first * second).sum(axis=1, keepdims=True))
