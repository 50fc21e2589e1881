"""Lets only credible states through, and completes those that are a pose alone."""

from collections.abc import Callable
from math import dist, hypot, inf, nan
from typing import Any

from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.pose_rates import PoseRates
from multicbf_ros.estimation.timeline import Timeline
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.signals import State, Vector, Vector3

# Gives the linear and angular accelerations that the commands should cause just now.
Expected = Callable[[], tuple[Vector3, Vector3]]

FURTHEST = 1e8  # m from the origin, which admits UTM and earth-centred coordinates
FASTEST = 300.0  # m/s
FASTEST_RATE = 70.0  # rad/s, the range of the widest gyroscopes
RATE_STEP = 25.0  # rad/s from one state to the next
VELOCITY_STEP = 15.0  # m/s from one state to the next
POSITION_STEP = 0.25  # m beyond what the velocity explains
POSE_STEP = 0.06  # m, the same for poses alone, where a jump would be taken for speed
FASTEST_POSE = 30.0  # m/s that two poses may show
FIRST_SPEED = 1.0  # m/s from which they replace the rest assumed at a first pose
HARDEST_ACCELERATION = 40.0  # m/s², which widens that allowance for slow states
OPPOSITE = 1.42  # distance between two unit quaternions beyond which one has changed sign


class StateChecks:
    """Keeps the latest good state in `motion`."""

    def __init__(
        self, faults: FaultLog, timeline: Timeline, timeout: float, expected: Expected
    ) -> None:
        self._faults, self._timeline = faults, timeline
        self._pose_rates = PoseRates()
        self._timeout = timeout
        self.motion = Motion()
        self._expected = expected
        self.interval = inf  # s since the state before; infinite for the first, and after a gap
        self.jumped = False  # whether the position has just jumped
        self._held_rate = self._held_velocity = False
        self._doubted: Vector3 | None = None  # m/s that the last pose implied, if it was not used

    def admit(self, state: State) -> Motion | None:
        """Check a state, and return it complete if it has become the latest."""
        try:
            stamp = float(state.time)
            position = _floats(state.position)
            orientation = x, y, z, w = _floats(state.orientation)
            velocity = None if state.velocity is None else _floats(state.velocity)
            rates = None if state.angular_velocity is None else _floats(state.angular_velocity)
            # `dist` also refuses a vector of the wrong length.
            if not (dist(position, ZERO) < FURTHEST and dist(velocity or ZERO, ZERO) < FASTEST):
                return self._refuse(Fault.INVALID_STATE)
            rate = dist(rates or ZERO, ZERO)
            length = hypot(x, y, z, w)
        except (AttributeError, IndexError, TypeError, ValueError, OverflowError):
            return self._refuse(Fault.INVALID_STATE)
        if not 0.99999 < length < 1.00001:
            if not 1e-6 < length < 1e6:
                return self._refuse(Fault.INVALID_ORIENTATION)
            if not 0.99 < length < 1.01:
                self._faults.note(Fault.UNNORMALISED_ORIENTATION)
            orientation = x, y, z, w = (x / length, y / length, z / length, w / length)

        motion, timeline = self.motion, self._timeline
        interval = timeline.interval_to(stamp)
        if interval == 0.0:
            # An estimator that has frozen may go on repeating itself; that must time out.
            if (position, orientation) == (motion.position, motion.orientation) and (
                velocity in (None, motion.velocity) and rates in (None, motion.rates)
            ):
                return None
            interval = timeline.interval_by_arrival()
        elif interval is None:
            return None
        continuous = interval <= self._timeout
        timeline.accept(stamp, interval, continuous)
        self.interval = interval = interval if continuous else inf

        if dist(orientation, motion.orientation) > OPPOSITE and continuous:
            self._faults.note(Fault.QUATERNION_SIGN_FLIP)
        self.jumped = False
        if (
            velocity
            and dist(position, motion.position) < POSITION_STEP
            and dist(velocity, motion.velocity) < VELOCITY_STEP
        ):
            self._held_velocity = False
        else:
            velocity = self._best_velocity(position, velocity, interval)
        if rates is None:
            rates = self._pose_rates.rates(motion, orientation, interval, self._expected()[1])
        elif rate < FASTEST_RATE and (
            dist(rates, motion.rates) < RATE_STEP or self._held_rate or not continuous
        ):
            self._held_rate = False
        else:
            rates = self._in_place_of_wild_rates(continuous)
        self.motion = Motion(position, velocity, orientation, rates, 1.0 - 2.0 * (x * x + y * y))
        return self.motion

    def _refuse(self, fault: Fault) -> Motion | None:
        self._faults.note(fault)
        return None

    def _in_place_of_wild_rates(self, continuous: bool) -> Vector3:
        self._faults.note(Fault.WILD_RATE)
        # One sample is bridged. After that the old rate would only wind the attitude loop up.
        bridged = continuous and not self._held_rate
        self._held_rate = True
        return self.motion.rates if bridged else ZERO

    def _best_velocity(
        self, position: Vector3, velocity: Vector3 | None, interval: float
    ) -> Vector3:
        """The velocity to use where none was measured, or where the state has changed a lot."""
        motion = self.motion
        if velocity is None:
            return self._velocity_from_poses(position, interval)
        before = motion.velocity
        held, self._held_velocity = self._held_velocity, False
        if interval == inf or self._jumps(position, interval, POSITION_STEP):
            return velocity
        if dist(velocity, before) > VELOCITY_STEP and not held:
            self._faults.note(Fault.WILD_VELOCITY)
            self._held_velocity = True
            return before
        return velocity

    def _velocity_from_poses(self, position: Vector3, interval: float) -> Vector3:
        motion, doubted, self._doubted = self.motion, self._doubted, None
        if interval == inf:
            self._doubted = ZERO
            return self._pose_rates.velocity(motion, position, interval, self._expected()[0])
        x, y, z = motion.position
        implied = (
            (position[0] - x) / interval,
            (position[1] - y) / interval,
            (position[2] - z) / interval,
        )
        speed = dist(implied, ZERO)
        # A vehicle that was not at rest as assumed, or that "jumps" alike twice, is moving.
        confirmed = doubted is ZERO or (doubted and dist(implied, doubted) < 0.3 * speed)
        if confirmed and FIRST_SPEED < speed < FASTEST_POSE:
            return implied
        if self._jumps(position, interval, POSE_STEP):
            self._doubted = implied
            return motion.velocity
        return self._pose_rates.velocity(motion, position, interval, self._expected()[0])

    def _jumps(self, position: Vector3, interval: float, allowed: float) -> bool:
        (x, y, z), (vx, vy, vz) = self.motion.position, self.motion.velocity
        expected = (x + vx * interval, y + vy * interval, z + vz * interval)
        self.jumped = dist(position, expected) > allowed + 0.5 * HARDEST_ACCELERATION * interval**2
        if self.jumped:
            self._faults.note(Fault.POSITION_JUMP)
        return self.jumped


def _floats(vector: Vector) -> Any:
    """A tuple of plain floats, which are several times as fast as numpy's."""
    if type(vector) is tuple and type(vector[0]) is float:
        return vector
    return tuple(map(float, vector)) or (nan,)
