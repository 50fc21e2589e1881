"""One coordinate whose acceleration follows its command late, slowly and with an unknown offset."""

from collections import deque
from math import exp


class Axis:
    """Learns the disturbance on one coordinate, and looks past its delay and lag.

    The model is `v' = a + d` and `lag a' = u(t - delay) - a`. Under it the leading pair
    `P = p + lag v`, `V = v + lag (a + d)` is an exact double integrator of `u + d`. Units are
    those of the coordinate: m or rad, and their time derivatives.
    """

    __slots__ = (
        "_bandwidth",
        "_commands",
        "_gained",
        "_largest",
        "_moved",
        "_rate",
        "_time",
        "acceleration",
        "applied",
        "disturbance",
        "force",
        "lag",
        "mismatch",
        "response",
    )

    def __init__(self, lag: float, bandwidth: float, largest_disturbance: float) -> None:
        self.lag = lag  # s
        self._bandwidth = bandwidth  # rad/s, of the observer
        self._largest = largest_disturbance
        self.force = 0.0  # measured acceleration less the one that drives the observer
        self.disturbance = 0.0  # the part of `force` that a command has to cancel
        # Each command: its start, its value, and the first and second integral of all before it.
        # The integrals make looking ahead cost the same however many commands are on their way.
        self._commands: deque[tuple[float, float, float, float]] = deque()
        self.restart(0.0, 0.0, 0.0)

    def restart(self, time: float, rate: float, response: float) -> None:
        """Forget the commands sent, and take `response` to be the one in effect."""
        self._commands.clear()
        self._commands.append((time, response, 0.0, 0.0))
        self._time = time
        self._rate = rate
        self._gained = self._moved = 0.0
        self.applied = response  # the mean command since the last measurement
        self.response = response  # the same after the lag
        self.mismatch = 0.0  # by how much the measured drive has lately exceeded the response
        self.acceleration = response + self.force

    def forget_disturbance(self) -> None:
        """Start learning again from nothing."""
        self.force = self.disturbance = 0.0

    def record(self, start: float, command: float) -> None:
        """Note a command that takes effect at `start`, in s."""
        commands = self._commands
        before, value, gained, moved = commands[-1]
        span = start - before
        if span > 0.0:
            gain = value * span
            commands.append((start, command, gained + gain, moved + (gained + 0.5 * gain) * span))
        else:
            commands[-1] = (before, command, gained, moved)

    def observe(
        self, time: float, rate: float, drive: float | None = None, reach: float = 1.0
    ) -> None:
        """Take in a rate measured at `time`, which is later than the one before.

        `drive` is the actuator's acceleration where that can be measured, as from the tilt.
        `reach` is the share of a command that the actuator can deliver just now.
        """
        commands = self._commands
        while len(commands) > 1 and commands[1][0] <= time:
            commands.popleft()
        start, value, gained, moved = commands[0]
        span = time - start
        self._moved = moved + (gained + 0.5 * value * span) * span
        gained += value * span
        elapsed = time - self._time
        self.applied = applied = reach * (gained - self._gained) / elapsed
        self._gained = gained
        self._time = time

        lag = self.lag
        before = self.response
        response = applied + (before - applied) * exp(-elapsed / lag) if lag > 0.0 else applied
        self.response = response
        mean_drive = applied - (response - before) * lag / elapsed

        keep = 1.0 / (1.0 + self._bandwidth * elapsed)
        learn = 1.0 - keep
        mismatch = 0.0
        if drive is not None:
            mismatch = self.mismatch + 0.5 * learn * (drive - response - self.mismatch)
            self.mismatch = mismatch
            mean_drive += drive - response

        force, largest = self.force, self._largest
        surprise = rate - self._rate - (mean_drive + force) * elapsed
        if -largest < surprise * self._bandwidth * 0.25 < largest:
            force += learn * learn * surprise / elapsed
            force = largest if force > largest else -largest if force < -largest else force
            self.force = force
            self._rate = rate - keep * keep * surprise
        else:
            # No force in range explains such a step: the estimator was reset, or it hit something.
            self._rate = rate

        # Believe a disturbance only as far as the drive and the commands both show it. That leaves
        # out wind that an autopilot cancels by itself, and commands that nobody follows.
        unexplained = force + mismatch
        self.acceleration = response + unexplained
        if unexplained * force <= 0.0:
            self.disturbance = 0.0
        else:
            self.disturbance = unexplained if mismatch * force < 0.0 else force

    def look_ahead(
        self, value: float, rate: float, horizon: float, scale: float = 1.0
    ) -> tuple[float, float]:
        """The leading pair `P`, `V`, `horizon` s after the last measurement."""
        start, command, gained, moved = self._commands[-1]
        span = self._time + horizon - start
        gain = command * span
        drift = self.disturbance * horizon
        lag = self.lag
        leading_rate = (
            rate + lag * (self.acceleration + (scale - 1.0) * self.response) - self._gained
        )
        return (
            value
            + lag * rate
            + (leading_rate + 0.5 * drift) * horizon
            + (moved + (gained + 0.5 * gain) * span - self._moved),
            leading_rate + drift + gained + gain,
        )
