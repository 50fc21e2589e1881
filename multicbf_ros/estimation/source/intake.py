"""Turns a caller's `State` into plain floats on the filter's timeline, or names its flaw."""

from dataclasses import dataclass
from math import dist, hypot, nan
from typing import Any

from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.source.timeline import FOREIGN_OFFSET, Timeline
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Quaternion, State, Vector, Vector3

FURTHEST = 1e8  # m from the origin, which admits UTM and earth-centred coordinates
FASTEST = 300.0  # m/s
FASTEST_RATE = 70.0  # rad/s, the range of the widest gyroscopes
LOST_DEVIATION = 5.0  # m; no room is held on less, and lost trackers report far more
OPPOSITE = 1.42  # distance between two unit quaternions beyond which one has changed sign


@dataclass(slots=True)
class Reading:
    """One well-formed sample, which may still be untrue. A field that it lacks is None."""

    time: float  # s, on the timeline
    same_burst: bool  # whether it takes the place of the sample before
    position: Vector3  # m, world
    velocity: Vector3 | None  # m/s, world
    orientation: Quaternion | None  # unit length
    rates: Vector3 | None  # rad/s, body
    deviation: Vector3  # m, as the source reports it; zero where it does not


class Intake:
    """Judges each state by itself. Whether it fits the ones before is the estimator's to say."""

    def __init__(self, faults: FaultLog, timeline: Timeline) -> None:
        self._faults, self._timeline = faults, timeline
        self._values: tuple[Any, ...] = (None, None, None, None)  # of the state before
        self._unoriented = False  # whether that one had no usable quaternion

    def read(self, state: State) -> Reading | Fault | None:
        """The reading; or the fault that makes the state useless; or None if it is not new."""
        try:
            stamp = float(state.time)
            position = _floats(state.position)
            orientation = x, y, z, w = _floats(state.orientation)
            velocity = None if state.velocity is None else _floats(state.velocity)
            rates = None if state.angular_velocity is None else _floats(state.angular_velocity)
            reported = getattr(state, "position_deviation", None)
            deviation = ZERO if reported is None else _deviation(reported)
            # `dist` also refuses a vector of the wrong length.
            if not (dist(position, ZERO) < FURTHEST and dist(velocity or ZERO, ZERO) < FASTEST):
                if not (dist(position, ZERO) < FURTHEST and _all_nan(velocity)):
                    return self._refuse(Fault.INVALID_STATE)
                self._faults.note(Fault.UNFILLED_VELOCITY)  # as PX4 marks what it does not know
                velocity = None
            if not dist(rates or ZERO, ZERO) < FASTEST_RATE:
                self._faults.note(Fault.WILD_RATE)
                rates = None
            length = hypot(x, y, z, w)
        except (AttributeError, IndexError, TypeError, ValueError, OverflowError):
            return self._refuse(Fault.INVALID_STATE)

        if 0.99999 < length < 1.00001:
            self._unoriented = False
        elif 1e-6 < length < 1e6:
            if not 0.99 < length < 1.01:
                self._faults.note(Fault.UNNORMALISED_ORIENTATION)
            orientation, self._unoriented = (x / length, y / length, z / length, w / length), False
        elif self._unoriented:
            self._faults.note(Fault.UNFILLED_ORIENTATION)
            orientation = None
        else:
            # Once, the whole sample is suspect. Every time, it is a source with no attitude.
            self._unoriented = True
            return self._refuse(Fault.INVALID_ORIENTATION)
        if deviation is not ZERO and max(deviation) >= LOST_DEVIATION:
            return self._refuse(Fault.LOST_TRACKING)

        timeline, values, before = self._timeline, (position, velocity, orientation, rates), None
        if not timeline.place(stamp, values == self._values):
            return Fault.REPEATED_STAMP if stamp == timeline.stamp else None
        before, self._values = self._values[2], values
        if timeline.backlog > FOREIGN_OFFSET:
            return Fault.STATE_BACKLOG
        if orientation and before and dist(orientation, before) > OPPOSITE:
            self._faults.note(Fault.QUATERNION_SIGN_FLIP)
        return Reading(timeline.state_time, timeline.same_burst, *values, deviation)

    def _refuse(self, fault: Fault) -> Fault:
        self._faults.note(fault)
        return fault


def _floats(vector: Vector) -> Any:
    """A tuple of plain floats, which are several times as fast as numpy's."""
    if type(vector) is tuple and type(vector[0]) is float:
        return vector
    return tuple(map(float, vector)) or (nan,)


def _all_nan(vector: Vector3 | None) -> bool:
    return vector is not None and all(part != part for part in vector)


def _deviation(reported: Vector) -> Vector3:
    """NaN and negative numbers are other ways to say that it is not known."""
    x, y, z = (part if part > 0.0 else 0.0 for part in map(float, reported))
    return x, y, z
