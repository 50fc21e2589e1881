"""Turns a caller's clock and the states' stamps, trusting neither, into times that only grow."""

from math import inf, isfinite, nan

from multicbf_ros.estimation.estimate import PATIENCE
from multicbf_ros.estimation.faults import Fault, FaultLog

JUMP = 0.5  # s; a smaller step back is a reordering, a larger one a new start
LONGEST_STEP = 1000.0  # s; longer than any timeout, and short enough to keep the precision
SHORTEST_STEP = 1e-6  # s
FOREIGN_OFFSET = 1.0  # s between a stamp and the clock, from which they are not the same clock
FIRST_PERIOD = 0.01  # s, assumed until the states show theirs
MOST_DROPPED = 3  # older states in a row, after which their stamps are the ones to follow
PAUSED_TICKS = 10  # watchdog ticks in a row at one and the same time
MEMORY = 0.5  # s over which the period and the least latency are learned
BURST_SHARE = 0.25  # of the gap before them, within which states count as one burst
BURSTS = 3  # in a row, which show that the stamps are set on arrival
NOTABLE_BACKLOG = 0.1  # s
DRIFT = 0.05  # s per s by which a simulator's clock may fall behind the wall's


class Timeline:
    """Stamps say how far apart states were measured. The clock says how long ago they arrived.

    `state_time` adds up the intervals between states. Commands are dated on the same line.
    """

    def __init__(self, faults: FaultLog, delay: float) -> None:
        self._faults = faults
        self._declared = delay  # s of a state's age that `vehicle.delay` may already cover
        self.clock = 0.0  # s since the first step
        self.stamp = nan  # s, as the latest state carried it
        self.state_time = 0.0  # s, when that state was measured
        self.backlog = 0.0  # s by which it came later than the declared delay allows for
        self.period = FIRST_PERIOD  # s that a moment typically waits for the next state
        self.same_burst = False  # whether the latest state came on the heels of the one before
        self.bunched = False  # whether the states have been coming so
        self.reset_until = -inf  # s on the clock, while the caller's has only just gone back
        self._arrival = -inf  # s on the clock, of the latest state
        self._now = nan
        self._present = self._arrived = self._heard_for = self._burst_end = self._timely_at = (
            0.0  # s
        )
        self._least_latency = 0.0  # s
        self._same_clock = self._clock_leapt = False
        self._dropped = self._still_ticks = self._bursts = 0

    def begin(self) -> None:
        """Forget the states, so that the next one starts a new run."""
        self._arrival = self.reset_until = -inf

    def advance(self, now: float) -> None:
        """Follow the caller's clock, in s."""
        step = now - self._now
        if 0.0 < step < JUMP:
            self._now = now
            self._faults.clock = self.clock = self.clock + step
            self._still_ticks = 0
        elif isfinite(now):
            self._now = now
            if step > 0.0:
                self._faults.clock = self.clock = self.clock + min(step, LONGEST_STEP)
                self._still_ticks, self._clock_leapt = 0, True
            elif step < -JUMP:
                self._faults.note(Fault.CLOCK_RESET)
                self.reset_until, self._clock_leapt = self.clock + JUMP, True

    def present(self) -> float:
        """The present on the line of `state_time`, in s. It never goes back."""
        present = self._arrived + self.clock - self._arrival
        if self._present < present < inf:
            self._present = present
        return self._present

    def distrust(self) -> None:
        """The stamps' age has proved to be a difference of clocks, and no backlog."""
        self._same_clock, self._least_latency = False, self._now - self.stamp

    def note_tick(self) -> None:
        """Count a step that brought nothing new, to notice a clock that stands still."""
        self._still_ticks += 1
        if self._still_ticks == PAUSED_TICKS:
            self._faults.note(Fault.CLOCK_PAUSED)

    def place(self, stamp: float, is_copy: bool) -> bool:
        """Make a state the latest, unless it is older, or a copy under the same stamp."""
        waited, interval = self.clock - self._arrival, stamp - self.stamp
        latency = self._now - stamp
        # Stamps that fall behind a clock which runs evenly are a backlog, however long.
        by_stamp = (
            SHORTEST_STEP <= interval < waited + self.backlog + JUMP
            and (interval > waited - JUMP or (self._same_clock and not self._clock_leapt))
            and waited < inf
        )
        if not by_stamp:
            guessed = self._guess_interval(stamp, interval, waited, is_copy)
            if guessed is None:
                return False
            interval = guessed
            is_set = stamp != 0.0 or waited == inf  # a simulation may begin at zero
            self._same_clock = is_set and -FOREIGN_OFFSET < latency < FOREIGN_OFFSET
            self._least_latency = latency
        elif waited > 0.0:
            # Between two clocks only a rise in latency shows, and it may be their drift.
            rise = latency - self._least_latency
            self._least_latency += rise if rise < 0.0 else rise * interval / (interval + MEMORY)
        backlog = latency - self._least_latency
        if not self._same_clock:
            if stamp != 0.0 and not -FOREIGN_OFFSET < latency < FOREIGN_OFFSET:
                self._faults.note(Fault.FOREIGN_CLOCK if isfinite(stamp) else Fault.ZERO_STAMP)
        elif backlog < latency - self._declared and (by_stamp or waited == inf):
            backlog = latency - self._declared
            if backlog < FOREIGN_OFFSET - DRIFT * PATIENCE:
                self._timely_at = self.clock
            elif backlog > FOREIGN_OFFSET and self._has_drifted(backlog):
                self.distrust()
        self._accept(stamp, interval, backlog if backlog > 0.0 else 0.0, waited == inf)
        return True

    def _has_drifted(self, backlog: float) -> bool:
        """Whether the stamps have been too old to fly on for a while, after a slow creep."""
        since = self.clock - self._timely_at
        return since > 2.0 * PATIENCE and backlog < FOREIGN_OFFSET + DRIFT * (since - PATIENCE)

    def _guess_interval(
        self, stamp: float, step: float, waited: float, is_copy: bool
    ) -> float | None:
        """The time since the latest state where the stamps do not tell; None to drop this one."""
        if waited == inf:
            return 0.0
        if stamp == 0.0:
            self._faults.note(Fault.ZERO_STAMP)
        elif 0.0 <= step < SHORTEST_STEP:
            self._faults.note(Fault.REPEATED_STAMP)
            if is_copy:
                return None  # an estimator that has frozen may go on repeating itself
        elif -JUMP < step < 0.0 and self._dropped < MOST_DROPPED:
            self._faults.note(Fault.REORDERED_STAMP)
            self._dropped += 1
            return None
        elif isfinite(step):
            self._faults.note(Fault.STAMP_JUMP)
        if waited >= SHORTEST_STEP:
            return waited
        return SHORTEST_STEP if self.clock > 0.0 and self._now != stamp == 0.0 else self.period

    def _accept(self, stamp: float, interval: float, backlog: float, first: bool) -> None:
        self.stamp, self._arrival, self.backlog = stamp, self.clock, backlog
        self._dropped, self._clock_leapt = 0, False
        self.state_time = time = self._present if first else self.state_time + interval
        gap, self._arrived = time + backlog - self._arrived, time + backlog
        if 0.0 < gap < JUMP and not first:
            # Weighted by their length, the gaps within a burst count for nothing.
            if self._heard_for < MEMORY:
                self._heard_for += gap
                self.period += (gap - self.period) * gap / self._heard_for
            else:
                self.period += (gap - self.period) * gap / MEMORY
        if time < self._burst_end:
            self._bursts += not self.same_burst
            self.same_burst = True
            self.bunched = self._bursts >= BURSTS
            if self.bunched:
                self._faults.note(Fault.BUNCHED_STAMPS)
        else:
            if not self.same_burst:
                self._bursts, self.bunched = 0, False
            self.same_burst = False
            self._burst_end = time + BURST_SHARE * (interval if interval < JUMP else JUMP)
        if backlog > NOTABLE_BACKLOG:
            self._faults.note(Fault.STATE_BACKLOG, f"by {backlog:.2f} s")
