"""How much of the commanded thrust a vehicle delivers in a hover."""

import math

import numpy as np

from multicbf_ros.analysis.identify.response import Channel, Response, respond
from multicbf_ros.analysis.identify.signals import STEP, Signals
from multicbf_ros.analysis.motion import smooth

_PARTS = 4  # of the flight, whose results are compared
_WIND = 0.05  # the share by which a wind of 3 m/s changes the thrust, on RotorPy's Hummingbird


def hover_gain(signals: Signals, channel: Channel, fit: Response | None) -> tuple[float, float]:
    """Thrust delivered over thrust commanded in the slowest quarter of the flight; its margin."""
    speed = np.linalg.norm(signals.velocity, axis=1)
    usable = signals.fitted if channel.free is None else signals.fitted & channel.free
    slow = usable & (speed <= np.percentile(speed[usable], 25))
    command = respond(channel.command, fit.delay, fit.lag) if fit else channel.command
    inflow = channel.influences[0]  # The drag of a steady climb or descent is no bias.
    rows = smooth(np.hstack([command, inflow, channel.response]), channel.blur / STEP)[slow]
    gain, *parts = (
        float(np.linalg.lstsq(each[:, :2], each[:, 2], rcond=None)[0][0])
        for each in (rows, *np.array_split(rows, _PARTS))
    )
    return gain, math.hypot(float(np.ptp(parts)), _WIND * gain)
