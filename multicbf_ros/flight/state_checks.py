"""Lets only credible states through, and completes those that are a pose alone."""

from math import hypot, inf

from multicbf_ros.flight.faults import Fault, FaultLog
from multicbf_ros.flight.timeline import Timeline
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.pose_rates import PoseRates
from multicbf_ros.quadrotor.signals import State, Vector, Vector3

FURTHEST = 1e8  # m from the origin, which admits UTM and earth-centred coordinates
FASTEST = 300.0  # m/s
FASTEST_RATE = 70.0  # rad/s, the range of the widest gyroscopes
RATE_STEP = 25.0  # rad/s from one state to the next
VELOCITY_STEP = 15.0  # m/s from one state to the next
POSITION_STEP = 0.25  # m beyond what the velocity explains
HARDEST_ACCELERATION = 40.0  # m/s², which widens that allowance for slow states

TWIST_WINDOW = 0.5  # s over which the twist is compared with the motion
TWIST_TOLERANCE = 0.15  # m/s
TWIST_TOLERANCE_SHARE = 0.25  # of the speed, on top of that


class StateChecks:
    """Keeps the latest good state in `motion`."""

    def __init__(
        self,
        faults: FaultLog,
        timeline: Timeline,
        pose_rates: PoseRates,
        timeout: float,
        motion: Motion,
    ) -> None:
        self._faults, self._timeline = faults, timeline
        self._pose_rates = pose_rates
        self._timeout = timeout
        self._motion = motion
        self.interval = inf  # s since the state before; infinite for the first, and after a gap
        self.jumped = False  # whether the position has just jumped
        self._held_rate = self._held_velocity = False
        self._drift = ZERO  # m/s, world: recent motion of the position less the twist
        self._drifting_for = 0.0  # s

    def admit(self, state: State) -> bool:
        """Check a state, and return whether it has become the latest."""
        try:
            stamp = float(state.time)
            x, y, z = state.position
            position = (float(x), float(y), float(z))
            x, y, z, w = state.orientation
            x, y, z, w = float(x), float(y), float(z), float(w)
            velocity = None if state.velocity is None else _floats(state.velocity)
            rates = None if state.angular_velocity is None else _floats(state.angular_velocity)
        except (AttributeError, TypeError, ValueError, OverflowError):
            return self._refuse(Fault.INVALID_STATE)
        if not (hypot(*position) < FURTHEST and (velocity is None or hypot(*velocity) < FASTEST)):
            return self._refuse(Fault.INVALID_STATE)
        length = hypot(x, y, z, w)
        if not 0.99 < length < 1.01:
            if not 1e-6 < length < 1e6:
                return self._refuse(Fault.INVALID_ORIENTATION)
            self._faults.note(Fault.UNNORMALISED_ORIENTATION)
        x, y, z, w = orientation = (x / length, y / length, z / length, w / length)

        motion, timeline = self._motion, self._timeline
        interval = timeline.interval_to(stamp)
        if interval == 0.0:
            # An estimator that has frozen may go on repeating itself; that must time out.
            if (position, orientation) == (motion.position, motion.orientation) and (
                velocity in (None, motion.velocity) and rates in (None, motion.rates)
            ):
                return False
            interval = timeline.interval_by_arrival()
        elif interval is None:
            return False
        continuous = interval <= self._timeout
        timeline.accept(stamp, interval, continuous)
        self.interval = interval = interval if continuous else inf

        ox, oy, oz, ow = motion.orientation
        if continuous and x * ox + y * oy + z * oz + w * ow < 0.0:
            self._faults.note(Fault.QUATERNION_SIGN_FLIP)
        motion.velocity = self._checked_velocity(position, velocity, interval)
        if rates is None:
            motion.rates = self._pose_rates.rates(motion, orientation, interval)
        else:
            motion.rates = self._checked_rates(rates, continuous)
        motion.position = position
        motion.orientation = orientation
        motion.up = (2.0 * (x * z + w * y), 2.0 * (y * z - w * x), 1.0 - 2.0 * (x * x + y * y))
        return True

    def _refuse(self, fault: Fault) -> bool:
        self._faults.note(fault)
        return False

    def _checked_rates(self, rates: Vector3, continuous: bool) -> Vector3:
        p, q, r = rates
        before = last_p, last_q, last_r = self._motion.rates
        if hypot(p, q, r) < FASTEST_RATE and (
            hypot(p - last_p, q - last_q, r - last_r) < RATE_STEP
            or self._held_rate
            or not continuous
        ):
            self._held_rate = False
            return rates
        self._faults.note(Fault.WILD_RATE)
        # One sample is bridged. After that the old rate would only wind the attitude loop up.
        bridged = continuous and not self._held_rate
        self._held_rate = True
        return before if bridged else ZERO

    def _checked_velocity(
        self, position: Vector3, velocity: Vector3 | None, interval: float
    ) -> Vector3:
        motion = self._motion
        self.jumped = False
        if interval == inf:
            self._drift, self._drifting_for = ZERO, 0.0
            return velocity or self._pose_rates.velocity(motion, position, interval)
        before = ux, uy, uz = motion.velocity
        vx, vy, vz = velocity or before
        wild = hypot(vx - ux, vy - uy, vz - uz) > VELOCITY_STEP and not self._held_velocity
        if wild:
            vx, vy, vz = before

        x, y, z = position
        last_x, last_y, last_z = motion.position
        half = 0.5 * interval
        ex = x - last_x - (ux + vx) * half
        ey = y - last_y - (uy + vy) * half
        ez = z - last_z - (uz + vz) * half
        self._held_velocity = False
        if hypot(ex, ey, ez) > POSITION_STEP + HARDEST_ACCELERATION * half * interval:
            self._faults.note(Fault.POSITION_JUMP)
            self.jumped = True
            return velocity or before
        if velocity is None:
            return self._pose_rates.velocity(motion, position, interval)
        if wild:
            self._faults.note(Fault.WILD_VELOCITY)
            self._held_velocity = True
            return before

        keep = TWIST_WINDOW / (TWIST_WINDOW + interval)
        dx, dy, dz = self._drift
        self._drift = dx, dy, dz = (
            keep * (dx + ex / TWIST_WINDOW),
            keep * (dy + ey / TWIST_WINDOW),
            keep * (dz + ez / TWIST_WINDOW),
        )
        if hypot(dx, dy, dz) < TWIST_TOLERANCE + TWIST_TOLERANCE_SHARE * hypot(vx, vy, vz):
            self._drifting_for = 0.0
        else:
            self._drifting_for += interval
            if self._drifting_for > TWIST_WINDOW:
                self._faults.note(Fault.TWIST_MISMATCH)
        return velocity


def _floats(vector: Vector) -> Vector3:
    x, y, z = vector
    return float(x), float(y), float(z)
