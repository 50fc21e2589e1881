"""Turns a caller's clock and the states' stamps, trusting neither, into times that only grow."""

from math import inf, isfinite, nan

from multicbf_ros.estimation.faults import Fault, FaultLog

JUMP = 0.5  # s; a smaller step back is a reordering, a larger one a new start
LONGEST_STEP = 1000.0  # s; longer than any timeout, and short enough to keep the precision
SHORTEST_STEP = 1e-6  # s
FOREIGN_OFFSET = 1.0  # s between a stamp and the clock
FIRST_PERIOD = 0.01  # s, assumed until the states show theirs
MOST_DROPPED = 3  # older states in a row, after which their stamps are the ones to follow
PAUSED_TICKS = 10  # watchdog ticks in a row at one and the same time


class Timeline:
    """Stamps say how far apart states were measured. The clock says how long ago they arrived."""

    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self.clock = 0.0  # s since the first step
        self.arrival = -inf  # s on that clock, of the latest accepted state
        self.stamp = nan  # s, as that state carried it
        self.state_time = 0.0  # s; the accepted intervals between states, added up
        self.period = FIRST_PERIOD  # s, their recent mean
        self.reset_until = -inf  # s on the clock, while the caller's has only just gone back
        self._now = nan
        self._intervals = self._dropped = self._still_ticks = 0

    def begin(self) -> None:
        """Forget the states, so that the next one starts a new run."""
        self.arrival = self.reset_until = -inf

    def advance(self, now: float) -> None:
        """Follow the caller's clock, in s."""
        step = now - self._now
        if step > 0.0 and now < inf:
            self._now = now
            self._faults.clock = self.clock = self.clock + (
                step if step < LONGEST_STEP else LONGEST_STEP
            )
            self._still_ticks = 0
        elif isfinite(now):
            self._now = now
            if step < -JUMP:
                self._faults.note(Fault.CLOCK_RESET)
                self.reset_until = self.clock + JUMP

    def note_tick(self) -> None:
        """Count a step that brought nothing new, to notice a clock that stands still."""
        self._still_ticks += 1
        if self._still_ticks == PAUSED_TICKS:
            self._faults.note(Fault.CLOCK_PAUSED)

    def interval_to(self, stamp: float) -> float | None:
        """The time since the last accepted state, in s: None for an older state, 0 for a repeat."""
        waited = self.clock - self.arrival
        step = stamp - self.stamp
        if stamp != 0.0 and not -FOREIGN_OFFSET < stamp - self._now < FOREIGN_OFFSET:
            self._faults.note(Fault.FOREIGN_CLOCK if isfinite(stamp) else Fault.ZERO_STAMP)
        if step >= SHORTEST_STEP and -JUMP < step - waited < JUMP:
            return step
        if waited == inf:
            return inf
        if stamp == 0.0:
            self._faults.note(Fault.ZERO_STAMP)
        elif 0.0 <= step < SHORTEST_STEP:
            self._faults.note(Fault.REPEATED_STAMP)
            return 0.0
        elif -JUMP < step < 0.0 and self._dropped < MOST_DROPPED:
            self._faults.note(Fault.REORDERED_STAMP)
            self._dropped += 1
            return None
        elif isfinite(step):
            self._faults.note(Fault.STAMP_JUMP)
        return self.interval_by_arrival()

    def interval_by_arrival(self) -> float:
        """The best guess of the time since the last accepted state where stamps do not tell."""
        waited = self.clock - self.arrival
        return waited if waited >= SHORTEST_STEP else self.period

    def accept(self, stamp: float, interval: float, continuous: bool) -> None:
        """Make this state the latest. `continuous` is false for the first, and after a gap."""
        self.stamp = stamp
        self.arrival = self.clock
        self._dropped = 0
        if continuous:
            self.state_time += interval
            if self._intervals < 50:
                self._intervals += 1
            self.period += (interval - self.period) / self._intervals
