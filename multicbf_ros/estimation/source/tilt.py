"""What the measured tilt says about the sideways acceleration, beyond what the commands say."""

from math import hypot

from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.kalman import Track
from multicbf_ros.estimation.response.history import Response
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Quaternion, Vector3

LEAST_UPRIGHT = 0.3  # cosine of the tilt beyond which it says little about the acceleration
TELLING_SPEED = 0.3  # m/s gained sideways, on command, which no vehicle does without tilting


def leaning(orientation: Quaternion | None, lift: float) -> tuple[float, float] | None:
    """The acceleration along world x and y, in m/s², at this tilt and lift; None if unknown."""
    if orientation is None:
        return None
    x, y, z, w = orientation
    upright = 1.0 - 2.0 * (x * x + y * y)
    if upright < LEAST_UPRIGHT:
        return None
    scale = 2.0 * lift / upright
    return scale * (x * z + w * y), scale * (y * z - w * x)


class Tilt:
    """Trusts the orientation, unless it proves to be a constant that nobody filled in."""

    def __init__(self, faults: FaultLog, bandwidth: float) -> None:
        self._faults, self._bandwidth = faults, bandwidth
        self._constant: Quaternion | None = None  # the orientation, for as long as it stays
        self._since: Track | None = None  # the track when it last changed
        self._unfilled = False
        self._time = 0.0  # s
        self.forget()

    def forget(self) -> None:
        """Start from a tilt that is as commanded."""
        self._last = self._latest = (0.0, 0.0)  # m/s², at the believed and at the latest sample
        self._mismatch = ZERO
        self.slope: tuple[float, float] | None = None  # of the latest sample's tilt

    def excess(self, orientation: Quaternion | None, response: Response) -> tuple[float, float]:
        """The mean acceleration beyond the response since the last believed sample, in m/s²."""
        leans = None if self._unfilled else leaning(orientation, response.lift)
        self.slope = leans and (leans[0] / response.lift, leans[1] / response.lift)
        ax, ay, _ = response.accel
        self._latest = x, y = (leans[0] - ax, leans[1] - ay) if leans else (0.0, 0.0)
        return 0.5 * (x + self._last[0]), 0.5 * (y + self._last[1])

    def settle(self, track: Track, orientation: Quaternion | None) -> Vector3:
        """The latest sample is believed. Returns the excess, as slowly as a force is learned."""
        if orientation != self._constant or self._since is None:
            self._constant, self._since, self._unfilled = orientation, track, False
        elif self._unfilled or self._has_sped_up(self._since, track):
            self._unfilled = True
            self._faults.note(Fault.UNFILLED_ORIENTATION)
        step, self._time = self._bandwidth * (track.time - self._time), track.time
        share = step / (1.0 + step) if step > 0.0 else 0.0
        self._last = x, y = self._latest
        mx, my, _ = self._mismatch
        self._mismatch = (mx + share * (x - mx), my + share * (y - my), 0.0)
        return self._mismatch

    def _has_sped_up(self, then: Track, now: Track) -> bool:
        """Whether the vehicle has followed sideways commands that its tilt does not show."""
        if self._constant is None or self._constant[0] or self._constant[1]:
            return False
        asked_x, asked_y = (now.response.gained[i] - then.response.gained[i] for i in (0, 1))
        asked = hypot(asked_x, asked_y)
        along = (now.rate[0] - then.rate[0]) * asked_x + (now.rate[1] - then.rate[1]) * asked_y
        return asked > TELLING_SPEED and along > TELLING_SPEED * asked
