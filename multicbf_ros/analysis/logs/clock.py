"""Put what a recorder has stamped on the clock of the states."""

import numpy as np

from multicbf_ros.analysis.logs.model import Floats

_SAME_CLOCK = 0.5  # s between a command's stamp and its arrival, at most


class Clock:
    """Maps the recorder's clock to the states', which may be a simulator's or an autopilot's."""

    def __init__(self, arrivals: Floats, stamps: Floats, origin: float) -> None:
        self.origin = origin
        order = np.argsort(arrivals, kind="stable")
        self._arrivals = arrivals[order]
        self._start = self._arrivals[0]
        self.rate = float(np.ptp(stamps) / (np.ptp(arrivals) or np.ptp(stamps)))
        self._offsets = stamps[order] - origin - self.rate * (self._arrivals - self._start)

    def at(self, arrivals: Floats) -> Floats:
        """The time of a state that would have arrived at the same moment."""
        offsets = np.interp(arrivals, self._arrivals, self._offsets)
        return np.asarray(self.rate * (arrivals - self._start) + offsets)

    def command_times(self, arrivals: Floats, stamps: Floats) -> Floats:
        """Time each command by the state it was made from, as `vehicle.delay` does."""
        arrived, stamps = self.at(arrivals), stamps - self.origin
        trusted = np.abs(stamps - arrived) < _SAME_CLOCK
        if trusted.mean() < 0.5:
            return arrived
        # The filter copies the state's stamp. A controller that stamps the moment of sending
        # is later by the state's latency, which belongs to the delay.
        stamps = stamps + min(0.0, float(np.median((arrived - stamps)[trusted])))
        if abs(self.rate - 1) < 0.05:
            # A new nominal makes the filter answer again, later, under the same stamp.
            fresh = np.append(True, np.diff(stamps) != 0)
            first = np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
            stamps = stamps + (arrivals - arrivals[first])
        times = np.where(trusted, stamps, arrived)
        return np.asarray(np.minimum.accumulate(times[::-1])[::-1])
