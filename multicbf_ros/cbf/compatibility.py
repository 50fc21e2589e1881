"""Lemma 1: whether linear constraints on the input can all be met, and the proof if not."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from multicbf_ros.cbf.system import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ROUNDING = 1e-9  # a gap below this share of the constraints' own size is not a conflict


def find_conflict(c: ArrayLike, d: ArrayLike) -> Array | None:
    """Return None if some `u` meets all of `c + d @ u >= 0`, or else a certificate that none does.

    `c` has shape (k,), with infinity for an open bound, and `d` has shape (k, m). The certificate
    is k weights, not negative and of sum 1, with `weights @ d == 0` and `weights @ c < 0`. The
    constraints with a positive weight are the ones that conflict.
    """
    offsets, normals = np.asarray(c, dtype=float), np.asarray(d, dtype=float)
    if offsets.ndim != 1 or normals.ndim != 2 or len(normals) != len(offsets):
        raise ValueError(
            f"c must have shape (k,) and d (k, m), got {offsets.shape} and {normals.shape}"
        )
    if not (np.all(offsets > -np.inf) and np.isfinite(normals).all()):
        raise ValueError("c and d must be finite, apart from +inf in c for an open bound")
    if np.all(offsets >= 0.0):
        return None  # u = 0 meets them all

    certificate = np.zeros(len(offsets))
    steerable = normals.any(axis=1)
    hopeless = np.flatnonzero(~steerable & (offsets < 0.0))
    if len(hopeless):
        certificate[hopeless[0]] = 1.0
        return certificate

    used = np.flatnonzero(steerable & np.isfinite(offsets))
    normals, lengths = _without_units(normals[used][:, normals[used].any(axis=0)])
    offsets = (offsets[used] + _ROUNDING * np.abs(offsets[used])) / lengths
    # Every conflict holds a constraint that u = 0 violates. Large violations hide small ones from
    # the solver, so look again without them.
    rows = np.arange(len(used))
    while (worst := -offsets[rows].min(initial=0.0)) > 0.0:
        weights = _tightest_combination(offsets[rows] / worst, normals[rows])
        if weights @ offsets[rows] < 0.0:
            certificate[used[rows]] = weights / lengths[rows]
            return np.asarray(certificate / certificate.sum())
        rows = rows[offsets[rows] > -1e-3 * worst]
    return None


def _without_units(normals: Array) -> tuple[Array, Array]:
    """Rescale inputs and constraints to about 1; return `d` so scaled and each row's divisor.

    The solver's tolerances are absolute. This fits `log|d_ij|` by a row term plus a column term.
    """
    present = normals != 0.0
    logs = np.log(np.abs(np.where(present, normals, 1.0)))
    columns = np.zeros(normals.shape[1])
    for _ in range(20):
        rows = np.mean(logs - columns, axis=1, where=present)
        columns = np.mean(logs - rows[:, None], axis=0, where=present)
    normals = normals / np.exp(columns)
    lengths = np.abs(normals).max(axis=1)
    return normals / lengths[:, None], lengths


def _tightest_combination(offsets: Array, normals: Array) -> Array:
    """Minimise `weights @ c` over weights with `weights @ d == 0` and a sum of at most 1."""
    from scipy.optimize import linprog

    result = linprog(
        np.minimum(offsets, 1e15),  # HiGHS takes much larger costs for infinite
        A_ub=np.ones((1, len(offsets))),
        b_ub=[1.0],
        A_eq=normals.T,
        b_eq=np.zeros(normals.shape[1]),
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not result.success:
        raise ValueError(f"the constraints are too ill-conditioned to decide: {result.message}")
    return np.asarray(np.maximum(result.x, 0.0))
