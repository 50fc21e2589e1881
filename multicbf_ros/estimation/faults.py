"""Everything that can be wrong with the inputs: each cause by name, counted and explained."""

from enum import Enum

WARNING_TIME = 3.0  # s for which a fault stays among the warnings


class Fault(Enum):
    """The name, in lower case, is the counter's. The value is the warning."""

    INVALID_STATE = "a state held NaN, infinity or an absurd value, and was dropped"
    INVALID_ORIENTATION = "a state's quaternion was zero or not finite, so the state was dropped"
    UNNORMALISED_ORIENTATION = "a state's quaternion did not have unit length, and was scaled"
    QUATERNION_SIGN_FLIP = "the quaternion changed sign, which is harmless"
    WILD_RATE = "an angular rate was not credible, so it was left out"
    WILD_VELOCITY = "a velocity was not credible, so it was left out"
    POSITION_JUMP = (
        "the position jumped, as after an estimator reset; the new one is believed once it stays "
        "consistent"
    )
    ATTITUDE_JUMP = (
        "the orientation jumped, and is believed only once it stays so: check that the pattern "
        "of markers is not symmetric"
    )
    FROZEN_STATE = (
        "the same position repeats with fresh stamps, so the source is frozen: check the tracking, "
        "and have its driver send nothing while the vehicle is lost"
    )
    STUCK_STATE = (
        "the position is stuck although the vehicle is commanded to move: check that the source "
        "still tracks it, that it is not caught, and that the autopilot still follows"
    )
    PLACEHOLDER_STATE = (
        "the position is exactly the origin, a placeholder for lost tracking: check the cameras "
        "and the markers"
    )
    STRAY_STATE = (
        "the states jumped to where the vehicle cannot be, or do not move as it does: check that "
        "they are this vehicle's, and that their topic has only one publisher"
    )
    NOISY_STATE = (
        "the position scatters too widely to fly on: check the source, and that its units are "
        "metres, not millimetres"
    )
    LOST_TRACKING = "the source reports a huge covariance, so it has lost the vehicle: check it"
    LARGE_DEVIATION = (
        "the position's reported deviation is larger than the margin: raise margin, unless "
        "margin_sigmas covers it"
    )
    ESTIMATOR_RESET = (
        "the states stayed consistent during a doubt, so the estimate was reset to them"
    )
    UNFILLED_VELOCITY = (
        "the odometry's velocity is not filled in, so it is estimated from the positions"
    )
    UNFILLED_RATES = (
        "the odometry's angular rates are not filled in, so they are estimated from the orientation"
    )
    UNFILLED_ORIENTATION = (
        "the orientation is not filled in, so it is estimated from the commands and any rates"
    )
    UNFILLED_HEIGHT = (
        "the height is exactly zero whatever the thrust, so it is not filled in: have the source "
        "publish three dimensions"
    )
    RATE_MISMATCH = (
        "the angular rates disagree with the turning of the orientation, which is used instead: "
        "they must be in rad/s, in the body frame"
    )
    FAR_OUTSIDE = (
        "on the ground the vehicle is far outside the cage: check the origin of the frame, and "
        "that the units are metres, not millimetres"
    )
    NOT_UPRIGHT = (
        "at rest the vehicle is not upright: check that the frames have z up, and that the "
        "quaternion's order is x, y, z, w"
    )
    WRONG_AXES = (
        "the vehicle moves along other axes than it is commanded to: check that the states' frame "
        "is east-north-up, with the same heading as the autopilot's"
    )
    WRONG_UNITS = "the motion is far larger than commanded: check that the units are metres"
    SLOW_VEHICLE = (
        "the vehicle is slower than its file says, so the filter has softened: check "
        "vehicle.delay, max_jerk, attitude_lag, thrust_lag and max_tilt with multicbf identify, "
        "and max_thrust with the battery in use"
    )
    STATE_BACKLOG = (
        "the states arrive late by their stamps, which is allowed for up to 1 s: check the link "
        "and its queues for a backlog, and the synchronisation of the clocks"
    )
    BUNCHED_STAMPS = (
        "the states come in bursts and are stamped on arrival, so only the last of each is used: "
        "stamp them when they are measured"
    )
    TWIST_MISMATCH = (
        "the twist disagrees with the motion of the position, which is used instead: "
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
        self._details: dict[Fault, str] = {}

    def note(self, fault: Fault, detail: str = "") -> None:
        """Count one occurrence. `detail` has the figures, to follow the fault's sentence."""
        self._counts[fault] = self._counts.get(fault, 0) + 1
        self._last_seen[fault] = self.clock
        if detail:
            self._details[fault] = detail

    def remind(self, fault: Fault) -> None:
        """Keep a fault that lasts among the warnings, without counting it again."""
        self._last_seen[fault] = self.clock

    def sentence(self, fault: Fault) -> str:
        """The fault's warning, with its latest figures."""
        detail = self._details.get(fault)
        return f"{fault.value} ({detail})" if detail else str(fault.value)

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
