"""A second track, of the samples that the first refuses. It may prove to be the true one."""

from dataclasses import dataclass, replace
from math import dist, hypot, sqrt

from multicbf_ros.estimation.kalman import Track, begun
from multicbf_ros.estimation.position import BRIEF, POSITION, explains
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

ANY_SPEED = 25.0  # (m/s)²: the variance of a velocity that only the next poses will show
MODEL_ERROR = 0.25  # share of an acceleration by which a prediction is off
SURE = 4.0  # deviations


@dataclass(slots=True)
class Rival:
    """Nobody changes it, so a sample can be taken back."""

    track: Track
    born: float  # s
    jump: Vector3  # m from the prediction, at its first sample; zero if the vehicle could get there
    coasting: Vector3  # m/s: the predicted velocity then, less all that the commands had caused
    coasting_variance: float  # (m/s)²

    def is_nearer(self, new: Track) -> bool:
        """Whether the sample of `new` fits this track far better than it fits the first."""
        track = self.track
        dt = new.time - track.time
        coasted = [at + rate * dt for at, rate in zip(track.value, track.rate, strict=True)]
        return self.jump is not ZERO and dist(new.seen, coasted) < 0.5 * hypot(*new.miss)

    def moves_alike(self, longest: float) -> bool:
        """Whether it has the velocity that the vehicle would have had, known for `longest` s."""
        track = self.track
        age = track.time - self.born
        if self.jump is ZERO or age > longest:
            return self.jump is ZERO
        parts = zip(self.coasting, track.response.gained, track.force, strict=True)
        expected = [coasting + gained + force * age for coasting, gained, force in parts]
        spread = SURE * sqrt(self.coasting_variance + track.covariance[3])
        shaken = MODEL_ERROR * age * hypot(*track.response.accel)
        return dist(expected, track.rate) < 2.0 * POSITION.rate_slack + spread + shaken


def rival_of(track: Track, new: Track, velocity: Vector3 | None, driven: bool) -> Rival:
    """The rival that begins with the sample of `new`. `driven` says whether commands act."""
    dt, gained = new.time - track.time, new.response.gained
    parts = zip(track.rate, track.force, gained, track.response.gained, strict=True)
    x, y, z = (v + force * min(dt, BRIEF) + driven * (now - then) for v, force, now, then in parts)
    born = begun(new.time, new.response, new.seen, velocity, track.noise, (x, y, z), ANY_SPEED)
    unheard = MODEL_ERROR * POSITION.hardest * (dt - track.interval)
    return Rival(
        replace(born, force=track.force, rate_noise=track.rate_noise),
        new.time,
        ZERO if explains(track, new) else new.miss,
        (x - gained[0], y - gained[1], z - gained[2]),
        track.covariance[3] + unheard * unheard,
    )
