"""From raw states to a credible estimate."""

from dataclasses import dataclass
from math import dist, inf

from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.state_checks import POSITION_STEP, Expected, StateChecks
from multicbf_ros.estimation.timeline import Timeline
from multicbf_ros.estimation.twist_watch import TwistWatch
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import State

# Disturbances, take-off and landing change slowly, so with fast states they are not judged on each.
REVIEW_PERIOD = 0.03  # s


@dataclass(slots=True)
class Estimate:
    """A state that is believed."""

    time: float  # s, on the timeline of the states
    motion: Motion
    first: bool  # whether it begins a run
    continuous: bool  # false for the first, and after a gap
    jumped: bool  # whether the position has just jumped
    elapsed: float  # s since the slow things were last reviewed, if that is due; otherwise 0


class Estimator:
    """Checks each state, and completes those that are a pose alone."""

    def __init__(
        self, faults: FaultLog, timeline: Timeline, timeout: float, expected: Expected
    ) -> None:
        self._faults, self._timeline = faults, timeline
        self._checks = StateChecks(faults, timeline, timeout, expected)
        self._twist = TwistWatch()
        self._reviewed_at = 0.0  # s

    def update(self, state: State, predicting: bool) -> Estimate | None:
        """The estimate, or None for a state that is dropped."""
        timeline, checks = self._timeline, self._checks
        first = timeline.arrival == -inf
        motion = checks.admit(state)
        if motion is None:
            return None
        time, continuous, elapsed = timeline.state_time, checks.interval < inf, 0.0
        if checks.jumped or not continuous:
            self._twist.restart(motion)
        if not continuous:
            self._reviewed_at = time
        elif time - self._reviewed_at > REVIEW_PERIOD or not predicting:
            elapsed, self._reviewed_at = time - self._reviewed_at, time
            if self._twist.disagrees(motion, elapsed):
                self._faults.note(Fault.TWIST_MISMATCH)
        return Estimate(time, motion, first, continuous, checks.jumped, elapsed)

    def is_elsewhere(self, state: State) -> bool:
        """Whether a state that is not yet taken in lies far from the latest."""
        return dist(state.position, self._checks.motion.position) > POSITION_STEP
