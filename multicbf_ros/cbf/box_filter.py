"""The filter: the command nearest to a nominal one that keeps each output within its bounds."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from multicbf_ros.cbf.barrier import Barrier, BarrierChain
from multicbf_ros.cbf.closed_form import Solution, assemble, clip, require_invertible
from multicbf_ros.cbf.system import Array, System
from multicbf_ros.cbf.unrolled import MAX_OUTPUTS, unroll_columns, unroll_single
from multicbf_ros.cbf.weighted import solve_weighted

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CHUNK_ROWS = 8192  # a batch's temporaries stay in the processor's cache, so its cost is linear


class BoxFilter:
    """A box filter for `system`, with one `Barrier` for each of its m outputs.

    `command(state, nominal)` is the call for a control loop: it returns the filtered command as a
    tuple. `batch` does the same for many states, and `solve` also gives the reasons. All three
    return a safe nominal unchanged, raise `SingularDecouplingError` where `B` is singular, and
    raise `ValueError` rather than return a command that is not finite.
    """

    command: Callable[[ArrayLike, ArrayLike], tuple[float, ...]]

    def __init__(self, system: System, barriers: Sequence[Barrier]) -> None:
        self._system = system
        self._size = len(system.relative_degree)
        if isinstance(barriers, Barrier):
            raise ValueError("expected a list with a Barrier for each output, got a bare Barrier")
        if len(barriers) != self._size:
            raise ValueError(
                f"expected a Barrier for each of {self._size} outputs, got {len(barriers)}; "
                f"Barrier() leaves an output free"
            )
        self._chains = list(map(BarrierChain, barriers, system.relative_degree))
        # An attribute rather than a method: one more call would add a tenth to its time.
        self.command = self._checked_command
        self._columns = None
        if self._size <= MAX_OUTPUTS:
            self.command = unroll_single(system.terms, self._chains, self._checked_command)
            if system.array_terms is not None:
                self._columns = unroll_columns(system.array_terms, self._chains)

    def solve(
        self, state: ArrayLike, nominal: ArrayLike, weight: ArrayLike | None = None
    ) -> Solution:
        """Return the command with its multipliers, constraint values and safe-set membership.

        `weight` is a positive definite (m, m) `G` in place of `BᵀB`, and needs DAQP. Given
        (N, n) states and (N, m) nominals, each field of the result gains a first axis of N.
        """
        single = np.ndim(state) < 2
        states, nominals = self._rows(state, nominal, dimensions=1 if single else 2)
        _require_finite(nominals, "the nominal command is not finite", nominals)
        with np.errstate(over="ignore", invalid="ignore"):
            problem = assemble(self._system, self._chains, states)
            require_invertible(problem.decoupling, states)
            overflow = "the state or the nominal command is too large to filter, at state"
            _require_finite(np.minimum(problem.constraints(nominals), 0.0), overflow, states)
            if weight is None:
                commands, multipliers = clip(problem, nominals)
            else:
                weights = np.asarray(weight, dtype=float)
                commands, multipliers = solve_weighted(problem, nominals, weights)
            _require_finite(commands, overflow, states)
            fields = commands, multipliers, problem.constraints(commands), problem.in_safe_set
        return Solution(*(field[0] if single else field for field in fields))

    def batch(self, states: ArrayLike, nominals: ArrayLike) -> Array:
        """Return the (N, m) commands for (N, n) states and (N, m) nominal commands."""
        states, nominals = self._rows(states, nominals, dimensions=2)
        commands = np.empty(nominals.shape)
        for start in range(0, len(states), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            self._fill(commands[rows], states[rows], nominals[rows])
        return commands

    def constraints(self, state: ArrayLike) -> tuple[Array, Array]:
        """Return `c` (2m,) and `d` (2m, m) of constraints `c + d @ u >= 0`, for `find_conflict`.

        Rows `2i` and `2i + 1` are the lower and upper bound of output `i`. `B` may be singular.
        """
        states, zero = self._rows(state, np.zeros(self._size), dimensions=1)
        problem = assemble(self._system, self._chains, states)
        normals = np.stack([problem.decoupling[0], -problem.decoupling[0]], axis=1)
        return problem.constraints(zero).ravel(), normals.reshape(-1, self._size)

    def _checked_command(self, state: ArrayLike, nominal: ArrayLike) -> tuple[float, ...]:
        states, nominals = self._rows(state, nominal, dimensions=1)
        return tuple(self.solve(states, nominals).command[0].tolist())

    def _fill(self, commands: Array, states: Array, nominals: Array) -> None:
        doubtful = np.ones(len(states), dtype=bool)
        if self._columns is not None:
            # After a ValueError every row stays doubtful, and `solve` names the cause.
            with np.errstate(all="ignore"), contextlib.suppress(ValueError):
                columns, unchanged, trusted = self._columns(states.T, nominals.T)
                for index, column in enumerate(columns):
                    commands[:, index] = np.where(unchanged, nominals[:, index], column)
                doubtful = ~trusted
        if doubtful.any():
            commands[doubtful] = self.solve(states[doubtful], nominals[doubtful]).command

    def _rows(self, state: ArrayLike, nominal: ArrayLike, dimensions: int) -> tuple[Array, Array]:
        """Check the shapes of one sample (1 dimension) or of many (2), and return them as rows."""
        states, nominals = np.asarray(state, dtype=float), np.asarray(nominal, dtype=float)
        if states.ndim != dimensions:
            expected = "one state, of shape (n,)" if dimensions == 1 else "states of shape (N, n)"
            raise ValueError(f"expected {expected}, got shape {states.shape}")
        shape = (*states.shape[:-1], self._size)
        if nominals.shape != shape:
            raise ValueError(f"expected a nominal of shape {shape}, got {nominals.shape}")
        return np.atleast_2d(states), np.atleast_2d(nominals)


def _require_finite(values: Array, complaint: str, culprits: Array) -> None:
    broken = np.argwhere(~np.isfinite(values))
    if len(broken):
        raise ValueError(f"{complaint}: {culprits[broken[0, 0]].tolist()}")
