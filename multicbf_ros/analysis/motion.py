"""Array arithmetic on recorded motion: one row for each sample."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from multicbf_ros.analysis.logs.model import Floats, Mask, States


def interpolate(wanted: Floats, time: Floats, values: Floats) -> Floats:
    """Each column of `values`, interpolated linearly at the `wanted` times."""
    return np.column_stack([np.interp(wanted, time, column) for column in values.T])


def derivative(time: Floats, values: Floats) -> Floats:
    """Central differences, which stay calm where two stamps nearly coincide."""
    index = np.arange(len(time))
    before, after = np.maximum(index - 1, 0), np.minimum(index + 1, len(time) - 1)
    return np.asarray((values[after] - values[before]) / (time[after] - time[before])[:, None])


def smooth(values: Floats, width: float) -> Floats:
    """A Gaussian blur of `width` samples. It shifts nothing in time."""
    return np.asarray(gaussian_filter1d(values, width, axis=0, mode="nearest"))


def smooth_derivative(time: Floats, values: Floats, width: float) -> Floats:
    """The rate of change, blurred over about `width` seconds."""
    samples = min(width / float(np.median(np.diff(time))), 200.0)
    # Blurring both sides of the quotient weighs each step by its length, so jitter cancels.
    rise = smooth(np.gradient(values, axis=0), samples)
    return np.asarray(rise / smooth(np.gradient(time), samples)[:, None])


def velocity_of(states: States) -> Floats:
    """World velocity, m/s: the recorded one, or else that of the positions."""
    if states.velocity is not None:
        return states.velocity
    return smooth_derivative(states.time, states.position, 0.02)


def rates_of(time: Floats, orientation: Floats) -> Floats:
    """Body rates, rad/s, from unit quaternions that do not change sign."""
    change = derivative(time, orientation)
    vector, scalar = orientation[:, :3], orientation[:, 3:]
    turn = scalar * change[:, :3] - change[:, 3:] * vector - np.cross(vector, change[:, :3])
    return np.asarray(2 * turn)


def to_world(orientation: Floats, vectors: Floats) -> Floats:
    """Rotate body vectors by unit quaternions."""
    twice = 2 * np.cross(orientation[:, :3], vectors)
    return np.asarray(vectors + orientation[:, 3:] * twice + np.cross(orientation[:, :3], twice))


def thrust_axis(orientation: Floats) -> Floats:
    """The body's z axis in the world frame."""
    return to_world(orientation, np.array([[0.0, 0.0, 1.0]]))


def roll_and_pitch(orientation: Floats) -> tuple[Floats, Floats]:
    """Roll and pitch of REP 103, rad."""
    x, y, z, w = orientation.T
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    return roll, np.arcsin(np.clip(2 * (w * y - z * x), -1, 1))


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and the end (exclusive) of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
