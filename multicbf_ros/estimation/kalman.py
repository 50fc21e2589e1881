"""The Kalman filter for three like coordinates, a position or an attitude, and its source's noise.

Each coordinate has a value, a rate, and a force: the acceleration that the known drive leaves
unexplained. The three share one covariance, so a sample costs about as much as for one.
"""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from multicbf_ros.estimation.response.history import Response
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

GATE = 8.0  # deviations; wide, since one axis may have all the noise and real noise has tails
DRIVE_ERROR = 0.002  # s: a drive is off by about a fifth, for about 50 ms at a time
NOISE_MEMORY = 0.5  # s
FEWEST_SAMPLES = 12  # over which the noise is averaged, however slow the source
SURGE = 10.0  # times the variance: a sample so far off is a change of noise, and learned at once
SURGE_WEIGHT = 0.3
QUIETEST = 1e-10  # variance that even a simulation is given


class Nature(NamedTuple):
    """What is known of a kind of coordinate before any sample. Units are m or rad, and s."""

    wander: float  # unit²/s³: density of the accelerations that nothing explains, in a hover
    bandwidth: float  # rad/s at which a force is learned from a perfect source
    largest_force: float  # unit/s²
    hardest: float  # unit/s² by which the vehicle can differ from any model
    slack: float  # unit: a sample this near is never called false
    rate_slack: float  # unit/s, likewise
    noisiest: (
        float  # unit: the deviation assumed at first, and a third of the most that is flown on
    )
    creep: float  # unit²/s by which an estimator's value wanders from the integral of its rate


@dataclass(slots=True)
class Track:
    """What is believed after one sample. Nobody changes it, so a sample can be taken back."""

    time: float  # s
    response: Response  # of the commands, at that time
    value: Vector3
    rate: Vector3
    force: Vector3
    covariance: tuple[float, float, float, float, float, float]  # vv, vr, vf, rr, rf, ff
    noise: float  # variance of a measured value
    rate_noise: float  # variance of a measured rate
    samples: int
    # The sample itself, and what the noise is learned from.
    seen: Vector3
    seen_rate: Vector3 | None
    interval: float = 0.0  # s since the sample before
    slope: Vector3 = ZERO  # the rate that those two imply
    bend: Vector3 | None = None  # how far that rate was from the one before, scaled to the noise
    rate_bend: Vector3 | None = None  # how far the measured rate was from the one before
    miss: Vector3 = ZERO  # the sample less its prediction
    allowed: float = 0.0  # the length of a miss that noise and uncertainty explain


def begun(
    time: float,
    response: Response,
    value: Vector3,
    rate: Vector3 | None,
    noise: float,
    guess: Vector3 = ZERO,
    guess_variance: float = 1.0,
) -> Track:
    """A track from one sample, with `guess` for a rate that was not measured."""
    rate_variance = noise if rate else guess_variance
    covariance = (noise, 0.0, 0.0, rate_variance, 0.0, 1.0)
    return Track(
        time, response, value, rate or guess, ZERO, covariance, noise, noise, 0, value, rate
    )


