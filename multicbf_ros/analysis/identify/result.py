"""What a flight says about its vehicle, and when a fit says nothing."""

import math
from dataclasses import dataclass, field

from multicbf_ros.analysis.identify.response import LONGEST, Channel, Response
from multicbf_ros.analysis.identify.signals import STEP
from multicbf_ros.analysis.motion import smooth

MANOEUVRE = (
    "Fly this for 30 s, well clear of the ground: switch the acceleration between +2 and -2 m/s² "
    "along x, and along y, about once a second, and between +1.5 and -1.5 m/s² along z. With a "
    "position controller, step its setpoint by 0.5 m on each axis in turn"
)
LEAST_MOTION = 0.2  # m/s², root mean square of the command about its mean
_LEAST_EXPLAINED = 0.6


@dataclass
class Estimate:
    """None: this flight does not show it."""

    source: str  # of the commands
    seconds: float  # of flight that were fitted
    saturated: float = 0.0  # s more that were left out, as the rotors were at their limits
    delay: float = 0.0  # s
    attitude_lag: float | None = None  # s
    rate_lag: float | None = None  # s
    velocity_lag: float | None = None  # s
    thrust_lag: float | None = None  # s
    max_jerk: float | None = None  # m/s³; inf when no limit was met
    thrust_bias: float | None = None  # the share of thrust delivered beyond that asked, in a hover
    mass: float | None = None  # kg: the commanded thrust that hovers, over gravity
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)  # of each value above
    fits: dict[str, Response] = field(default_factory=dict)  # those that the values rest on
    warnings: list[str] = field(default_factory=list)

    def set(self, name: str, value: float, margin: float) -> None:
        """A value that cannot be negative, and how far it may be off either way."""
        setattr(self, name, value)
        self.intervals[name] = max(value - margin, 0.0), value + margin

    def set_delay(self, delay: float, fit: Response) -> None:
        """A delay that need not be that of `fit`, whose own interval it must still cover."""
        low, high = fit.delay - fit.margins.delay, fit.delay + fit.margins.delay
        self.delay = delay
        latest = min(max(high, delay), fit.total + fit.margins.total)
        self.intervals["delay"] = max(min(low, delay), 0.0), latest

    def set_lag(self, name: str, fit: Response) -> None:
        """What the delay leaves of the lateness in `fit`."""
        earliest, latest = self.intervals["delay"]
        low, high = fit.total - fit.margins.total - latest, fit.total + fit.margins.total - earliest
        setattr(self, name, max(fit.total - self.delay, 0.0))
        self.intervals[name] = max(low, 0.0), max(high, fit.margins.total)


def motion_of(channel: Channel) -> float:
    """How much the command varies, leaving out noise too fast for a vehicle to follow."""
    command = smooth(channel.command, 0.05 / STEP)[channel.fitted]
    return math.sqrt(command.var(axis=0).sum())


def doubt_about(fit: Response, good_enough: float = 0.003) -> str:
    """Why a fit cannot be trusted; empty if it can. An error of `good_enough` s always will do."""
    if fit.gain <= 0 or fit.explained < _LEAST_EXPLAINED:
        share = max(fit.explained, 0.0) if fit.gain > 0 else 0.0
        return f"the commands explain {share:.0%} of it (are they the ones flown, in ENU?)"
    if fit.total > 0.99 * LONGEST:
        return f"it seems to be over {LONGEST:.0f} s (are commands and states on the same clock?)"
    if fit.error > max(0.1 * fit.total, good_enough):
        return f"there is too little motion to fix it better than ±{fit.error:.3f} s"
    return ""
