"""One coordinate whose acceleration follows its command late, slowly and with an unknown offset."""

from collections import deque
from math import exp

LARGEST_SURPRISE = 0.4  # s times the largest disturbance: a greater step in rate is not a force


def decay_over(elapsed: float, lag: float) -> float:
    """The share of a step that a first-order lag has still to follow after `elapsed` seconds."""
    return exp(-elapsed / lag) if lag > 0.0 else 0.0


class Axis:
    """Learns the disturbance on one coordinate, and looks past its delay and lag.

    The model is `v' = a + d` and `lag a' = u(t - delay) - a`. Under it the leading pair
    `P = p + lag v`, `V = v + lag (a + d)` is an exact double integrator of `u + d`. Units are
    those of the coordinate: m or rad, and their time derivatives.

    For each measurement call `follow`, and now and then `learn`. For each command call
    `look_ahead`, then set `command`.
    """

    def __init__(self, lag: float, bandwidth: float, largest_disturbance: float) -> None:
        self.lag = lag  # s
        self._bandwidth = bandwidth  # rad/s, of the observer
        self._largest = largest_disturbance
        self.force = 0.0  # the measured acceleration less the drive
        self.disturbance = 0.0  # the part of `force` that a command has to cancel
        # Each command: when it ends, its value, and the first and second integral of all commands
        # by then. With these, looking ahead costs the same however many are on their way.
        self._sent: deque[tuple[float, float, float, float]] = deque()
        self.restart(0.0, 0.0, 0.0)

    def restart(self, time: float, rate: float, response: float) -> None:
        """Forget the commands sent, and take `response` to be the one in effect."""
        self._sent.clear()
        self._sent.append((time, response, 0.0, 0.0))
        self.command = response  # the latest; it holds from where the last look ahead ended
        self.applied = response  # the mean command between the last two measurements
        self.response = response  # the same after the lag
        self.mismatch = 0.0  # by how much the measured drive has lately exceeded the response
        self._time = time
        self._gained = self._moved = 0.0  # the two integrals at that time
        self._expected_rate = rate

    def forget_disturbance(self) -> None:
        """Start learning again from nothing."""
        self.force = self.disturbance = 0.0

    def follow(self, time: float, decay: float, reach: float = 1.0) -> None:
        """Run the model up to a measurement at `time`, in s, which is later than the last.

        `decay` is from `decay_over`. `reach` is the share of a command that takes effect just now.
        """
        sent = self._sent
        if sent[-1][0] < time:
            self.look_ahead(0.0, 0.0, time)
        while sent[0][0] < time:
            sent.popleft()
        end, command, gained, moved = sent[0]
        left = end - time
        self._moved = moved - (gained - 0.5 * command * left) * left
        gained -= command * left
        impulse = reach * (gained - self._gained)
        self.applied = applied = impulse / (time - self._time)
        change = (applied - self.response) * (1.0 - decay)
        self.response += change
        self._expected_rate += impulse - change * self.lag
        self._gained = gained
        self._time = time

    def learn(self, elapsed: float, rate: float, drive: float | None = None) -> None:
        """Compare the model with the rate just measured, `elapsed` s after the last comparison.

        `drive` is the actuator's acceleration where that can be measured, as from the tilt.
        """
        keep = exp(-self._bandwidth * elapsed)
        share = 1.0 - keep
        excess = 0.0 if drive is None else drive - self.response
        self.mismatch = mismatch = self.mismatch + 0.5 * share * (excess - self.mismatch)

        force, largest = self.force, self._largest
        surprise = rate - self._expected_rate - (excess + force) * elapsed
        if abs(surprise) < LARGEST_SURPRISE * largest:
            force = max(min(force + share * share * surprise / elapsed, largest), -largest)
            self.force = force
            self._expected_rate = rate - keep * keep * surprise
        else:
            self._expected_rate = rate

        # Believe a disturbance only as far as the drive and the commands both show it. That leaves
        # out wind that an autopilot cancels by itself, and commands that nobody follows.
        unexplained = force + mismatch
        if unexplained * force <= 0.0:
            self.disturbance = 0.0
        else:
            self.disturbance = unexplained if mismatch * force < 0.0 else force

    def look_ahead(
        self, value: float, rate: float, until: float, growth: float = 1.0
    ) -> tuple[float, float]:
        """The leading pair `P`, `V` at the time `until`, from the last measured value and rate.

        `growth` is the factor by which the present response is about to be scaled.
        """
        sent = self._sent
        end, _, gained, moved = sent[-1]
        if until > end:
            gain = self.command * (until - end)
            moved += (gained + 0.5 * gain) * (until - end)
            gained += gain
            sent.append((until, self.command, gained, moved))
            end = until
        horizon = end - self._time
        drift = self.disturbance * horizon
        lag = self.lag
        base = rate + lag * (growth * self.response + self.force + self.mismatch) - self._gained
        return (
            value + lag * rate + (base + 0.5 * drift) * horizon + (moved - self._moved),
            base + drift + gained,
        )
