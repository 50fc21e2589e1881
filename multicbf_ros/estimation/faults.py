"""Everything that can be wrong with the inputs: each cause by name, counted and explained."""

from enum import Enum

WARNING_TIME = 3.0  # s for which a fault stays among the warnings


class Fault(Enum):
    """The name, in lower case, is the counter's. The value is the warning."""

    INVALID_STATE = "a state held NaN, infinity or an absurd value, and was dropped"
    INVALID_ORIENTATION = "a state's quaternion was zero or not finite, so the state was dropped"
    UNNORMALISED_ORIENTATION = "a state's quaternion did not have unit length, and was scaled"
    QUATERNION_SIGN_FLIP = "the quaternion changed sign, which is harmless"
    WILD_RATE = "an angular rate was not credible, so the one before it was kept"
    WILD_VELOCITY = "a velocity was not credible, so the one before it was kept"
    POSITION_JUMP = "the position jumped, as after an estimator reset; the new one is believed"
    TWIST_MISMATCH = (
        "the twist disagrees with the motion of the position: "
        "state.twist_frame is probably wrong (body or world)"
    )
    ZERO_STAMP = "a state had a zero or invalid stamp, so its time of arrival was used"
    REPEATED_STAMP = "a state repeated the stamp before it; it counts as new only if it differs"
    REORDERED_STAMP = "a state was older than the one before it, and was dropped"
    STAMP_JUMP = "the states' stamps jumped, so the time of arrival was used"
    FOREIGN_CLOCK = (
        "the states' stamps are far from the filter's clock: check use_sim_time, "
        "the synchronisation of the clocks, and the link for a backlog"
    )
    CLOCK_RESET = "the clock went back; if the vehicle has also moved, the filter began anew"
    CLOCK_PAUSED = "the clock stands still, as in a paused simulation, so nothing times out"
    INVALID_NOMINAL = (
        "a nominal command held NaN, infinity or an absurd value, or had the wrong type"
    )
    NOMINAL_TIMEOUT = "the nominal commands stopped"
    STATE_TIMEOUT = "the states stopped"
    NUMERICAL_FAILURE = "the arithmetic failed, so nothing was sent and the filter began anew"
    EXCESSIVE_TILT = "the vehicle tilted to about 90 degrees or past it"


class FaultLog:
    """Counts faults, and remembers when each last occurred."""

    def __init__(self) -> None:
        self.clock = 0.0  # s; the filter's own, which never goes back
        self._counts: dict[Fault, int] = {}
        self._last_seen: dict[Fault, float] = {}

    def note(self, fault: Fault) -> None:
        """Count one occurrence."""
        self._counts[fault] = self._counts.get(fault, 0) + 1
        self._last_seen[fault] = self.clock

    def counters(self) -> dict[str, int]:
        """How often each fault has occurred, by name. Those that never did are left out."""
        return {fault.name.lower(): count for fault, count in self._counts.items()}

    def recent(self) -> list[Fault]:
        """The faults of the last few seconds that deserve a warning."""
        return [
            fault
            for fault, seen in self._last_seen.items()
            if self.clock - seen < WARNING_TIME and fault is not Fault.QUATERNION_SIGN_FLIP
        ]
