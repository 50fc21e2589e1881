"""Decides whether a source's own velocity, or its own angular rates, may be believed."""

from dataclasses import replace
from math import dist, hypot, sqrt
from typing import NamedTuple

from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.kalman import GATE, Nature, Track
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

WINDOW = 0.3  # s over which a rate is compared with the motion of its value
REVIEW_PERIOD = 0.03  # s
TOLERANCE_SHARE = 0.3  # of the speed
BLOW = 6.0  # times the slack: the step in rate from a hard landing
LOOSENESS = 6.0  # times the source's own disagreement, which is never held against it
LEARNING = 3.0  # s over which that is learned
SKEW = 0.05  # s by which a source may date its rate and its value differently
REDEMPTION = 2.0  # s of agreement in motion, after which a rate is believed again


class RateFaults(NamedTuple):
    """The names of what can be wrong with one kind of rate."""

    wild: Fault
    unfilled: Fault
    mismatch: Fault


class RateJudge:
    """The value is the witness: a rate counts for as long as it explains the value's motion."""

    def __init__(self, faults: FaultLog, nature: Nature, names: RateFaults) -> None:
        self._faults, self._nature, self._names = faults, nature, names
        self.discredited = False
        self._unfilled = False  # whether the last rate had a zero on an axis that moved
        self._agreed_for = self._learned_for = 0.0  # s
        self._loose = 0.0  # by how much the speeds of the value and of the rate differ when slow
        self._offset = ZERO  # the mean of the measured value less the estimated one
        self._rough = self._drift = ZERO  # the mean of the value's rate less the measured one
        self._last: tuple[float, Vector3, Vector3] | None = None  # time, value and rate

    def restart(self) -> None:
        """The value has jumped, so compare from the next sample on."""
        self._last = None
        self._rough = self._drift = self._offset = ZERO

    def admit(
        self, track: Track, dt: float, gained: Vector3, value: Vector3 | None, rate: Vector3
    ) -> tuple[Track, Vector3 | None]:
        """The rate if it may be used, with the track, made less sure if the rate has refuted it."""
        self._unfilled = False
        if value and 0.0 in rate:
            moves = zip(rate, value, track.seen, strict=True)
            self._unfilled = any(part == 0.0 and new != old for part, new, old in moves)
            if self._unfilled and dist(rate, ZERO) <= hypot(*track.rate) + self._nature.rate_slack:
                return track, None
        if self.discredited:
            return track, None
        x, y, z = track.rate
        expected = (x + gained[0], y + gained[1], z + gained[2])
        miss = dist(rate, expected)
        allowed = BLOW * self._nature.rate_slack + self._nature.hardest * dt
        if miss < allowed or miss < allowed + GATE * sqrt(track.covariance[3] + track.rate_noise):
            return track, None if self._unfilled else rate
        if value:
            # A blow, as from the ground, shows in the value too.
            slope = [(new - old) / dt for new, old in zip(value, track.seen, strict=True)]
            if dist(slope, rate) + GATE * sqrt(track.noise) / dt < dist(slope, expected):
                return unsure(track, track.rate, miss * miss), rate
        self._faults.note(self._names.wild)
        return track, None

    def review(self, track: Track, rate: Vector3) -> Track:
        """Compare the believed sample of `track` and its `rate` with those of a moment ago."""
        last, value = self._last, track.seen
        if last and track.time - last[0] < REVIEW_PERIOD:
            return track
        self._last = (track.time, value, rate)
        if not last or (elapsed := track.time - last[0]) > WINDOW:
            return track
        (px, py, pz), (qx, qy, qz) = value, last[1]
        (vx, vy, vz), (ux, uy, uz) = rate, last[2]
        x, y, z = self._rough
        half, span = 0.5 * elapsed, WINDOW + elapsed
        self._rough = x, y, z = (
            (x * WINDOW + (px - qx) - (vx + ux) * half) / span,
            (y * WINDOW + (py - qy) - (vy + uy) * half) / span,
            (z * WINDOW + (pz - qz) - (vz + uz) * half) / span,
        )
        # The last value's noise is still whole in that, so a noisy source is averaged once more.
        slack = self._nature.rate_slack
        calming = min(sqrt(track.noise) / slack, WINDOW)
        share, (dx, dy, dz) = elapsed / (elapsed + calming), self._drift
        self._drift = x, y, z = (
            dx + share * (x - dx),
            dy + share * (y - dy),
            dz + share * (z - dz),
        )
        drift = hypot(x, y, z)
        speed = hypot(vx, vy, vz)
        if speed < 5.0 * slack > hypot(vx + x, vy + y, vz + z) and not self._unfilled:
            # An estimator corrects its value apart from its rate. No wrong frame changes a speed.
            self._learned_for += elapsed
            loose = abs(hypot(vx + x, vy + y, vz + z) - speed) - self._loose
            self._loose += loose * elapsed / min(self._learned_for, LEARNING)
        # With noisy values the filter leans on the rate, and a false one drags it away from them.
        (sx, sy, sz), (ox, oy, oz), keep = track.value, self._offset, WINDOW / span
        self._offset = (
            px - sx + keep * (ox - px + sx),
            py - sy + keep * (oy - py + sy),
            pz - sz + keep * (oz - pz + sz),
        )
        dragged = hypot(*self._offset) > self._nature.slack + GATE * sqrt(
            0.3 * (1.0 - keep) * track.noise
        )
        noise = GATE * sqrt(
            0.5 * (share * track.noise / WINDOW + track.rate_noise * elapsed) / WINDOW
        )
        if self._unfilled and not self.discredited:
            if drift > 0.5 * slack + noise:
                self._faults.note(self._names.unfilled)
            return track
        if drift < slack and not (dragged or self.discredited):
            return track
        speed = max(speed, hypot(*track.rate))
        shaken = SKEW * hypot(*track.response.accel)
        if (
            not dragged
            and drift < slack + TOLERANCE_SHARE * speed + noise + shaken + LOOSENESS * self._loose
        ):
            self._agreed_for += elapsed * (speed > 4.0 * slack + noise)
            self.discredited = self.discredited and self._agreed_for < REDEMPTION
            if self.discredited:
                self._faults.note(self._names.mismatch)
            return track
        self._faults.note(self._names.mismatch)
        self._agreed_for = 0.0
        if self.discredited:
            return track
        self.discredited = True
        (vx, vy, vz), (ox, oy, oz), self._offset = track.rate, self._offset, ZERO
        track = unsure(track, (vx + x, vy + y, vz + z), 4.0 * drift * drift)
        covariance = (track.covariance[0] + ox * ox + oy * oy + oz * oz, *track.covariance[1:])
        return replace(track, value=(sx + ox, sy + oy, sz + oz), force=ZERO, covariance=covariance)


def unsure(track: Track, rate: Vector3, variance: float) -> Track:
    """The track with this rate, and with so much more doubt in it."""
    pp, pv, pf, vv, vf, ff = track.covariance
    return replace(track, rate=rate, covariance=(pp, pv, pf, vv + variance, vf, ff), seen_rate=None)
