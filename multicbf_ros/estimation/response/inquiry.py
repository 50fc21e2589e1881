"""Keeps a record of the flight, and has it diagnosed when the motion strays from the commands."""

from math import atan2, degrees, hypot, inf
from typing import NamedTuple

import numpy as np

from multicbf_ros.estimation.estimate import Attitude, Estimate
from multicbf_ros.estimation.faults import Fault
from multicbf_ros.estimation.response.diagnosis import Diagnosis, Evidence, Frame, Model
from multicbf_ros.estimation.response.history import History
from multicbf_ros.estimation.response.record import Record
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

# Of the diagnosis: its step in s, a slip that never counts, the least acceleration that it fits.
STEP, SLACK, FAINTEST = 0.03, 0.15, 0.3  # m/s and m/s²
SPIN_STEP, SPIN_SLACK, FAINTEST_SPIN_UP = 0.01, 0.4, 5.0  # rad/s and rad/s²
TAKE_OFF = 1.0  # s
ALIGNED = 0.7  # cosine of 45 degrees
STILL_AIR_SPEED = 4.5  # m/s; faster, the air's force turns with the body as much as the thrust


class WrongFrame(NamedTuple):
    """The states are not in the frame, or the units, of the commands."""

    cause: Fault
    detail: str
    velocity: Vector3  # m/s, in the commands' frame
    up_is_up: bool = False


class Inquiry:
    """With `sets_moments` the tilt is the filter's own doing, so slowness shows in the turning."""

    def __init__(self, declared: Vehicle, sets_moments: bool) -> None:
        self._vehicle, self._sets_moments = declared, sets_moments
        self._diagnosis = Diagnosis(STEP, FAINTEST, declared.gravity)
        self.record, self._spin_record = Record(STEP, SLACK), Record(SPIN_STEP, SPIN_SLACK)
        self._airborne_from = self._touched = -inf  # s
        self._knows_up = False
        self._suspected = False  # whether the last diagnosis found a wrong frame

    def restart(self) -> None:
        """Forget the flight so far."""
        self.record.restart()
        self._spin_record.restart()
        self._suspected = False

    def realign(self) -> None:
        """The model has changed, to one that has yet to prove itself."""
        self.record.distrust()
        self.record.realign()
        self._spin_record.realign()

    def add(self, estimate: Estimate, standing: bool) -> bool:
        """Take in an estimate. True if `diagnose` is due."""
        record, response, time = self.record, estimate.response, estimate.time
        record.add_tilt(response, time, estimate.slope)
        variance = estimate.velocity_variance
        due = record.add(response, time, estimate.position, estimate.velocity, variance)
        if standing:
            self._airborne_from = time
            record.realign()
            record.look_again()  # a take-off is the first and plainest test of the axes
        return due and not standing

    def note_up(self, known: bool) -> None:
        """Once z has proved to point up, what looks otherwise is rotors that run out of thrust."""
        self._knows_up = known

    def note_touch(self, time: float) -> None:
        """At `time`, in s, the ground may have stopped the vehicle, which is no slowness."""
        self._touched = time

    def diagnose(
        self, estimate: Estimate, history: History, model: Model, period: float, backlog: float
    ) -> WrongFrame | Model | None:
        """What explains the flight far better than `model`, if anything does."""
        record, sent, since = self.record, history.sent(), self._airborne_from
        path = Evidence(
            record.values, 2, estimate.noise * period, sent, since, True, STILL_AIR_SPEED
        )
        witnesses, twist = [path], None
        is_slow = hypot(*estimate.velocity) < STILL_AIR_SPEED
        if is_slow and len(record.leanings) > 1 and not self._sets_moments:
            witnesses.append(Evidence(record.leanings, 1, 0.0, sent, since, has_height=False))
        if estimate.has_twist:
            density = estimate.velocity_variance * max(period, STEP)
            twist = path._replace(samples=record.rates, order=1, density=density)
        it = self._vehicle
        declared = Model(it.delay, it.attitude_lag, it.thrust_lag, it.max_jerk)
        frame = self._frame(witnesses, model if self._sets_moments else declared, model)
        if twist and not frame and estimate.time - since < TAKE_OFF:
            # A twist may have a frame of its own, but in a level vehicle not one whose z is off.
            frame = self._diagnosis.frame(twist, declared)
            frame = frame if frame and frame.turn[2, 2] < ALIGNED else None
        suspected, self._suspected = self._suspected, frame is not None
        if frame and suspected:
            return _named(frame, estimate.velocity)
        if frame:
            record.look_again()
        if frame or self._sets_moments:
            return None

        for witness in [twist] if twist else witnesses:
            witness = witness._replace(airborne_from=max(since, self._touched))
            if found := self._diagnosis.slowness(witness, declared, model, _spare(backlog)):
                return found if witness.has_height else found._replace(thrust_lag=model.thrust_lag)
        return None

    def _frame(self, witnesses: list[Evidence], declared: Model, model: Model) -> Frame | None:
        """Slowness that has been adopted may be true, or may have been a wrong frame's doing."""
        for tried in dict.fromkeys((declared, model)):
            for witness in witnesses:
                frame = self._diagnosis.frame(witness, tried, self._knows_up)
                if frame and (frame.scale == 1.0 or (tried == declared and witness.order == 2)):
                    return frame
        return None

    def add_attitude(
        self, attitude: Attitude, history: History, model: Model, backlog: float
    ) -> Model | None:
        """Take in the attitude under the filter's moments. Returns a model that fits far better."""
        record, lag = self._spin_record, self._vehicle.thrust_lag
        if not (
            attitude.response
            and record.add(attitude.response, attitude.time, ZERO, attitude.rates, 0.0)
        ):
            return None
        return Diagnosis(SPIN_STEP, FAINTEST_SPIN_UP, None).slowness(
            Evidence(record.rates, 1, 0.0, history.sent()),
            Model(self._vehicle.delay, lag, lag, inf),
            Model(model.delay, model.thrust_lag, model.thrust_lag, inf),
            _spare(backlog),
        )


def _spare(backlog: float) -> float:
    """How much of the states' believed age may really be a difference of clocks, in s."""
    return backlog if backlog > STEP else 0.0


def _named(frame: Frame, velocity: Vector3) -> WrongFrame:
    turn, scale = frame
    x, y, z = (turn.T @ np.array(velocity) / scale).tolist()
    if scale != 1.0:
        return WrongFrame(Fault.WRONG_UNITS, f"{scale:.2g} times as large", (x, y, z))
    if turn[2, 2] < -ALIGNED:
        detail = "a climb shows as a descent, as in north-east-down"
    elif turn[2, 2] < ALIGNED:
        detail = "z does not point up"
    elif np.linalg.det(turn) < 0.0:
        detail = "x and y are mirrored or swapped, or the heading is off"
    else:
        detail = f"the heading is off by about {degrees(atan2(turn[1, 0], turn[0, 0])):.0f} degrees"
    return WrongFrame(Fault.WRONG_AXES, detail, (x, y, z), bool(turn[2, 2] > ALIGNED))
