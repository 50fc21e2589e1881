"""The box filter under a weight other than `BᵀB`, which has no closed form, through DAQP."""

from __future__ import annotations

import numpy as np

from multicbf_ros.cbf.closed_form import Problem
from multicbf_ros.cbf.extras import require
from multicbf_ros.cbf.system import Array

_DAQP_INFINITY = 1e30


def solve_weighted(problem: Problem, nominals: Array, weights: Array) -> tuple[Array, Array]:
    """Return the (N, m) commands and (N, m, 2) multipliers for `G`, (m, m) or (N, m, m)."""
    daqp = require("daqp", extra="qp")
    count, size = nominals.shape
    if weights.shape not in ((size, size), (count, size, size)):
        raise ValueError(f"weight must have shape {(size, size)}, got {weights.shape}")
    # With u = k + whiten @ z the cost is |z|² / 2, whatever the units of the inputs are.
    whitens = np.broadcast_to(_whiten(weights), (count, size, size))
    values = problem.constraints(nominals)
    commands, multipliers = nominals.copy(), np.zeros_like(values)
    for row in np.flatnonzero((values < 0.0).any(axis=(1, 2))):
        normals = problem.decoupling[row] @ whitens[row]
        lengths = np.linalg.norm(normals, axis=1)
        room = values[row] / lengths[:, None]
        # DAQP's tolerance is absolute, so measure z in units of the worst violation.
        unit = -room.min()
        room = np.minimum(room / unit, _DAQP_INFINITY)
        z, _, flag, info = daqp.solve(
            np.eye(size),
            np.zeros(size),
            normals / lengths[:, None],
            room[:, 1].copy(),
            -room[:, 0],
            primal_tol=1e-12,
        )
        if flag != 1:
            raise ValueError(
                f"DAQP found no solution (exit flag {flag}): B or the weight is too ill-conditioned"
            )
        commands[row] += unit * (whitens[row] @ z)
        signed = unit * info["lam"] / lengths  # DAQP's is negative on a lower bound
        multipliers[row] = np.maximum(0.0, np.stack([-signed, signed], axis=1))
    return commands, multipliers


def _whiten(weights: Array) -> Array:
    """Return `L⁻ᵀ` for `G = L Lᵀ`."""
    if not np.isfinite(weights).all():
        raise ValueError(f"weight must be finite, got {weights}")
    if np.any(np.abs(weights - weights.swapaxes(-1, -2)) > 1e-9 * np.abs(weights).max(initial=0.0)):
        raise ValueError(f"weight must be symmetric, got {weights}")
    try:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(weights)).swapaxes(-1, -2))
    except np.linalg.LinAlgError as error:
        raise ValueError(f"weight must be positive definite, got {weights}") from error
