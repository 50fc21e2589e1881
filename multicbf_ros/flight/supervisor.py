"""Acts on what no single sample shows: a source that is not this vehicle's, wrong axes or units,
and a vehicle that is slower than its file says."""

from dataclasses import replace
from math import atan, atan2, degrees, hypot, inf, sqrt
from typing import NamedTuple

import numpy as np

from multicbf_ros.cage.cage import Cage
from multicbf_ros.cage.narrowing import has_room, narrowed, without_walls
from multicbf_ros.estimation.estimate import PATIENCE, Attitude, Estimate, Stance
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.predictor import Predictor
from multicbf_ros.estimation.response.diagnosis import Diagnosis, Evidence, Frame, Model
from multicbf_ros.estimation.response.following import FollowWatch, TiltWatch
from multicbf_ros.estimation.response.probation import Probation
from multicbf_ros.estimation.response.record import Record
from multicbf_ros.estimation.source.timeline import Timeline
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.ground_checks import oddity_of
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

# Of the diagnosis: its step in s, a slip that never counts, the least acceleration that it fits.
STEP, SLACK, LEAST = 0.03, 0.15, 0.3  # m/s and m/s²
SPIN_STEP, SPIN_SLACK, LEAST_SPIN_UP = 0.01, 0.4, 5.0  # rad/s and rad/s²
STUCK_SLIP = 0.8  # m/s sideways, commanded of a source that stays at rest
STUCK_TIME = 0.2  # s
NOTABLE_INSET = 0.01  # m by which the walls must move for the barrier to be built anew


class Verdict(NamedTuple):
    """Why the position means nothing for now."""

    cause: Fault
    estimate: Estimate | None  # what to brake on, in the commands' frame; None for the live one
    until: float  # s, on the timeline of the states


