"""Array arithmetic on recorded motion: one row for each sample."""

import warnings

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.logs.model import Floats, Indices, Mask, States


def interpolate(wanted: Floats, time: Floats, values: Floats) -> Floats:
    """Each column of `values`, interpolated linearly at the `wanted` times."""
    return np.column_stack([np.interp(wanted, time, column) for column in values.T])


def derivative(time: Floats, values: Floats) -> Floats:
    """Central differences, which stay calm where two stamps nearly coincide."""
    before, after = _neighbours(len(time))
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


def rotations(orientation: Floats) -> Rotation:
    """From quaternions x, y, z, w. Older scipy refuses read-only arrays, so it gets a copy."""
    return Rotation.from_quat(np.array(orientation, dtype=float))


def rates_of(time: Floats, orientation: Floats) -> Floats:
    """Body rates, rad/s, by central differences."""
    before, after = _neighbours(len(time))
    turn = rotations(orientation[before]).inv() * rotations(orientation[after])
    return np.asarray(turn.as_rotvec() / (time[after] - time[before])[:, None])


def to_world(orientation: Floats, vectors: Floats) -> Floats:
    """Rotate body vectors: one for each quaternion, or one for all."""
    return np.asarray(rotations(orientation).apply(np.array(vectors, dtype=float)))


def thrust_axis(orientation: Floats) -> Floats:
    """The body's z axis in the world frame."""
    return to_world(orientation, np.array([0.0, 0.0, 1.0]))


def roll_and_pitch(orientation: Floats) -> tuple[Floats, Floats]:
    """Roll and pitch of REP 103, rad."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")  # The pitch is right even there.
        _, pitch, roll = rotations(orientation).as_euler("ZYX").T
    return roll, pitch


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and the end (exclusive) of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _neighbours(count: int) -> tuple[Indices, Indices]:
    index = np.arange(count)
    return np.maximum(index - 1, 0), np.minimum(index + 1, count - 1)
