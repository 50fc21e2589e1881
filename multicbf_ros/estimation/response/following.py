"""Notices, from the motion alone, that the vehicle is not following the filter's commands."""

from math import hypot, sqrt

from multicbf_ros.estimation.estimate import Estimate
from multicbf_ros.quadrotor.signals import Vector3

WINDOW = 1.0  # s, long enough to average out the errors of the lag model
TOLERANCE = 0.6  # m/s², for an autopilot whose level is off by a few degrees
TOLERANCE_SHARE = 0.5  # of the commanded acceleration, for a wrong mass
REST_SPEED = 0.2  # m/s
# Of so much climb or descent, in m/s, even a heavily loaded vehicle shows this part.
UNANSWERED, ANSWER = 0.8, 0.06
PROVEN = 0.5  # m/s of change, as commanded, which shows that the vehicle follows
SHORTFALL = 1.4  # times the steepest tilt ever reached, asked in vain
LIMITED_FOR = 0.3  # s
LEAST_LIMIT = 0.1  # rad; a smaller tilt may be a vehicle that does not follow at all


class FollowWatch:
    """Sideways, the tilt shows whether a command was followed. In height only a stall does.

    `spare` is the acceleration that the thrust gives beyond a hover, and `gravity` the one that
    no thrust gives, in m/s².
    """

    def __init__(self, spare: float, gravity: float) -> None:
        self._spare, self._gravity = spare, gravity
        self.restart()

    def restart(self) -> None:
        """Assume that commands are followed."""
        self.ignored = self.stalled = False
        self.proven = False  # whether the vehicle has been seen to follow
        self.proven_up = False  # and to do so in height, which shows that z points up
        self.rested_for = 0.0  # s
        self._missed_x = self._missed_y = self._asked_x = self._asked_y = 0.0  # m/s², world
        self._unanswered = 0.0  # m/s of climb asked for since the climb last changed
        self._climb = 0.0  # m/s then
        self._first: Estimate | None = None

    def update(self, estimate: Estimate, interval: float) -> None:
        """Judge an estimate that is `interval` s after the one before."""
        (fx, fy, fz), (mx, my, _), (dx, dy, dz) = (
            estimate.force,
            estimate.mismatch,
            estimate.disturbance,
        )
        ax, ay, az = estimate.response.accel
        share = interval / (interval + WINDOW)
        self._missed_x += share * (fx + mx - dx - self._missed_x)
        self._missed_y += share * (fy + my - dy - self._missed_y)
        self._asked_x += share * (ax - self._asked_x)
        self._asked_y += share * (ay - self._asked_y)
        noise = 3.0 * sqrt(estimate.velocity_variance)
        if hypot(*estimate.velocity) < REST_SPEED + noise:
            self.rested_for += interval
            climb = estimate.velocity[2]
            if abs(climb - self._climb) > ANSWER + noise:
                self._climb, self._unanswered = climb, 0.0
            self._unanswered += share * ((az + dz) * WINDOW - self._unanswered)
            wound_up = not -0.95 * self._spare < fz < 0.5 * self._gravity
            self.stalled = self.stalled or wound_up or abs(self._unanswered) > UNANSWERED + noise
        else:
            self.rested_for = self._unanswered = 0.0
            self.stalled = False
        allowed = TOLERANCE + TOLERANCE_SHARE * hypot(self._asked_x, self._asked_y) + noise
        astray = hypot(self._missed_x, self._missed_y) > allowed
        if astray and self.rested_for and not self.proven:  # so what seemed a load is none
            self.stalled = True
        self.ignored = self.stalled or astray
        if not self.proven_up:
            self._look_for_proof(estimate, noise)

    def _look_for_proof(self, estimate: Estimate, noise: float) -> None:
        first = self._first
        if first is None or estimate.time - first.time > WINDOW:
            self._first = estimate
            return
        asked = _change(first.response.gained, estimate.response.gained)
        if (size := hypot(*asked)) > PROVEN + noise:
            missed = hypot(*_change(asked, _change(first.velocity, estimate.velocity)))
            self.proven = self.proven or size > 2.0 * missed
            self.proven_up = PROVEN + noise < abs(asked[2]) > 2.0 * missed


def _change(before: Vector3, after: Vector3) -> Vector3:
    return after[0] - before[0], after[1] - before[1], after[2] - before[2]


class TiltWatch:
    """Notices an autopilot that limits the tilt to less than the file says."""

    def __init__(self) -> None:
        self._steepest = 0.0  # tangent of the largest tilt ever measured
        self._short_for = 0.0  # s

    def limit(self, estimate: Estimate, interval: float) -> float | None:
        """The tangent of that limit, once the vehicle has stayed on it while asked for more."""
        if estimate.slope is None:
            return None
        (x, y), (ax, ay, _) = estimate.slope, estimate.response.accel
        slope, asked = hypot(x, y), hypot(ax, ay)
        growing, self._steepest = slope > 1.03 * self._steepest, max(self._steepest, slope)
        on_limit = x * ax + y * ay > 0.8 * self._steepest * asked and slope > LEAST_LIMIT
        if growing or not on_limit or asked < SHORTFALL * self._steepest * estimate.response.lift:
            self._short_for = 0.0
            return None
        self._short_for += interval
        return slope if self._short_for > LIMITED_FOR else None
