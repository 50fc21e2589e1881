"""Theorem 3 with every check, over N states at once. `unrolled` is the same, made fast.

    minimise    (u - k)ᵀ G (u - k) / 2
    subject to  low <= B u <= high

With `G = BᵀB` the solution clips `B k` to its intervals and maps the result back through `B⁻¹`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multicbf_ros.cbf.barrier import BarrierChain
from multicbf_ros.cbf.errors import SingularDecouplingError
from multicbf_ros.cbf.system import Array, System, tabulate

# Least singular value of an invertible B, once its rows longer than 1 are scaled to length 1.
SINGULAR_BELOW = 1e-12


class Solution(NamedTuple):
    """A filtered command and its reasons. In each (m, 2), a row is an output: lower, upper."""

    command: Array  # (m,)
    multipliers: Array  # (m, 2); above zero where that bound changed the command
    constraints: Array  # (m, 2); each constraint's value at `command`; infinite if open
    in_safe_set: Array  # (m, 2) of bool; the guarantee holds from a state where all are true


class Problem(NamedTuple):
    """The constraints `low <= B u <= high` in N states."""

    decoupling: Array  # (N, m, m)
    low: Array  # (N, m)
    high: Array  # (N, m)
    in_safe_set: Array  # (N, m, 2)

    def driven(self, commands: Array) -> Array:
        """Return `B u`, the share of each output's highest derivative that `u` gives."""
        return np.asarray(np.einsum("nij,nj->ni", self.decoupling, commands))

    def constraints(self, commands: Array) -> Array:
        """Return the (N, m, 2) constraint values, which are not negative when met."""
        driven = self.driven(commands)
        return np.stack([driven - self.low, self.high - driven], axis=2)


def assemble(system: System, chains: Sequence[BarrierChain], states: Array) -> Problem:
    """Evaluate the system and its barriers in (N, n) states."""
    tables, decoupling = tabulate(system, states)
    outputs = list(zip(chains, tables, strict=True))
    low, high = np.stack([chain.interval(table) for chain, table in outputs], axis=2)
    in_safe_set = np.stack([chain.in_safe_set(table) for chain, table in outputs], axis=1)
    return Problem(decoupling, low, high, in_safe_set)


def require_invertible(decoupling: Array, states: Array) -> None:
    """Raise for the first state whose `B` is singular."""
    lengths = np.hypot.reduce(decoupling, axis=2, keepdims=True, initial=0.0)
    least = np.linalg.svd(decoupling / np.maximum(lengths, 1.0), compute_uv=False)[:, -1]
    singular = least < SINGULAR_BELOW
    if singular.any():
        raise SingularDecouplingError(
            f"the decoupling matrix is singular at state {states[singular][0].tolist()}, so the "
            f"inputs cannot steer each output there: B = {decoupling[singular][0].tolist()}"
        )


def clip(problem: Problem, nominals: Array) -> tuple[Array, Array]:
    """Return the (N, m) commands and (N, m, 2) multipliers for `G = BᵀB`."""
    multipliers = np.maximum(0.0, -problem.constraints(nominals))
    clipped = np.clip(problem.driven(nominals), problem.low, problem.high)
    # Equal to k + B⁻¹ (lambda_lo - lambda_hi), in which a huge k would round the bound away.
    commands = np.linalg.solve(problem.decoupling, clipped[:, :, None])[:, :, 0]
    active = multipliers.any(axis=(1, 2), keepdims=True)
    return np.where(np.squeeze(active, axis=2), commands, nominals), multipliers
