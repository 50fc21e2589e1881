"""How quickly the filter may act, going by the rate, the noise and the backlog of its states."""

from math import sqrt

from multicbf_ros.estimation.source.timeline import FIRST_PERIOD

SETTLING_TIME = 0.3  # s over which the noise and a backlog are averaged
CALM_PER_NOISE = 0.25  # s of period for each m/s that the velocity is unsure, against chatter
NOTABLE_SHARE = 0.15  # of the period or the backlog, by which it must change to be acted on
NOTABLE_BACKLOG = 0.02  # s


class Pacing:
    """`period` and `backlog`, in s, change only in steps, since the stages adapt to each."""

    def __init__(self, minds_noise: bool, minds_backlog: bool) -> None:
        self._minds_noise, self._minds_backlog = minds_noise, minds_backlog
        self.period, self.backlog = FIRST_PERIOD, 0.0
        self.is_known = False
        self._unrest = self._late = 0.0  # m/s and s, averaged

    def update(self, period: float, backlog: float, variance: float, elapsed: float) -> bool:
        """Take in the states' period and backlog, and the velocity's variance. True on a step."""
        share = elapsed / SETTLING_TIME if elapsed < SETTLING_TIME else 1.0
        self._unrest += (sqrt(variance) - self._unrest) * share * self._minds_noise
        self._late += (backlog - self._late) * share * self._minds_backlog
        period = max(period, CALM_PER_NOISE * self._unrest)
        stepped = not self.is_known or abs(period - self.period) > NOTABLE_SHARE * self.period
        if stepped:
            self.period, self.is_known = period, True
        if abs(self._late - self.backlog) > NOTABLE_SHARE * self.backlog + NOTABLE_BACKLOG:
            self.backlog, stepped = (self._late if self._late > NOTABLE_BACKLOG else 0.0), True
        return stepped
