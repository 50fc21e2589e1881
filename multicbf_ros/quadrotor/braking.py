"""The robust barrier for one output: a limit on the speed toward each wall, and its interval.

With `h` the distance left, the speed toward a wall may be `gain h` close to it and
`sqrt(2 A h - (A / gain)²)` further out, where `A` is the deceleration planned for. A command is
allowed if, held for `foresight` seconds, it ends within the limit of the point coasted to by then.
"""

from math import inf, sqrt

from multicbf_ros.quadrotor.model import Bounds
from multicbf_ros.quadrotor.output import Output

# The gain in units of 1 / foresight. The proof needs at most 1; less leaves room for model error.
GAIN_RATIO = 0.5


def speed_limit(distance: float, braking: float, gain: float) -> float:
    """The speed allowed toward a wall `distance` away, which is not negative."""
    linear = gain * distance
    knee = braking / gain
    return linear if linear <= knee else sqrt(2.0 * braking * distance - knee * knee)


class BrakingOutput(Output):
    """Keeps a double integrator slow enough to stop `margin` short of each bound."""

    def __init__(self, name: str, bounds: Bounds, margin: float, pull: float) -> None:
        super().__init__(name, bounds)
        self.margin = margin
        self.pull = pull  # the hardest that it accelerates back from beyond the margin
        self.return_speed = inf  # the fastest that it makes the vehicle come back
        self.lower = bounds.min + margin  # where it comes to rest
        self.upper = bounds.max - margin
        self._braking = (1.0, 1.0)
        self.set_foresight(1.0)

    def set_foresight(self, foresight: float) -> None:
        """Set the reaction time in s, which is at least twice the longest sample period."""
        self.foresight = foresight
        self.gain = GAIN_RATIO / foresight  # 1/s

    def need(self, value: float, rate: float) -> float:
        """The least deceleration for which this state is within its speed limit."""
        if rate > 0.0:
            distance = self.upper - value
        else:
            distance, rate = value - self.lower, -rate
        reach = rate / self.gain
        if distance <= reach:
            return rate * self.gain
        return rate * rate / (distance + sqrt(distance * distance - reach * reach))

    def bound(self, value: float, rate: float, rising: float, falling: float, push: float) -> None:
        """Set the interval, given the deceleration planned when rising and when falling.

        `push` is the disturbance. Beyond one wall the way back follows the other wall's curve,
        which is why the two ends never cross.
        """
        foresight, gain = self.foresight, self.gain
        coasted = value + rate * foresight
        above, below = self.upper - coasted, coasted - self.lower
        if above >= 0.0:
            fastest = speed_limit(above, rising, gain)
        else:
            fastest = -self._way_back(-above, -rate, falling)
        if below >= 0.0:
            slowest = -speed_limit(below, falling, gain)
        else:
            slowest = self._way_back(-below, rate, rising)
        self.value = value
        self.rate = rate
        self._braking = (falling, rising)
        self.low = (slowest - rate) / foresight - push
        self.high = (fastest - rate) / foresight - push

    def _way_back(self, excess: float, inward_rate: float, braking: float) -> float:
        gentle = max(inward_rate, 0.0) + self.pull * self.foresight
        return min(speed_limit(excess, braking, self.gain), gentle, self.return_speed)

    def overruns(self, hardest: float) -> bool:
        """Whether even the `hardest` deceleration would carry the last state past a wall."""
        rate = self.rate
        distance = self.bounds.max - self.value if rate > 0.0 else self.value - self.bounds.min
        return abs(rate) > hardest * 0.05 and rate * rate > 2.0 * hardest * distance

    def in_safe_set(self) -> tuple[bool, bool]:
        """Whether the last state was within its speed limit, for the lower and the upper bound."""
        below, above = self.value - self.lower, self.upper - self.value
        falling, rising = self._braking
        return (
            below >= 0.0 and -self.rate <= speed_limit(below, falling, self.gain),
            above >= 0.0 and self.rate <= speed_limit(above, rising, self.gain),
        )

    # Exceptions to the rule. Each changes the interval that `bound` has just set.

    def add_nothing(self) -> None:
        """Allow zero, so that a vehicle on the ground is never pushed."""
        self.low, self.high = min(self.low, 0.0), max(self.high, 0.0)

    def open_below(self, descent_limit: float, push: float) -> None:
        """Put a limit on the speed of descent, which may be infinite, in place of the floor."""
        self.low = min(-(descent_limit + self.rate) / self.foresight - push, self.high)

    def come_back(self, inward: float, wanted: float, speed_cap: float, push: float) -> None:
        """From outside the box, let an inward command lead, up to a cap on the speed.

        `inward` is 1 below the lower bound and -1 above the upper one.
        """
        least, most = (self.low, self.high) if inward > 0.0 else (-self.high, -self.low)
        rate, wanted = inward * self.rate, inward * wanted
        most = min(most, (speed_cap - rate) / self.foresight - inward * push)
        if wanted > 0.1 * self.pull and rate > -self.pull * self.foresight:
            least = min(least, max(wanted, -rate / self.foresight - inward * push))
        least = min(least, most)
        self.low, self.high = (least, most) if inward > 0.0 else (-most, -least)

    def respect_jerk(self, jerk: float, braking: float) -> None:
        """Allow only accelerations from which a ramp at `jerk` reaches `braking` in time."""
        knee = max(jerk * self.foresight, braking)
        if self.high + braking > knee:
            ramped = sqrt(knee * (2.0 * (self.high + braking) - knee)) - braking
            self.high = max(ramped, self.low)
        if braking - self.low > knee:
            ramped = braking - sqrt(knee * (2.0 * (braking - self.low) - knee))
            self.low = min(ramped, self.high)
