"""Acts on what no single sample shows: a source that is not this vehicle's, wrong axes or units,
and a vehicle that is slower than its file says."""

from dataclasses import replace
from math import atan, exp, hypot, inf, sqrt
from typing import NamedTuple

from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.cage.narrowing import without_walls
from multicbf_ros.estimation.estimate import (
    ADRIFT,
    ASTRAY,
    FOLLOWING,
    IGNORING,
    PATIENCE,
    STANDING,
    Attitude,
    Estimate,
    Stance,
)
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.response.diagnosis import Model
from multicbf_ros.estimation.response.following import REST_SPEED, FollowWatch, TiltWatch
from multicbf_ros.estimation.response.history import History
from multicbf_ros.estimation.response.inquiry import STEP, Inquiry, WrongFrame
from multicbf_ros.estimation.response.probation import Probation
from multicbf_ros.estimation.response.record import BIAS_WINDOW
from multicbf_ros.estimation.source.timeline import Timeline
from multicbf_ros.flight.caution import Caution, holds_both
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.ground_checks import oddity_of, overturned
from multicbf_ros.flight.phase import NEAR_GROUND
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

STUCK_SLIP = 0.8  # m/s sideways, commanded of a source that stays at rest
STUCK_TIME = 0.2  # s
SLIP_FADES = BIAS_WINDOW * STEP  # s, as the record forgets a force
UNLEAKED = 1.5  # the velocity gained by then, over the slip that is left of it
SOFTENED = ("delay", "attitude_lag", "thrust_lag", "max_jerk", "max_tilt")
WRONG_FRAME = (Fault.WRONG_AXES, Fault.WRONG_UNITS)


class Verdict(NamedTuple):
    """Why the position means nothing for now."""

    cause: Fault
    estimate: Estimate | None  # what to brake on, in the commands' frame; None for the live one
    until: float  # s, on the timeline of the states; infinite for as long as it stands oddly


