"""Proposition 1: how much tracking the filter can cost."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from multicbf_ros.cbf.system import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def tracking_bound(
    time: ArrayLike,
    *,
    initial_value: float,
    max_correction: float,
    gamma: float,
    rho: float,
    sigma: float,
) -> Array:
    """Return a bound on the tracking error `|e|` at each `time`, in s from the start.

    The nominal controller must have a Lyapunov function with `rho |e|² <= V` and
    `V' <= -gamma V - sigma |L_g V|²`. `initial_value` is `V` at time zero, and `max_correction`
    is the largest Euclidean distance between the filtered and the nominal command. Then

        |e(t)| <= sqrt(V(0) / rho) exp(-gamma t / 2) + max|u - k| / (2 sqrt(gamma rho sigma))
    """
    for name, value in (("gamma", gamma), ("rho", rho), ("sigma", sigma)):
        if not 0.0 < value < math.inf:
            raise ValueError(f"{name} must be positive and finite, got {value}")
    for name, value in (("initial_value", initial_value), ("max_correction", max_correction)):
        if not 0.0 <= value < math.inf:
            raise ValueError(f"{name} must be finite and not negative, got {value}")
    times = np.asarray(time, dtype=float)
    if not np.all(times >= 0.0):
        raise ValueError(f"time must not be negative or NaN, got {times.min()}")
    decay: Array = math.sqrt(initial_value / rho) * np.exp(-gamma * times / 2.0)
    return decay + max_correction / (2.0 * math.sqrt(gamma * rho * sigma))