def updated(
    track: Track,
    nature: Nature,
    time: float,
    response: Response,
    drive: tuple[Vector3, Vector3],
    value: Vector3 | None,
    rate: Vector3 | None,
    effort: float,
) -> Track:
    """The track after a sample, whether or not that is credible: see `miss` and `allowed`.

    `drive` is what known accelerations add to the rate and the value since the last sample.
    `effort` is the square of those accelerations, which their error grows with.
    """
    dt = time - track.time
    half = 0.5 * dt * dt
    (gx, gy, gz), (mx, my, mz) = drive
    px, py, pz = track.value
    vx, vy, vz = track.rate
    fx, fy, fz = track.force
    gx += fx * dt
    gy += fy * dt
    gz += fz * dt
    mx += fx * half
    my += fy * half
    mz += fz * half
    px += vx * dt + mx
    py += vy * dt + my
    pz += vz * dt + mz
    vx += gx
    vy += gy
    vz += gz

    wander, bandwidth, largest, _, _, _, _, creep = nature
    shaken = (wander + DRIVE_ERROR * effort) * dt
    pp, pv, pf, vv, vf, ff = track.covariance
    ahead_vf = vf + dt * ff
    ahead_pf = pf + dt * vf + half * ff
    ahead_pv = pv + dt * vv + half * vf
    pp += dt * (pv + ahead_pv) + half * (pf + ahead_pf) + shaken * half * (2.0 / 3.0)
    pv = ahead_pv + dt * ahead_pf + 0.5 * shaken * dt
    vv += dt * (vf + ahead_vf) + shaken
    pf, vf = ahead_pf, ahead_vf
    ff += shaken * bandwidth * bandwidth

    samples = track.samples
    weight = dt / NOISE_MEMORY
    if weight * samples < 1.0 or weight * FEWEST_SAMPLES > 1.0:
        weight = 1.0 / max(min(samples, max(1.0 / weight, FEWEST_SAMPLES)), 1.0)
    noise, rate_noise = track.noise, track.rate_noise
    slope, bend, rate_bend, miss, allowed = ZERO, None, None, ZERO, 0.0

    # The noise is read from high differences of the samples themselves, less the drive. An error
    # of the model is smooth and drops out of them, so it cannot pass for noise and feed on itself.
    if rate:
        pp += creep * dt
        rx, ry, rz = rate
        if track.seen_rate:
            x, y, z = track.seen_rate
            rate_bend = bx, by, bz = (rx - x - gx, ry - y - gy, rz - z - gz)
            x, y, z = track.rate_bend or (-bx * 0.7, -by * 0.7, -bz * 0.7)
            x, y, z = bx - x, by - y, bz - z
            sample = (x * x + y * y + z * z) / 18.0 + QUIETEST
            surge = sample > SURGE * rate_noise and weight < SURGE_WEIGHT
            rate_noise += (SURGE_WEIGHT if surge else weight) * (sample - rate_noise)
    if value:
        zx, zy, zz = value
        miss = ex, ey, ez = (zx - px, zy - py, zz - pz)
        allowed = GATE * sqrt(pp + noise)
        x, y, z = track.seen
        sx, sy, sz = (zx - x - mx) / dt, (zy - y - my) / dt, (zz - z - mz) / dt
        slope = (sx + gx, sy + gy, sz + gz)
        before = track.interval
        if before:
            scale = dt * before / sqrt(2.0 * (dt * dt + dt * before + before * before))
            x, y, z = track.slope
            bend = bx, by, bz = (scale * (sx - x), scale * (sy - y), scale * (sz - z))
            x, y, z = track.bend or (-bx * 0.8, -by * 0.8, -bz * 0.8)
            x, y, z = bx - x, by - y, bz - z
            sample = 0.1 * (x * x + y * y + z * z) + QUIETEST
            surge = sample > SURGE * noise and weight < SURGE_WEIGHT
            noise += (SURGE_WEIGHT if surge else weight) * (sample - noise)

        total = pp + noise
        kp, kv, kf = pp / total, pv / total, pf / total
        px, py, pz = px + kp * ex, py + kp * ey, pz + kp * ez
        vx, vy, vz = vx + kv * ex, vy + kv * ey, vz + kv * ez
        fx, fy, fz = fx + kf * ex, fy + kf * ey, fz + kf * ez
        vv, vf, ff = vv - kv * pv, vf - kv * pf, ff - kf * pf
        pp, pv, pf = kp * noise, kv * noise, kf * noise
    if rate:
        ex, ey, ez = rx - vx, ry - vy, rz - vz
        total = vv + rate_noise
        kp, kv, kf = pv / total, vv / total, vf / total
        px, py, pz = px + kp * ex, py + kp * ey, pz + kp * ez
        vx, vy, vz = vx + kv * ex, vy + kv * ey, vz + kv * ez
        fx, fy, fz = fx + kf * ex, fy + kf * ey, fz + kf * ez
        pp, pf, ff = pp - kp * pv, pf - kp * vf, ff - kf * vf
        pv, vv, vf = kp * rate_noise, kv * rate_noise, kf * rate_noise
    if fx * fx + fy * fy + fz * fz > largest * largest:
        fx, fy, fz = (max(min(part, largest), -largest) for part in (fx, fy, fz))
    if not (pp > 0.0 and vv > 0.0 and ff > 0.0):  # rounding, after a long gap
        pp, pv, pf, vv, vf, ff = noise, 0.0, 0.0, 1.0, 0.0, 1.0
    estimated = (px, py, pz)
    return Track(
        time,
        response,
        estimated,
        (vx, vy, vz),
        (fx, fy, fz),
        (pp, pv, pf, vv, vf, ff),
        noise,
        rate_noise,
        samples + 1,
        value or estimated,
        rate,
        dt if value else 0.0,
        slope,
        bend,
        rate_bend,
        miss,
        allowed,
    )


def drive_between(before: Response, after: Response, dt: float) -> tuple[Vector3, Vector3]:
    """What the commands add to the rate and to the value over the `dt` s between two responses."""
    _, _, (gx, gy, gz), (mx, my, mz), _, _ = before
    _, _, (hx, hy, hz), (nx, ny, nz), _, _ = after
    return (hx - gx, hy - gy, hz - gz), (nx - mx - gx * dt, ny - my - gy * dt, nz - mz - gz * dt)
