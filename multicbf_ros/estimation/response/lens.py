"""Reads accelerations out of noisy rates or positions, and blurs a model's in the same way."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STEPS_PER_MODE = 4  # finer detail than this is the autopilot's, and in no model here


class Lens(NamedTuple):
    """Two matrices that take a stretch of flight to the same few numbers for each axis.

    A steady acceleration, and the rate and position at the start, leave no trace in them.
    """

    of_samples: Floats  # for the samples at the ends of the steps
    of_model: Floats  # for the mean acceleration in each step
    noise: float  # the sum of squares that noise alone gives on three axes


def lens(steps: int, step: float, order: int, deviation: float, faintest: float) -> Lens:
    """For `steps` of `step` s, of the `order`th integral, whose samples have this `deviation`.

    It is Wiener's filter for an acceleration whose deviation is `faintest`.
    """
    left, gains, right = _modes(steps, order)
    gains = gains * step**order
    weights = gains / (gains * gains + (deviation / faintest) ** 2 / STEPS_PER_MODE)
    noise = 3.0 * deviation * deviation * float(weights @ weights)
    return Lens(weights[:, None] * left, (weights * gains)[:, None] * right, noise)


@cache
def _modes(steps: int, order: int) -> tuple[Floats, Floats, Floats]:
    """The strongest singular vectors of integration, less what a polynomial explains."""
    since = np.arange(steps + 1)[:, None] - np.arange(steps) - 0.5
    integral = np.where(since > 0.0, since ** (order - 1), 0.0)
    polynomials, _ = np.linalg.qr(np.vander(np.linspace(-1.0, 1.0, steps + 1), order + 1))
    left, gains, right = np.linalg.svd(integral - polynomials @ (polynomials.T @ integral))
    kept = steps // STEPS_PER_MODE + 1
    return left.T[:kept], gains[:kept], right[:kept]
