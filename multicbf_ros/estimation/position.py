"""What is known of a quadrotor's position before any sample, and how far it can move in one."""

from math import dist, hypot, sqrt

from multicbf_ros.estimation.kalman import GATE, Nature, Track

POSITION = Nature(
    wander=0.02,
    bandwidth=5.0,  # faster passes on more noise, slower misses gusts
    largest_force=12.0,
    hardest=20.0,
    slack=0.08,
    rate_slack=0.2,
    noisiest=0.1,
    creep=1e-4,
)
CONFIRMED = 0.095  # s of consistent samples that make a jump more than a few bad frames
BRIEF = 0.15  # s for which a measured tilt, or a force, says something about the acceleration
ROAMING = 2.0  # m/s that a vehicle may stray from its prediction while nothing is heard of it


def explains(track: Track, new: Track) -> bool:
    """Whether the vehicle, coming from `track`, can be where the sample of `new` puts it."""
    miss = hypot(*new.miss) - POSITION.slack
    if miss < 0.0:
        return True
    dt, speed, scatter = new.time - track.time, hypot(*track.rate), GATE * sqrt(track.noise)
    if dist(new.seen, track.seen) < POSITION.slack + scatter + speed * min(dt, CONFIRMED):
        return True  # a net or the ground can stop it dead
    strayed = new.allowed + 0.5 * POSITION.hardest * dt * dt + speed * dt  # a stamp can be off too
    return miss < min(strayed, scatter + (ROAMING + speed) * max(2.0 * dt, CONFIRMED))
