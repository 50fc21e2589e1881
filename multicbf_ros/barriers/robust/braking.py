"""One output of the full order: a limit on the speed toward each wall, and its interval.

With `h` the distance left, the speed toward a wall may be `gain h` close to it and
`sqrt(2 A h - (A / gain)²)` further out, where `A` is the deceleration planned for. A command is
allowed if, held for `foresight` seconds, it ends within the limit of the point coasted to by then.
"""

from math import inf, sqrt

from multicbf_ros.barriers.output import Output
from multicbf_ros.barriers.robust.allowances import LARGEST_INSET
from multicbf_ros.barriers.robust.stopping import GAIN_RATIO
from multicbf_ros.cage.box import Bounds

FADING_DRAG = 0.4  # 1/s times the rate: so much of a disturbance that brakes is not counted on
NOTABLE_RATE = 0.3  # m/s or rad/s; a slower approach is noise, and never called too fast


def speed_limit(distance: float, braking: float, gain: float) -> float:
    """The speed allowed toward a wall `distance` away, which is not negative."""
    linear = gain * distance
    knee = braking / gain
    return linear if linear <= knee else sqrt(2.0 * braking * distance - knee * knee)


class BrakingOutput(Output):
    """Keeps a double integrator slow enough to stop `margin` short of each bound."""

    def __init__(
        self, name: str, bounds: Bounds, margin: float, pull: float = inf, return_speed: float = inf
    ) -> None:
        super().__init__(name, bounds)
        self.margin = margin
        self.pull = pull  # the hardest that it accelerates back from beyond the margin
        self.return_speed = return_speed  # the fastest that it makes the vehicle come back
        self.lower = bounds.min + margin  # where it comes to rest
        self.upper = bounds.max - margin
        self.rising = self.falling = 1.0  # the deceleration planned toward each bound
        self._push = 0.0
        self.set_foresight(1.0)

    def set_foresight(self, foresight: float) -> None:
        """Set the reaction time in s, which is at least twice the longest sample period."""
        self.foresight = foresight
        self.gain = GAIN_RATIO / foresight  # 1/s

    def move_in(self, inset: float) -> None:
        """Come to rest further inside than the margin, by `inset` where there is room for it."""
        lowest, highest = self.bounds
        distance = self.margin + min(inset, LARGEST_INSET * (highest - lowest - 2.0 * self.margin))
        self.lower, self.upper = lowest + distance, highest - distance

    def clip(self, value: float, rate: float, push: float, wanted: float) -> float:
        """Set the interval under the disturbance `push`, and return its point nearest to `wanted`.

        Beyond one wall the way back follows the other wall's curve, so the two ends never cross.
        """
        if push * rate < 0.0:
            # This may be drag, which fades faster than it is unlearned as the vehicle slows.
            rest = push + FADING_DRAG * rate
            push = rest if rest * push > 0.0 else 0.0
        foresight, gain = self.foresight, self.gain
        coasted = value + rate * foresight
        above, below = self.upper - coasted, coasted - self.lower
        if above >= 0.0:
            fastest = speed_limit(above, self.rising, gain)
        else:
            fastest = -self._way_back(-above, -rate, self.falling)
        if below >= 0.0:
            slowest = -speed_limit(below, self.falling, gain)
        else:
            slowest = self._way_back(-below, rate, self.rising)
        self.value = value
        self.rate = rate
        self.wanted = wanted
        self._push = push
        self.low = low = (slowest - rate) / foresight - push
        self.high = high = (fastest - rate) / foresight - push
        return low if wanted < low else high if wanted > high else wanted

    def _way_back(self, excess: float, inward_rate: float, braking: float) -> float:
        speed = speed_limit(excess, braking, self.gain)
        gentle = self.pull * self.foresight + (inward_rate if inward_rate > 0.0 else 0.0)
        if speed > gentle:
            speed = gentle
        return speed if speed < self.return_speed else self.return_speed

    def braking_to_wall(self) -> float:
        """The deceleration that would just stop the last state at the wall, margin and all."""
        rate = abs(self.rate)
        distance = self.bounds.max - self.value if self.rate > 0.0 else self.value - self.bounds.min
        if rate < NOTABLE_RATE:
            return 0.0
        return rate * rate / (2.0 * distance) if distance > 0.0 else inf

    def in_safe_set(self) -> tuple[bool, bool]:
        """Whether the last state was within its speed limit, for the lower and the upper bound."""
        below, above = self.value - self.lower, self.upper - self.value
        return (
            below >= 0.0 and -self.rate <= speed_limit(below, self.falling, self.gain),
            above >= 0.0 and self.rate <= speed_limit(above, self.rising, self.gain),
        )

    # Exceptions to the rule. Each changes the interval that `clip` has just set.

    def clip_again(self) -> float:
        """The point of the changed interval nearest to what was wanted."""
        return max(min(self.wanted, self.high), self.low)

    def add_nothing(self) -> None:
        """Allow zero, so that a vehicle on the ground is never pushed."""
        self.low, self.high = min(self.low, 0.0), max(self.high, 0.0)

    def open_below(self, descent_limit: float) -> None:
        """Put a limit on the speed of descent, which may be infinite, in place of the floor."""
        self.low = min(-(descent_limit + self.rate) / self.foresight - self._push, self.high)

    def come_back(self, inward: float, speed_cap: float) -> None:
        """From outside the box, let an inward command lead, up to a cap on the speed.

        `inward` is 1 below the lower bound and -1 above the upper one.
        """
        least, most = (self.low, self.high) if inward > 0.0 else (-self.high, -self.low)
        rate, wanted, push = inward * self.rate, inward * self.wanted, inward * self._push
        most = min(most, (speed_cap - rate) / self.foresight - push)
        if wanted > 0.1 * self.pull and rate > -self.pull * self.foresight:
            least = min(least, max(wanted, -rate / self.foresight - push))
        least = min(least, most)
        self.low, self.high = (least, most) if inward > 0.0 else (-most, -least)
