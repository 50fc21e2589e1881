"""One sample's way from a state to a safe command. `SafetyFilter` decides when it is taken."""

from math import inf

from multicbf_ros.barriers.kinds import BARRIERS
from multicbf_ros.commands.kinds import ports
from multicbf_ros.commands.port import Setup
from multicbf_ros.commands.steering import Hold, VelocityLoop
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.estimation.estimator import Estimate, Estimator
from multicbf_ros.estimation.faults import FaultLog
from multicbf_ros.estimation.predictor import Predictor
from multicbf_ros.estimation.timeline import FIRST_PERIOD, Timeline
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.phase import FlightPhase
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import Command, State

SLOWEST_PERIOD = 0.1  # s


class Pipeline:
    """Owns the stages, which are chosen here once, and carries values from each to the next."""

    def observe(self, state: State, commanded: bool) -> None:
        """Take in a state. `commanded` says whether the last step sent a command."""
        predicting = commanded and not self.phase.floor.grounded
        estimate = self.estimator.update(state, predicting)
        if estimate is None:
            return
        self.measured = estimate.motion
        if predicting and estimate.continuous:
            self.predictor.follow(estimate)
        if estimate.elapsed or estimate.jumped or not estimate.continuous:
            self._review(estimate, commanded, predicting)

    def command(
        self, nominal: Command | None, start: float, blind: bool
    ) -> tuple[Command, bool, Ahead]:
        """The safe command from `start` on, in s; whether it was altered; and what it rests on."""
        floor = self.phase.floor
        ahead = self.predictor.ahead(self.measured, start, blind, self.engaged)
        if nominal is None:
            wish = self._outlet.own_wish(self._hold.accel(ahead), ahead, floor)
        else:
            wish = self._inlet.to_wish(nominal, ahead, floor)
            self._hold.release()
        safe = self.barrier.filter(wish.target, ahead, floor)
        sent = self._outlet.to_command(safe, wish, ahead, floor)
        self.predictor.record(sent, self.engaged)
        return sent.command, wish.changed or safe is not wish.target, ahead

    def __init__(self, config: Config, faults: FaultLog, timeline: Timeline) -> None:
        self._timeline = timeline
        self._loop = _velocity_loop(config)
        self._hold = Hold(self._loop)
        gains = None if config.robust else (config.tracker_kp, config.tracker_kd)
        setup = Setup(config.vehicle, self._loop, gains)
        self._inlet, self._outlet = ports(config.mode, config.input, config.output, setup)
        self.hover = self._outlet.hover
        self.predictor = Predictor(config.vehicle, self._outlet.spin_bandwidth)
        self.estimator = Estimator(faults, timeline, config.state_timeout, self.predictor.expected)
        self.phase = FlightPhase(config)
        self.measured = Motion()  # the latest good state
        self.engaged = True  # false while the vehicle is known not to follow
        self._period: float | None = None  # s between states, as the stages were last told
        self.configure(config)
        self._outlet.pace(SLOWEST_PERIOD)  # the first command may be held that long

    def configure(self, config: Config) -> None:
        """Build the barrier for a new cage. What has been learned about the vehicle stays."""
        self.cage = config.cage
        barrier = BARRIERS[config.barrier][config.mode]
        self.barrier = barrier(config.vehicle, self.cage, config.poles)
        self.phase.configure(config)
        self._pace()

    def set_engaged(self, engaged: bool) -> None:
        """Say if the autopilot follows the commands."""
        self.engaged = engaged

    def _pace(self) -> None:
        period = self._period or FIRST_PERIOD
        tilt_lag = self._outlet.pace(period)
        self.predictor.pace(tilt_lag)
        self.barrier.pace(period, tilt_lag)
        self._loop.pace(period)

    def _review(self, estimate: Estimate, commanded: bool, predicting: bool) -> None:
        """What changes slowly: the rate of the states, take-off and landing, the disturbance."""
        phase, predictor, motion = self.phase, self.predictor, estimate.motion
        if estimate.first:
            phase.begin(motion)
        elif not estimate.continuous:
            phase.note_gap()
        elif estimate.jumped:
            phase.note_jump(motion)
        if estimate.elapsed:
            if not (self._period and 0.85 < self._timeline.period / self._period < 1.15):
                self._period = self._timeline.period
                self._pace()
            lift = predictor.asked_lift if commanded and self.engaged else None
            phase.update(motion, estimate.elapsed, lift)
        elif estimate.continuous:
            return
        if estimate.continuous and predicting and not phase.floor.grounded:
            predictor.learn(estimate, self.engaged)
        else:
            predictor.restart(estimate, phase.floor.grounded)


def _velocity_loop(config: Config) -> VelocityLoop:
    jerk = config.vehicle.max_jerk
    if config.mode == "reduced_order":
        return VelocityLoop(jerk, 1.0, inf)
    # Here the tilt also has to pass the barrier on roll and pitch, which slows it.
    slowest_pole = max(*config.poles.roll, *config.poles.pitch)
    return VelocityLoop(jerk, 0.5, inf if config.robust else -0.25 * slowest_pole)