class Supervisor:
    """Its findings are `verdict`, `vehicle` and `cage`, each a new object when it changes."""

    verdict: Verdict | None
    cage: Cage  # what the barrier is to hold

    def __init__(self, config: Config, faults: FaultLog, timeline: Timeline, sets_moments: bool):
        self._config, self._faults, self._timeline = config, faults, timeline
        self.vehicle = vehicle = config.vehicle  # as it has proved to be
        spare = vehicle.max_thrust / vehicle.mass - vehicle.gravity
        self._following = FollowWatch(spare, vehicle.gravity)
        self._inquiry = Inquiry(vehicle, sets_moments)
        self._tilt_watch = None if sets_moments else TiltWatch()
        self._caution = Caution(faults)
        self._is_slow = False
        self._slip_in_motion = 0.0  # m/s
        self.begin()

    def begin(self) -> None:
        """Start a new run. What has been learned about the vehicle stays."""
        self._probation = Probation()
        self._has_followed = False
        self._inquiry.note_up(known=False)
        self._moved_at = inf  # s
        self._on_trial = Fault.STRAY_STATE  # what it means if the source fails its probation
        self._wait = PATIENCE  # s until the next try after a verdict on the frame
        self._forget()
        self._rule(None)

    def configure(self, config: Config) -> None:
        """Take a new cage."""
        self._config = config
        self._rule(self.verdict)

    def note_jump(self, estimate: Estimate, jump: Vector3, stance: Stance) -> None:
        """The estimate has been reset, by `jump` in m."""
        self._inquiry.note_up(known=False)
        self._forget()
        if jump is ZERO or stance is STANDING or not self._config.robust:
            return
        self._probation.begin(estimate, jump)
        self._on_trial = Fault.STRAY_STATE
        if self.verdict and self.verdict.cause is not Fault.STRAY_STATE:
            return
        if holds_both(self._config.cage, self._probation.shift):
            self._rule(None)
        else:
            self._faults.note(Fault.STRAY_STATE)
            self._rule(Verdict(Fault.STRAY_STATE, None, self._probation.until))

    def note_overrun(self) -> None:
        """The barrier cannot stop the vehicle, which does not happen to one that fits its model."""
        self._inquiry.record.insist()

    def review(
        self,
        estimate: Estimate,
        elapsed: float,
        stance: Stance,
        history: History,
        model: Model,
        backlog: float,
    ) -> None:
        """Weigh an estimate `elapsed` s after the last, which came a `backlog` late, in s."""
        lapsed = -inf < self._probation.until < estimate.time
        if lapsed:
            self._probation.end()
        if self._caution.update(self._config, estimate.deviation, backlog) or lapsed:
            self._rule(self.verdict)
        if self._is_slow:
            self._faults.remind(Fault.SLOW_VEHICLE)
        if self.verdict:
            self._wait_out(self.verdict, estimate)
        elif stance is ADRIFT:
            self._probation.postpone(estimate)
            self._forget()
        elif stance is STANDING:
            self._following.restart()
            self.stance = FOLLOWING
            self._inquiry.add(estimate, standing=True)
        else:
            following = self._following
            following.update(estimate, elapsed)
            self.stance = (
                IGNORING if following.stalled else ASTRAY if following.ignored else FOLLOWING
            )
            if self._config.robust:  # the paper's filter has no model to be wrong about
                self._compare(estimate, elapsed, history, model)

    def review_attitude(self, attitude: Attitude, history: History, model: Model) -> None:
        """Weigh the attitude of a vehicle that flies by the filter's moments."""
        if self._config.robust and (
            found := self._inquiry.add_attitude(attitude, history, model, self._timeline.backlog)
        ):
            vehicle = self.vehicle
            self._slow_down(found._replace(tilt_lag=vehicle.attitude_lag, jerk=vehicle.max_jerk))

    def check_ground(self, estimate: Estimate, attitude: Attitude, grounded: bool) -> None:
        """Allow no flight from a stand that cannot be true, for as long as it looks so."""
        refusing = self.verdict is not None and self.verdict.until == inf
        if not (grounded or refusing):
            return
        odd = oddity_of(self._config.cage, estimate.position, attitude.orientation)
        if odd:
            self._faults.note(odd.fault, odd.detail)
        if odd and odd.forbids_flight and self._config.robust:
            if not self.verdict:
                self._rule(Verdict(odd.fault, None, inf))
        elif refusing:
            self._rule(None)

    def check_hover(self, estimate: Estimate, attitude: Attitude, commanded: bool) -> None:
        """Nor is a vehicle taken over that hangs still in the air on its side, or upside down."""
        if commanded or hypot(*estimate.velocity) > REST_SPEED or estimate.time < self._moved_at:
            self._moved_at = estimate.time
        elif estimate.time - self._moved_at > STUCK_TIME and overturned(attitude.orientation):
            self.check_ground(estimate, attitude, grounded=True)

    def _compare(self, estimate: Estimate, elapsed: float, history: History, model: Model) -> None:
        """Look for a reason why the vehicle does not move as commanded."""
        following, timeline = self._following, self._timeline
        due = self._inquiry.add(estimate, standing=False)
        self._has_followed = self._has_followed or following.proven
        if following.proven_up:
            self._inquiry.note_up(known=True)
        if not following.rested_for:  # drag leaves a slip, which only fades once at rest
            self._slip_in_motion = hypot(*self._inquiry.record.slip[:2])
        if abs(estimate.position[2] - self._config.ground_height) < 0.5 * NEAR_GROUND:
            self._inquiry.note_touch(estimate.time)
        if reckoned := self._probation.refutation(estimate):
            self._doubt(self._on_trial, reckoned)
        elif following.rested_for > STUCK_TIME and following.proven:
            x, y, z = self._inquiry.record.slip
            least = STUCK_SLIP + 3.0 * sqrt(estimate.velocity_variance)
            if hypot(x, y) > least + self._slip_in_motion * exp(-following.rested_for / SLIP_FADES):
                velocity = (-UNLEAKED * x, -UNLEAKED * y, -UNLEAKED * z)
                self._doubt(Fault.STUCK_STATE, _moving_at(estimate, velocity))
        elif due:
            found = self._inquiry.diagnose(
                estimate, history, model, timeline.period, timeline.backlog
            )
            if isinstance(found, WrongFrame):
                if found.cause is Fault.WRONG_UNITS and self._has_followed:
                    return  # units do not change in flight
                self._doubt(
                    found.cause, _moving_at(estimate, found.velocity, found.up_is_up), found.detail
                )
            elif found:
                self._slow_down(found)
        elif self._tilt_watch and (slope := self._tilt_watch.limit(estimate, elapsed)):
            self._adopt(replace(self.vehicle, max_tilt=atan(slope)))

    def _doubt(self, cause: Fault, known: Estimate, detail: str = "") -> None:
        """Brake on what is `known`, hand over, and try again later."""
        self._faults.note(cause, detail)
        wait = PATIENCE
        if cause in WRONG_FRAME:  # each try pushes the wrong way for a moment
            wait, self._wait = self._wait, 2.0 * self._wait
        self._rule(Verdict(cause, known, known.time + wait))

    def _wait_out(self, verdict: Verdict, estimate: Estimate) -> None:
        self._faults.remind(verdict.cause)
        if estimate.time > verdict.until and not (
            verdict.cause in WRONG_FRAME and self._would_push(estimate)
        ):
            self._faults.note(Fault.ESTIMATOR_RESET)
            if verdict.cause in WRONG_FRAME:
                load = verdict.estimate.disturbance if verdict.estimate else ZERO
                self._probation.test(replace(estimate, disturbance=load))
                self._on_trial = verdict.cause
                if self._is_slow:  # in that frame it may only have seemed so
                    self._adopt(self._config.vehicle)
            self._forget()
            self._rule(None)

    def _would_push(self, estimate: Estimate) -> bool:
        """Whether the filter would bring the vehicle back, which in a wrong frame sends it off."""
        stands = abs(estimate.position[2] - self._config.ground_height) < NEAR_GROUND
        return not self._config.cage.holds(estimate.position, Floor(in_force=not stands))

    def _rule(self, verdict: Verdict | None) -> None:
        self.verdict, cage = verdict, self._config.cage
        shift = self._probation.shift
        self.cage = without_walls(cage) if verdict else self._caution.narrowed(cage, shift)

    def _forget(self) -> None:
        self._inquiry.restart()
        self._following.restart()
        self.stance = FOLLOWING  # as far as the motion shows

    def _slow_down(self, found: Model) -> None:
        declared = self._config.vehicle.delay
        if found.delay < declared:  # so the states are not as old as their stamps say
            self._timeline.distrust()
            self._faults.note(Fault.FOREIGN_CLOCK)
            self.vehicle = replace(self.vehicle, delay=declared)
            self._forget()
            return
        delay, tilt, thrust, jerk = found
        self._adopt(
            replace(self.vehicle, delay=delay, attitude_lag=tilt, thrust_lag=thrust, max_jerk=jerk)
        )

    def _adopt(self, vehicle: Vehicle) -> None:
        self.vehicle, declared = vehicle, self._config.vehicle
        changes = [
            f"{name} {getattr(vehicle, name):.2g}"
            for name in SOFTENED
            if abs(getattr(vehicle, name) - getattr(declared, name)) > 1e-6
        ]
        self._is_slow = bool(changes)
        if changes:
            self._faults.note(Fault.SLOW_VEHICLE, f"now flying as for {', '.join(changes)}")
        self._inquiry.realign()
        self._probation.realign()
        self._following.restart()
        self._tilt_watch = self._tilt_watch and TiltWatch()


def _moving_at(estimate: Estimate, velocity: Vector3, keeps_load: bool = False) -> Estimate:
    """The estimate with this velocity, in m/s, and without the forces that false states taught."""
    known = (0.0, 0.0, estimate.force[2]) if keeps_load else ZERO
    return replace(estimate, velocity=velocity, force=known, mismatch=ZERO, disturbance=known)
