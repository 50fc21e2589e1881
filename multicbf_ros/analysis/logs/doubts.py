"""Hold the content of a log against the way that it was read.

A wrong unit or up axis gives a verdict that looks like any other. So where neither the format nor
the user has settled them, a flight that makes sense only under another reading is refused.
"""

import math
from typing import NoReturn

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes
from multicbf_ros.analysis.logs.model import Floats, Log, Mask, States
from multicbf_ros.analysis.motion import derivative, thrust_axis
from multicbf_ros.cage.box import Box

_GRAVITY = 9.81  # m/s²
_TOO_FAST = 100.0  # m/s
_TOO_SUDDEN = 50.0  # m/s gained in one second
_GLANCE = 0.1  # s between the states that are compared, so that noise does not pass for motion
_CLEAR = 0.3  # m from the ground that is neither the drift of an estimate nor a landing gear
_ASKEW = math.radians(60)
_UNIT_FLAGS = "--unit mm (or cm, ft, m), or with --column 'x=NAME [mm]' and so on"


def check_speed(states: States, unit_known: bool) -> None:
    """Refuse positions that move as no multirotor does. Single jumps are no motion."""
    time, position = _glances(states)
    speed = np.linalg.norm(np.diff(position, axis=0), axis=1) / np.diff(time)
    if len(speed) < 3:
        return
    held = np.minimum(np.minimum(speed[:-2], speed[1:-1]), speed[2:])
    if not (fast := held > _TOO_FAST).any():
        return
    # A simulated vehicle may fall for ever, but it takes its time to get that fast.
    onset = time[np.argmax(fast)]
    sudden = np.interp(onset - 1, time[:-1], speed, left=0.0) < _TOO_FAST - _TOO_SUDDEN
    if sudden and (not unit_known or fast.mean() > 0.25):
        raise InputError(
            f"the positions move at {np.median(held[fast]):.0f} m/s, so a unit is probably wrong; "
            f"state theirs with {_UNIT_FLAGS}, or the time's with --column 'time=NAME [ms]'"
        )


def check_attitude(log: Log) -> None:
    """Drop an attitude whose z axis is hardly ever up, nor where the thrust must have been."""
    states = log.states
    if states.orientation is None:
        return
    time, position = _glances(states)
    axis = thrust_axis(states.orientation[:: _stride(states)])
    force = derivative(time, derivative(time, position)) + (0.0, 0.0, _GRAVITY)
    along = (axis * force).sum(axis=1) / np.maximum(np.linalg.norm(force, axis=1), _GRAVITY / 2)
    # The filter's own log may well be of a vehicle on its back.
    if log.statuses or np.mean(np.maximum(axis[:, 2], along) > math.cos(_ASKEW)) > 0.1:
        return
    tilt = math.degrees(math.acos(np.clip(np.median(axis[:, 2]), -1, 1)))
    log.warnings.append(
        f"The attitude is not that of a forward-left-up body: its z axis stays about {tilt:.0f}° "
        "from up, so it was ignored. Is it a sensor's own frame, or is w in another column?"
    )
    states.orientation = states.rates = None


def check_against_room(log: Log, box: Box | None, ground_height: float) -> None:
    """Refuse a flight that fits the room only in another unit, or with another axis up.

    Without a `box` there is no verdict to get wrong, and a doubt is only a warning.
    """
    try:
        if box and not log.reading.unit_known:
            _check_size(log.states, box, ground_height)
        if not (log.reading.axes_known or log.statuses):
            _check_up(log, box, ground_height)
    except InputError as doubt:
        if box:
            raise
        log.warnings.append(f"Check the axes: {doubt}.")


def _check_size(states: States, box: Box, ground: float) -> None:
    inside = _inside(states.position, box)
    if inside[0] or np.diff(states.time)[inside[:-1]].sum() > 0.5:
        return
    if math.isfinite(box.z.max):
        reach, room = states.position[:, 2] - ground, box.z.max - ground
    else:
        reach = np.abs(states.position).max(axis=1)
        room = max((abs(at) for at in (*box.x, *box.y) if math.isfinite(at)), default=math.inf)
    if (far := float(np.percentile(reach, 75))) > 10 * max(room, 1.0):
        raise InputError(
            f"read in metres, the vehicle is {far:.0f} m away for much of the log and hardly ever "
            f"in the box, so the unit is in doubt; state it with {_UNIT_FLAGS}"
        )


def _check_up(log: Log, box: Box | None, ground: float) -> None:
    reading, position = log.reading, log.states.position
    height = position[:, 2] - ground
    cellar = min(box.z.min - ground, 0.0) if box and math.isfinite(box.z.min) else 0.0
    buried = np.percentile(height, 10) < cellar - _CLEAR
    flat = cellar == 0 and np.abs(height).max() < _CLEAR / 2
    recorded = axes.file_vectors(position, reading.axes)
    for rival in (reading.rival_axes, axes.ENU, axes.NED, axes.Y_UP, axes.Y_DOWN):
        if rival in ("", reading.axes):
            continue
        other = axes.world_vectors(recorded, rival)
        rise = other[:, 2] - ground
        if rise.min() < -_CLEAR or rise.max() < _CLEAR:
            continue
        # A fall through the ground, as in a simulator without one, begins in the air.
        if buried and (height[0] < _CLEAR or _takes_off(rise) or height[-1] > -_CLEAR):
            depth = -float(height.min())
            _refuse(f"the vehicle flies down to {depth:.2g} m below the ground", log, rival)
        if flat and _takes_off(rise) and rival != axes.Y_DOWN:
            _refuse("the vehicle moves about but never leaves the ground", log, rival)
        as_likely = rival == reading.rival_axes and _takes_off(rise) >= _takes_off(height)
        if box and as_likely and (stays := _stays(position, box)) != _stays(other, box):
            # The format's usual axes may raise an alarm, but they cannot clear a flight.
            if stays or _takes_off(rise) > _takes_off(height):
                _refuse("the verdict depends on which axis is up", log, rival)
            log.warnings.append(f"The file may need {axes.flag_for(rival)}, and then stays inside.")


def _refuse(sign: str, log: Log, rival: str) -> NoReturn:
    raise InputError(
        f"read with {axes.describe(log.reading.axes).partition(',')[0]}, {sign}; the file may be "
        f"{axes.describe(rival).partition(',')[0]}. Settle it with {axes.flag_for(rival)}, or "
        f"with {axes.flag_for(log.reading.axes)} if the reading was right"
    )


def _takes_off(height: Floats) -> bool:
    return bool(abs(height[0]) < _CLEAR < height.max() and height.min() > -_CLEAR)


def _stays(position: Floats, box: Box) -> bool:
    """Whether the walls and the ceiling held. The floor depends on more than the position."""
    return bool(_inside(position, box._replace(z=box.z._replace(min=-math.inf))).all())


def _inside(position: Floats, box: Box) -> Mask:
    low, high = np.array([box.x, box.y, box.z]).T
    return np.asarray(((position >= low) & (position <= high)).all(axis=1))


def _stride(states: States) -> int:
    wanted = round(min(_GLANCE / float(np.median(np.diff(states.time))), 1e6))
    return max(1, min(wanted, len(states.time) // 8))


def _glances(states: States) -> tuple[Floats, Floats]:
    stride = _stride(states)
    return states.time[::stride], states.position[::stride]
