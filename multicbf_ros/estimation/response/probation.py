"""After a jump of the estimate: is the new position true, and is it this vehicle's at all?"""

from dataclasses import replace
from math import dist, hypot, inf, sqrt

from multicbf_ros.estimation.estimate import PATIENCE, Estimate
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

SLACK = 0.25  # m/s by which a velocity may differ from the one that the commands give
DRIFT = 0.3  # m/s² by which that allowance grows, for gusts
PROVEN = 1.5  # m/s of change, as commanded, after which the source is this vehicle's


class Probation:
    """A reset of the estimator and a lie of the source look alike, so for a while both count."""

    def __init__(self) -> None:
        self.shift = ZERO  # m, world: the position as reported less the one before the jumps
        self.until = -inf  # s
        self._start: Estimate | None = None  # at the last jump, while the source is unproven
        self._asked = 0.0  # m/s: the most that the commands have changed the velocity since
        self._aligned = True  # whether the start's response is by the present model

    def begin(self, estimate: Estimate, jump: Vector3) -> None:
        """Note that `estimate` lies `jump`, in m, from where the vehicle was expected."""
        x, y, z = (old + new for old, new in zip(self.shift, jump, strict=True))
        is_back = hypot(x, y, z) < 0.25 * hypot(*jump)
        self.shift = ZERO if is_back else (x, y, z)
        self.until = -inf if is_back else estimate.time + PATIENCE
        self._start, self._asked = None if is_back else estimate, 0.0

    def test(self, estimate: Estimate) -> None:
        """Watch from `estimate` on whether the source moves as commanded."""
        self._start, self._asked, self._aligned = estimate, 0.0, True

    def realign(self) -> None:
        """The model has changed, so a watch begins anew at the next estimate."""
        self._aligned = self._start is None

    def postpone(self, estimate: Estimate) -> None:
        """No command acts, so a watch can only begin at `estimate`."""
        if self._start:
            self.test(replace(estimate, disturbance=self._start.disturbance))

    def end(self) -> None:
        """Believe the new position alone."""
        self.shift, self.until, self._start = ZERO, -inf, None

    def refutation(self, estimate: Estimate) -> Estimate | None:
        """If the source does not move as commanded: the estimate with the commanded velocity."""
        if not self._aligned:
            self.postpone(estimate)
        start = self._start
        if start is None:
            return None
        age = estimate.time - start.time
        x, y, z = (
            velocity + now - then + push * age
            for velocity, now, then, push in zip(
                start.velocity,
                estimate.response.gained,
                start.response.gained,
                start.disturbance,
                strict=True,
            )
        )
        self._asked = max(self._asked, dist((x, y, z), start.velocity))
        noise = 4.0 * sqrt(start.velocity_variance + estimate.velocity_variance)
        if dist((x, y, z), estimate.velocity) > SLACK + noise + DRIFT * age + 0.5 * self._asked:
            self._start = None
            known = start.disturbance
            return replace(
                estimate, velocity=(x, y, z), force=known, mismatch=ZERO, disturbance=known
            )
        if self._asked > PROVEN + 2.0 * noise:
            self._start = None
        return None
