"""One sample's way from a state to a safe command. `SafetyFilter` decides when it is taken."""

from math import inf

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.commands.steering import lift_of, loaded
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.estimation.attitude import LEVEL, ROTATION, AttitudeEstimator, MeasuredAttitude
from multicbf_ros.estimation.estimate import (
    ADRIFT,
    FOLLOWING,
    IGNORING,
    STANDING,
    Attitude,
    Estimate,
    Stance,
)
from multicbf_ros.estimation.estimator import Estimator
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.predictor import Predictor
from multicbf_ros.estimation.source.intake import Intake, Reading
from multicbf_ros.estimation.source.tilt import leaning
from multicbf_ros.estimation.source.timeline import FIRST_PERIOD, Timeline
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.pacing import Pacing
from multicbf_ros.flight.phase import IDLE_LIFT, FlightPhase
from multicbf_ros.flight.stages import Stages
from multicbf_ros.flight.supervisor import Supervisor
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.signals import Command, Quaternion, State, Wall

REVIEW_PERIOD = 0.03  # s; what changes slowly is not judged on every fast state


class Pipeline:
    """Owns the stages, and carries values from each to the next."""

    estimate: Estimate | None  # the last that was believed
    doubt: Fault | None  # why the states since then were not

    def observe(self, state: State, commanded: bool) -> None:
        """Take in a state. `commanded` says whether the last step sent a command."""
        reading = self._intake.read(state)
        if not isinstance(reading, Reading):
            self.doubt = reading or self.doubt
            return
        stance, predictor = self._stance(reading, commanded), self.predictor
        may_land = self.phase.may_land(reading.position[2])
        answer = self.estimator.update(reading, predictor.response(reading.time), stance, may_land)
        if answer.attitude_is_good:
            steered = self.engaged and stance is not ADRIFT and stance is not STANDING
            spin, may_touch = predictor.spin(reading.time), may_land and type(answer) is Estimate
            self.attitude = self._turning.update(reading, spin, steered, may_touch)
        if isinstance(answer, Estimate):
            self._believe(answer, stance, commanded)
        else:
            self.doubt = answer.cause

    def command(self, nominal: Command | None, blind: bool) -> tuple[Command, bool, Ahead]:
        """The safe command, whether it was altered, and what it rests on. None means: hold."""
        stages, floor, verdict = self.stages, self.phase.floor, self.supervisor.verdict
        estimate = (verdict and verdict.estimate) or self.estimate
        assert estimate
        stance = (blind, self.engaged, floor.grounded)
        ahead = self.predictor.ahead(estimate, self.attitude, self._timeline.present(), stance)
        if nominal is None:
            wish = stages.outlet.own_wish(stages.hold.accel(ahead), ahead, floor)
        else:
            wish = stages.inlet.to_wish(nominal, ahead, floor)
            stages.hold.release()
        safe = stages.barrier.filter(wish.target, ahead, floor)
        sent = stages.outlet.to_command(safe, wish, ahead, floor)
        self.predictor.record(sent, self.engaged)
        return sent.command, wish.changed or safe is not wish.target, ahead

    def __init__(self, config: Config, faults: FaultLog, timeline: Timeline) -> None:
        self._config, self._faults, self._timeline = config, faults, timeline
        self.cage = config.cage  # as declared; the barrier's may be narrower
        self.stages = Stages(config, config.vehicle, self.cage, FIRST_PERIOD)
        self.stages.start_slowly()
        bandwidth, as_measured = self.stages.outlet.spin_bandwidth, not config.robust
        self.sets_moments = bandwidth is not None
        self._intake = Intake(faults, timeline)
        self.estimator = Estimator(faults, config.vehicle, config.state_timeout, as_measured)
        needs_rates = max(KINDS[config.input].depth, KINDS[config.output].depth) > 1
        self._turning = (
            AttitudeEstimator(faults, bandwidth or ROTATION.bandwidth, as_measured)
            if needs_rates
            else MeasuredAttitude(faults)
        )
        self.predictor = Predictor(config.vehicle.gravity, self.sets_moments)
        self.predictor.pace(self.stages.model)
        self.supervisor = Supervisor(config, faults, timeline, self.sets_moments)
        self.phase = FlightPhase(config)
        self.engaged = True  # false while the vehicle is known not to follow
        # An attitude loop of the filter's own must not slow down for noise in the position.
        self._pacing = Pacing(config.robust and not self.sets_moments, config.robust)
        self.begin()

    def begin(self) -> None:
        """Forget the states, so that the next one starts a new run."""
        self.estimator.begin()
        self._turning.begin()
        self.supervisor.begin()
        self.estimate = self.doubt = None
        self.attitude = Attitude(-inf, None, LEVEL, ZERO, ZERO, -inf)
        self.believed_at = -inf  # s on the filter's clock
        self.stamp = self._timeline.stamp  # s, as that state carried it
        self._reviewed_at = -inf  # s on the timeline of the states
        self._handed_over = False

    def configure(self, config: Config) -> None:
        """Take a new cage. What has been learned about the vehicle stays."""
        self._config, self.cage = config, config.cage
        self.phase.configure(config)
        self.supervisor.configure(config)
        self._follow_supervisor()

    def set_engaged(self, engaged: bool) -> None:
        """Say if the autopilot follows the commands."""
        self.engaged = engaged

    def consider_start(self, nominal: Command) -> None:
        """Judge the first nominal of a run, before any command is made of it."""
        vehicle = self._config.vehicle
        if self.estimate and self._config.robust and lift_of(nominal, vehicle) < IDLE_LIFT:
            self.phase.note_idle_start(self.estimate)
            self._check_ground(self.estimate)

    def hand_over(self) -> Command:
        """The last command before silence."""
        heaviness = self.predictor.heaviness if self._config.robust else 1.0
        gravity = self._config.vehicle.gravity
        self.predictor.coast(self._timeline.present(), (0.0, 0.0, (heaviness - 1.0) * gravity))
        self._handed_over = True
        return loaded(self.stages.outlet.hover, heaviness, gravity)

    def walls(self) -> dict[str, Wall]:
        """Each closed bound as the last command met it, with the clearance to the declared one."""
        estimate, attitude = self.estimate, self.attitude
        measured = Motion(estimate.position, ZERO, attitude.orientation) if estimate else Motion()
        walls = self.stages.barrier.walls(measured)
        if self.stages.cage == self.cage:
            return walls
        declared = Stages(self._config, self.stages.vehicle, self.cage, self.stages.period)
        return {
            name: walls.get(name, wall)._replace(clearance=wall.clearance)
            for name, wall in declared.barrier.walls(measured).items()
        }

    def _stance(self, reading: Reading, commanded: bool) -> Stance:
        if self.estimate is None:
            self._begin_predicting(reading.time, reading.orientation, 0.0)
            return ADRIFT
        if not commanded:
            x, y = leaning(reading.orientation, self._config.vehicle.gravity) or (0.0, 0.0)
            self.predictor.coast(self._timeline.present(), (x, y, -self.estimate.disturbance[2]))
        if self.phase.floor.grounded:
            return STANDING
        if not commanded or self._handed_over:
            return ADRIFT
        return self.supervisor.stance if self.engaged else IGNORING

    def _believe(self, estimate: Estimate, stance: Stance, commanded: bool) -> None:
        timeline, phase, before = self._timeline, self.phase, self.estimate
        self.estimate, self.doubt, self.stamp = estimate, None, timeline.stamp
        silent_for, self.believed_at = timeline.clock - self.believed_at, timeline.clock
        if before is None:
            phase.begin(estimate)
            self._reviewed_at = estimate.time
        elif estimate.jump:
            phase.note_jump(estimate)
            self.supervisor.note_jump(estimate, estimate.jump, stance)
            self._follow_supervisor()
        elif silent_for > self._config.state_timeout:
            phase.note_gap()
            self._reviewed_at = estimate.time
            if self._handed_over:  # since then the vehicle has flown by commands unknown here
                self._begin_predicting(
                    estimate.time, self.attitude.orientation, estimate.disturbance[2]
                )
                self._realign(estimate)
        elif not timeline.same_burst:
            # The first state of a burst is the oldest, whatever its stamp says.
            settled = before if timeline.bunched else estimate
            elapsed = settled.time - self._reviewed_at
            if elapsed > REVIEW_PERIOD or (elapsed > 0.0 and stance is STANDING):
                self._review(settled, elapsed, stance, commanded)
            if (spins := self.predictor.rotation) and stance is FOLLOWING and not timeline.bunched:
                self.supervisor.review_attitude(self.attitude, spins, self.stages.model)
                self._follow_supervisor()
        if self._handed_over and not self.supervisor.verdict:
            self._handed_over = False
            phase.resume(estimate)
        if phase.floor.grounded or self.supervisor.verdict:
            self._check_ground(estimate)

    def _check_ground(self, estimate: Estimate) -> None:
        self.supervisor.check_ground(estimate, self.attitude, self.phase.floor.grounded)
        self._follow_supervisor()

    def _review(self, estimate: Estimate, elapsed: float, stance: Stance, commanded: bool) -> None:
        """What changes slowly: the rate of the states, take-off and landing, the supervisor."""
        stages, supervisor, predictor = self.stages, self.supervisor, self.predictor
        self._reviewed_at = estimate.time
        timeline, pacing = self._timeline, self._pacing
        if pacing.update(timeline.period, timeline.backlog, estimate.velocity_variance, elapsed):
            if pacing.backlog != stages.backlog:
                self._rebuild()
            self.stages.pace(pacing.period)
            predictor.pace(self.stages.model)
        if stance is FOLLOWING and not supervisor.verdict:
            predictor.learn(estimate, elapsed)
        if not supervisor.verdict or self.phase.floor.grounded:
            lift = 1.0 + predictor.translation.pursued[2] / stages.vehicle.gravity
            self.phase.update(estimate, elapsed, lift if commanded and self.engaged else None)
        supervisor.check_hover(estimate, self.attitude, commanded)
        if stages.barrier.overrun and supervisor.cage.holds(estimate.position, self.phase.floor):
            supervisor.note_overrun()
        acting = stance if self.engaged and commanded else ADRIFT
        supervisor.review(
            estimate, elapsed, acting, predictor.translation, self.stages.model, pacing.backlog
        )
        self._follow_supervisor()

    def _begin_predicting(self, time: float, orientation: Quaternion | None, load: float) -> None:
        x, y = leaning(orientation, self._config.vehicle.gravity) or (0.0, 0.0)
        self.predictor.begin(time, (x, y, -load))

    def _realign(self, estimate: Estimate) -> None:
        self.estimate = self.estimator.realign(self.predictor.response(estimate.time))
        self.attitude = self._turning.realign(self.predictor.spin(self.attitude.time))

    def _rebuild(self) -> None:
        vehicle, cage = self.supervisor.vehicle, self.supervisor.cage
        self.stages = Stages(self._config, vehicle, cage, self.stages.period, self._pacing.backlog)
        self.predictor.restart_ports()

    def _follow_supervisor(self) -> None:
        """Build anew what rests on a finding that has changed."""
        supervisor, stages, predictor = self.supervisor, self.stages, self.predictor
        if supervisor.vehicle is not stages.vehicle:
            self._rebuild()
            predictor.pace(self.stages.model, replay=True)
            assert self.estimate
            self._realign(self.estimate)
        elif supervisor.cage is not stages.cage:
            stages.enclose(supervisor.cage)
            if supervisor.verdict and supervisor.verdict.estimate:
                predictor.unlearn(supervisor.verdict.estimate.disturbance[2])
            if not self._pacing.is_known:
                stages.start_slowly()
