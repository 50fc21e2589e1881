"""One more lag, for an autopilot that must not be sent steps.

One with a limit on jerk cannot follow them, and a stiff one saturates its rotors on them. So the
barrier's command goes through a first-order lag, and the leading state looks past that lag as it
does past the others. A nominal that is safe without the lag is spared it.
"""

from math import expm1, hypot, inf

from multicbf_ros.barriers.robust.stopping import StoppingPoint
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.limits import Limits
from multicbf_ros.quadrotor.signals import Vector3

RAMPED_ACCEL = 0.4  # times (jerk² width)^(1/3); harder ones take too long to reverse in that width
BEARABLE_PULL = 3.5  # times the thrust to spare, for each rad, that noise does not saturate
LAG_PER_PULL = 0.02  # s for each such unit beyond that
LONGEST_LAG = 0.4  # s; with a longer one, gusts would move the vehicle by more than a margin


class Smoothing:
    """Lags the tilt by `lag` s, and leaves the lift alone."""

    def __init__(self, lag: float, limits: Limits) -> None:
        self.lag, self._limits = lag, limits
        self._vertical_lag, self._jerk = 0.0, inf

    def leading(self, ahead: Ahead) -> tuple[Vector3, Vector3]:
        """The position and velocity that are a double integrator of what enters the lag."""
        (px, py, pz), (vx, vy, vz) = ahead.leading.position, ahead.leading.velocity
        (ax, ay, az), (dx, dy, dz) = ahead.commanded, ahead.disturbance
        lag, vertical = self.lag, self._vertical_lag
        return (
            (px + lag * vx, py + lag * vy, pz + vertical * vz),
            (vx + lag * (ax + dx), vy + lag * (ay + dy), vz + vertical * (az + dz)),
        )

    def reversible(self, wish: Vector3, ahead: Ahead) -> Vector3:
        """`wish` itself, or as much of it as can be taken back in time."""
        return wish

    def allows(self, command: Vector3, ahead: Ahead, stop: StoppingPoint) -> bool:
        """Whether `command` is safe without the lag: judged by what would have to enter it."""
        (ax, ay, az), (dx, dy, dz) = ahead.commanded, ahead.disturbance
        x, y, z = command[0] - ax, command[1] - ay, command[2] - az
        time = max(ahead.held_for, hypot(x, y) / self._jerk, abs(z) / self._jerk)
        if time <= 0.0:
            return True  # the first command, which the next sample can still take back
        gain, vertical = max(self.lag / time, 1.0), max(self._vertical_lag / time, 1.0)
        return stop.change(ax + dx + gain * x, ay + dy + gain * y, az + dz + vertical * z) is None

    def lagged(self, safe: Vector3, ahead: Ahead) -> Vector3:
        """The next command on the way to `safe`."""
        return with_lagging_tilt(safe, ahead, self.lag, self._limits)


def with_lagging_tilt(goal: Vector3, ahead: Ahead, lag: float, limits: Limits) -> Vector3:
    """The lift of `goal`, at a tilt that follows its tilt with `lag` s.

    Beyond the full thrust the lift gives way, or the tilt would make a step after all.
    """
    (x, y, z), (ax, ay, az) = goal, ahead.commanded
    share, before = -expm1(-ahead.held_for / lag), az + limits.gravity
    kept = (1.0 - share) * (z + limits.gravity) / before if before > 0.0 else 0.0
    return limits.aimed((kept * ax + share * x, kept * ay + share * y, z))


def lag_for_pull(pull: float, room: float) -> float:
    """The lag in s for a loop that shifts `pull` of thrust for each rad and has `room`, in m/s²."""
    excess = pull / room - BEARABLE_PULL
    return min(LAG_PER_PULL * excess, LONGEST_LAG) if excess > 0.0 else 0.0


class Ramp(Smoothing):
    """Never needs more than `jerk` m/s³, in a cage that is `width` m wide."""

    def __init__(self, jerk: float, width: float, limits: Limits) -> None:
        by_width: float = RAMPED_ACCEL * (jerk * jerk * width) ** (1 / 3)
        self.hardest = min(by_width, limits.room(limits.gravity))  # m/s²
        super().__init__(2.0 * self.hardest / jerk, limits)  # a full reversal begins at that jerk
        self._vertical_lag, self._jerk = self.lag, jerk

    def reversible(self, wish: Vector3, ahead: Ahead) -> Vector3:
        """`wish` itself, or as much of it as can be taken back in time."""
        (ax, ay, az), (dx, dy, dz), hardest = wish, ahead.disturbance, self.hardest
        az = max(min(az, hardest - dz), -hardest - dz)
        if (sideways := hypot(ax + dx, ay + dy)) > hardest:
            ax, ay = (ax + dx) * hardest / sideways - dx, (ay + dy) * hardest / sideways - dy
        # Such an autopilot adds its own tilt against drag. If that saturates, its reference runs
        # ahead of the vehicle, which then sprints to catch up just when it should brake.
        needed = hypot(ax + ahead.mismatch[0], ay + ahead.mismatch[1])
        excess = needed - self._limits.room(az + self._limits.gravity)
        if excess > 0.0 and (ax or ay):
            share = max(1.0 - excess / hypot(ax, ay), 0.0)
            ax, ay = share * ax, share * ay
        return wish if (ax, ay, az) == wish else (ax, ay, az)

    def lagged(self, safe: Vector3, ahead: Ahead) -> Vector3:
        """The next command on the way to `safe`."""
        share = -expm1(-ahead.held_for / self.lag)
        (x, y, z), (ax, ay, az) = safe, ahead.commanded
        return self._limits.fit(
            (ax + share * (x - ax), ay + share * (y - ay), az + share * (z - az))
        )
