"""What the filter knows about the vehicle, brought up to date with each state."""

from math import dist, inf

from multicbf_ros.estimation.engagement import FollowWatch
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.pose_rates import PoseRates
from multicbf_ros.estimation.state_checks import POSITION_STEP, StateChecks
from multicbf_ros.estimation.timeline import Timeline
from multicbf_ros.estimation.twist_watch import TwistWatch
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.guard import Guard
from multicbf_ros.flight.phase import FlightPhase
from multicbf_ros.quadrotor.signals import State

# Disturbances, take-off and landing change slowly, so with fast states they are not judged on each.
REVIEW_PERIOD = 0.03  # s


class Observation:
    """Checks each state, runs the guard's predictors up to it, and reviews the flight."""

    def __init__(
        self, config: Config, faults: FaultLog, timeline: Timeline, phase: FlightPhase, guard: Guard
    ) -> None:
        self._faults, self._timeline, self._phase, self._guard = faults, timeline, phase, guard
        self._gravity = config.vehicle.gravity
        self._motion = guard.motion
        turning = guard.rotation.axes if guard.rotation else (None, None, None)
        pose_rates = PoseRates(guard.translation.axes, turning)
        self._checks = StateChecks(faults, timeline, pose_rates, config.state_timeout, self._motion)
        self._twist = TwistWatch(self._motion)
        self.following = FollowWatch(guard.translation, self._gravity)
        self._reviewed_at = 0.0  # s

    def take(self, state: State, commanded: bool) -> None:
        """Take in a state. `commanded` says whether the last step sent a command."""
        timeline, checks, guard = self._timeline, self._checks, self._guard
        first = timeline.arrival == -inf
        if not checks.admit(state):
            return
        time = timeline.state_time
        if checks.interval == inf:
            self._start_over(time, first)
            return
        if checks.jumped:
            self._twist.restart()
            self._phase.note_jump(self._motion)
        predicting = commanded and not self._phase.floor.grounded
        if predicting:
            guard.translation.follow(time)
            if guard.rotation:
                guard.rotation.observe(time, self._motion)
        if time - self._reviewed_at > REVIEW_PERIOD or not predicting:
            self._review(time, commanded, predicting)

    def moved_away(self, state: State) -> bool:
        """Whether a state that is not yet taken in lies far from the latest."""
        return dist(state.position, self._motion.position) > POSITION_STEP

    def _start_over(self, time: float, first: bool) -> None:
        if first:
            self._phase.begin(self._motion)
        else:
            self._phase.note_gap()
        self._reviewed_at = time
        self._twist.restart()
        self._restart_predictors(time, keep_disturbance=not first)

    def _review(self, time: float, commanded: bool, predicting: bool) -> None:
        guard, motion = self._guard, self._motion
        elapsed = time - self._reviewed_at
        self._reviewed_at = time
        if self._twist.disagrees(elapsed):
            self._faults.note(Fault.TWIST_MISMATCH)
        if not (guard.period_known and 0.85 < self._timeline.period / guard.period < 1.15):
            guard.period_known = True
            guard.set_period(self._timeline.period)

        lift = (
            1.0 + guard.translation.z.command / self._gravity
            if commanded and guard.engaged
            else None
        )
        self._phase.update(motion, elapsed, lift)
        if predicting and not self._phase.floor.grounded:
            guard.translation.learn(motion)
            self.following.update(motion, elapsed, guard.engaged)
        else:
            self._restart_predictors(time, keep_disturbance=True)

    def _restart_predictors(self, time: float, keep_disturbance: bool) -> None:
        # The ground's push is no disturbance, so nothing learned near it is kept.
        self._guard.restart(time, keep_disturbance and not self._phase.floor.grounded)
        self.following.restart()
