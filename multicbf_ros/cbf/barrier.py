"""The pair of barriers on one output, of any relative degree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multicbf_ros.cbf.system import Array


@dataclass(frozen=True)
class Barrier:
    """Keep one output between `lower` and `upper`, in its own unit. A bound left out is open.

    `poles` (1/s) are real and negative: as many as the output's relative degree, or one number
    for all. Their order does not change the command, but it does shape the safe set.
    """

    lower: float = -math.inf
    upper: float = math.inf
    poles: float | Sequence[float] = -1.0

    def __post_init__(self) -> None:
        if self.lower is None or self.upper is None:
            raise ValueError("to leave a bound open, omit it or make it infinite; got None")
        if not self.lower < self.upper:
            raise ValueError(f"lower must be below upper, got {self.lower} and {self.upper}")
        poles = np.asarray(self.poles)
        real = poles.ndim <= 1 and poles.dtype.kind in "if"
        if not (real and np.all(np.isfinite(poles) & (poles < 0))):
            raise ValueError(f"poles must be real, finite and negative, got {self.poles!r}")


class BarrierChain:
    """A `Barrier` on an output of known relative degree `r`: the functions `psi_0 ... psi_r`.

    Each method takes an (N, r + 1) table whose rows are `(y, L_f y, ..., L_f^r y)`.
    """

    def __init__(self, barrier: Barrier, degree: int) -> None:
        poles = np.asarray(barrier.poles, dtype=float)
        if poles.ndim == 1 and len(poles) != degree:
            raise ValueError(
                f"an output of relative degree {degree} needs {degree} poles, or one number "
                f"for all, got {barrier.poles!r}"
            )
        poles = np.broadcast_to(poles, degree)
        self.lower, self.upper = float(barrier.lower), float(barrier.upper)
        # Row j gives psi_j from (h, h', h'', ...): it is the polynomial of the first j poles.
        self._psi = np.zeros((degree + 1, degree + 1))
        for order in range(degree + 1):
            self._psi[order, : order + 1] = np.atleast_1d(np.poly(poles[:order]))[::-1]
        self.alpha: list[float] = self._psi[degree, :degree].tolist()
        if not all(0.0 < alpha < math.inf for alpha in self.alpha):
            raise ValueError(f"the product of the poles {barrier.poles!r} does not fit a float")

    def interval(self, table: Array) -> tuple[Array, Array]:
        """Return the lowest and highest `b·u` that the barriers allow."""
        above_lower, below_upper = self._sides(table)
        return -above_lower[:, -1], below_upper[:, -1]

    def in_safe_set(self, table: Array) -> Array:
        """Return, as (N, 2), whether `psi_0 ... psi_(r-1)` hold for the lower and upper bound."""
        return np.stack([np.all(psi[:, :-1] >= 0.0, axis=1) for psi in self._sides(table)], axis=1)

    def _sides(self, table: Array) -> tuple[Array, Array]:
        """Return `psi_0 ... psi_r` at zero input, for the lower and for the upper bound."""
        y, gain = table[:, :1], self._psi[:, 0]
        motion = table[:, 1:] @ self._psi[:, 1:].T
        return gain * (y - self.lower) + motion, gain * (self.upper - y) - motion