class Supervisor:
    """Its findings are `verdict`, `vehicle` and `cage`, each a new object when it changes."""

    def __init__(self, config: Config, faults: FaultLog, timeline: Timeline, sets_moments: bool):
        self._faults, self._timeline, self._sets_moments = faults, timeline, sets_moments
        self.vehicle = vehicle = config.vehicle  # as it has proved to be
        spare = vehicle.max_thrust / vehicle.mass - vehicle.gravity
        self._following = FollowWatch(spare, vehicle.gravity)
        self._record, self._spin_record = Record(STEP, SLACK), Record(SPIN_STEP, SPIN_SLACK)
        self._tilt_watch = TiltWatch()
        self._slowness = ""  # in words, once it is found
        self._config = config
        self.begin()

    def begin(self) -> None:
        """Start a new run. What has been learned about the vehicle stays."""
        self.verdict: Verdict | None = None
        self.ignored = False  # whether the motion shows that the commands are not followed
        self._probation = Probation()
        self._on_trial = Fault.STRAY_STATE  # what it means if the source fails its probation
        self._inset = ZERO  # m along x, y and z, for the reported uncertainty
        self._wait = PATIENCE  # s until the next try after a verdict on the axes
        self._airborne_from = -inf  # s
        self._forget()
        self._shape_cage()

    def configure(self, config: Config) -> None:
        """Take a new cage."""
        self._config = config
        self._shape_cage()

    def note_jump(self, estimate: Estimate, stance: Stance) -> None:
        """The estimate has been reset."""
        self._forget()
        if estimate.jump is ZERO or stance is Stance.STANDING or not self._config.robust:
            return
        assert estimate.jump
        self._probation.begin(estimate, estimate.jump)
        self._on_trial = Fault.STRAY_STATE
        if self.verdict and self.verdict.cause is Fault.STRAY_STATE:
            self.verdict = None
        if not (self.verdict or has_room(self._config.cage, *self._insets(ZERO))):
            self._doubt(Fault.STRAY_STATE, None, self._probation.until)
        self._shape_cage()

    def review(
        self, estimate: Estimate, elapsed: float, stance: Stance, predictor: Predictor, model: Model
    ) -> None:
        """Weigh an estimate that is `elapsed` s after the last one. `model` is the predictor's."""
        time = estimate.time
        if estimate.deviation is not ZERO or self._inset is not ZERO:
            self._allow_for(estimate.deviation)
        if self._slowness:
            self._faults.remind(Fault.SLOW_VEHICLE)
        if -inf < self._probation.until < time:
            self._probation.end()
            self._shape_cage()
        if self.verdict:
            self._faults.remind(self.verdict.cause)
            if time > self.verdict.until:
                self._faults.note(Fault.ESTIMATOR_RESET)
                if self.verdict.cause in (Fault.WRONG_AXES, Fault.WRONG_UNITS):
                    self._probation.test(replace(estimate, disturbance=ZERO))
                    self._on_trial = self.verdict.cause
                self.verdict = None
                self._forget()
                self._shape_cage()
            return
        if stance is Stance.ADRIFT:
            self._probation.postpone(estimate)
            self._forget()
            return
        if stance is Stance.STANDING:
            self._airborne_from, self.ignored = time, False
            self._following.restart()
        else:
            self._following.update(estimate, elapsed)
            self.ignored = self._following.ignored
        if not self._config.robust:
            return  # the paper's filter has no model to be wrong about
        self._record.add_tilt(estimate.response, time, estimate.slope)
        due = self._record.add(
            estimate.response,
            time,
            estimate.position,
            estimate.velocity,
            estimate.velocity_variance,
        )
        if stance is Stance.STANDING:
            self._record.realign()
            self._record.look_again()  # a take-off is the first and plainest test of the axes
        elif reckoned := self._probation.refutation(estimate):
            self._refuse(self._on_trial, reckoned)
        elif self._following.rested_for > STUCK_TIME and self._following.proven:
            self._look_for_stuck_source(estimate)
        elif due:
            self._diagnose(estimate, predictor, model)
        elif not self._sets_moments and (slope := self._tilt_watch.limit(estimate, elapsed)):
            self._adopt(replace(self.vehicle, max_tilt=atan(slope)))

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
                self._doubt(odd.fault, None, inf)
        elif refusing:
            self.verdict = None
            self._shape_cage()

    def review_attitude(self, attitude: Attitude, predictor: Predictor) -> None:
        """Weigh the attitude of a vehicle that flies by the filter's moments."""
        record, vehicle = self._spin_record, self.vehicle
        assert attitude.response and predictor.rotation
        if self._config.robust and record.add(
            attitude.response, attitude.time, ZERO, attitude.rates, 0.0
        ):
            declared, model = (
                Model(it.delay, it.thrust_lag, it.thrust_lag, inf)
                for it in (self._config.vehicle, vehicle)
            )
            evidence = Evidence(record.rates, 1, 0.0, predictor.rotation.sent())
            found = Diagnosis(SPIN_STEP, LEAST_SPIN_UP, None).slowness(
                evidence, declared, model, self._spare_age()
            )
            if found:
                self._slow_down(
                    found._replace(tilt_lag=vehicle.attitude_lag, jerk=vehicle.max_jerk)
                )

    def _forget(self) -> None:
        self._record.restart()
        self._spin_record.restart()
        self._suspected = False  # whether the last diagnosis found wrong axes or units
        self._following.restart()
        self.ignored = False

    def _doubt(
        self, cause: Fault, estimate: Estimate | None, until: float, detail: str = ""
    ) -> None:
        self._faults.note(cause, detail)
        self.verdict = Verdict(cause, estimate, until)
        self._shape_cage()

    def _look_for_stuck_source(self, estimate: Estimate) -> None:
        x, y, z = self._record.slip
        if hypot(x, y) > STUCK_SLIP + 3.0 * sqrt(estimate.velocity_variance):
            # The slip has leaked meanwhile, by about a third.
            velocity = (-1.5 * x, -1.5 * y, -1.5 * z)
            reckoned = replace(
                estimate, velocity=velocity, force=ZERO, mismatch=ZERO, disturbance=ZERO
            )
            self._doubt(Fault.STUCK_STATE, reckoned, estimate.time + PATIENCE)

    def _spare_age(self) -> float:
        """How much of the states' believed age may really be a difference of clocks, in s."""
        backlog = self._timeline.backlog
        return backlog if backlog > STEP else 0.0

    def _diagnose(self, estimate: Estimate, predictor: Predictor, model: Model) -> None:
        vehicle, record, period = self._config.vehicle, self._record, self._timeline.period
        diagnosis, sent = Diagnosis(STEP, LEAST, vehicle.gravity), predictor.translation.sent()
        # A twist cannot speak for the frame, since it may have one of its own.
        by_position = Evidence(record.values, 2, estimate.noise * period, sent, self._airborne_from)
        witnesses = [by_position]
        if len(record.leanings) > 1 and not self._sets_moments:
            witnesses.append(Evidence(record.leanings, 1, 0.0, sent, self._airborne_from, False))
        frame = next(filter(None, (diagnosis.frame(it, model) for it in witnesses)), None)
        suspected, self._suspected = self._suspected, frame is not None
        if frame and suspected:
            self._refuse_frame(frame, estimate)
        elif frame:
            record.look_again()
        elif not self._sets_moments:  # else the tilt is the filter's own doing
            if estimate.has_twist:
                density = estimate.velocity_variance * max(period, STEP)
                witnesses = [by_position._replace(samples=record.rates, order=1, density=density)]
            declared = Model(
                vehicle.delay, vehicle.attitude_lag, vehicle.thrust_lag, vehicle.max_jerk
            )
            for witness in witnesses:
                if found := diagnosis.slowness(witness, declared, model, self._spare_age()):
                    known = found.thrust_lag if witness.has_height else model.thrust_lag
                    self._slow_down(found._replace(thrust_lag=known))
                    break

    def _refuse_frame(self, frame: Frame, estimate: Estimate) -> None:
        turn, scale = frame
        x, y, z = (turn.T @ np.array(estimate.velocity) / scale).tolist()
        known = replace(estimate, velocity=(x, y, z), force=ZERO, mismatch=ZERO, disturbance=ZERO)
        cause = Fault.WRONG_AXES
        if scale != 1.0:
            cause, detail = Fault.WRONG_UNITS, f"it moves {scale:.2g} times as far as commanded"
        elif turn[2, 2] < -0.7:
            detail = "a climb shows as a descent, as in north-east-down"
        elif turn[2, 2] < 0.7:
            detail = "z does not point up"
        elif np.linalg.det(turn) < 0.0:
            detail = "x and y are mirrored or swapped, or the heading is off"
        else:
            detail = (
                f"the heading is off by about {degrees(atan2(turn[1, 0], turn[0, 0])):.0f} degrees"
            )
        self._refuse(cause, known, detail)

    def _refuse(self, cause: Fault, known: Estimate, detail: str = "") -> None:
        """Brake on what is `known`, and try again later."""
        if cause is Fault.STRAY_STATE:
            self._doubt(cause, known, known.time + PATIENCE)
        else:
            self._doubt(cause, known, known.time + self._wait, detail)
            self._wait *= 2.0  # each try pushes the wrong way for a moment

    def _slow_down(self, found: Model) -> None:
        declared = self._config.vehicle
        if found.delay < declared.delay:
            self._timeline.distrust()
            self._faults.note(Fault.FOREIGN_CLOCK)
            self.vehicle = replace(self.vehicle, delay=declared.delay)
            self._forget()
            return
        delay, tilt, thrust, jerk = found
        self._adopt(
            replace(self.vehicle, delay=delay, attitude_lag=tilt, thrust_lag=thrust, max_jerk=jerk)
        )

    def _adopt(self, vehicle: Vehicle) -> None:
        self.vehicle, declared = vehicle, self._config.vehicle
        self._slowness = ", ".join(
            f"{name} {getattr(vehicle, name):.2g}"
            for name in ("delay", "attitude_lag", "thrust_lag", "max_jerk", "max_tilt")
            if abs(getattr(vehicle, name) - getattr(declared, name)) > 1e-6
        )
        if self._slowness:
            self._faults.note(Fault.SLOW_VEHICLE, f"now flying as for {self._slowness}")
        self._record.realign()
        self._spin_record.realign()
        self._tilt_watch = TiltWatch()
        self._following.restart()

    def _allow_for(self, deviation: Vector3) -> None:
        config = self._config
        bounded = (
            it
            for it, (low, high) in zip(deviation, config.box, strict=False)
            if high - low < inf or -low < inf or high < inf
        )
        largest = max(bounded, default=max(deviation))
        if config.robust and largest > config.margin:
            self._faults.note(Fault.LARGE_DEVIATION, f"{largest:.2g} m against {config.margin:g} m")
        x, y, z = (config.margin_sigmas * it for it in deviation)
        steps = (new - old for new, old in zip((x, y, z), self._inset, strict=True))
        if any(not -NOTABLE_INSET <= step <= 0.2 * NOTABLE_INSET for step in steps):
            self._inset = (x, y, z) if x or y or z else ZERO
            self._shape_cage()

    def _insets(self, inset: Vector3) -> tuple[Vector3, Vector3]:
        """How far the lower walls, and the upper ones, move in."""
        (x, y, z), (sx, sy, sz) = inset, self._probation.shift
        below = (x + max(sx, 0.0), y + max(sy, 0.0), z + max(sz, 0.0))
        return below, (x - min(sx, 0.0), y - min(sy, 0.0), z - min(sz, 0.0))

    def _shape_cage(self) -> None:
        cage = self._config.cage
        if self.verdict:
            cage = without_walls(cage)
        elif self._inset is not ZERO or self._probation.shift is not ZERO:
            cage = narrowed(cage, *self._insets(self._inset))
        self.cage: Cage = cage  # what the barrier is to hold
