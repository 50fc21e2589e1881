"""What the filter must know of a system `x' = f(x) + g(x) u` with outputs `y(x)`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from multicbf_ros.cbf.errors import NonSquareOutputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"
Terms: TypeAlias = Callable[[Any], tuple[Sequence[Sequence[Any]], Sequence[Sequence[Any]]]]


@dataclass(frozen=True)
class System:
    """A control-affine system, as seen from its outputs. Write one by hand or call `derive`.

    `terms(state)` takes a sequence of floats and returns `(derivatives, B)`. Row `i` of
    `derivatives` is `(y_i, L_f y_i, ..., L_f^r y_i)` for `r = relative_degree[i]`, and `B` is the
    decoupling matrix. The optional `array_terms` speeds up batches. It is the same function, but
    each entry of `state` is a numpy array, and each entry that it returns an array or a number.
    """

    relative_degree: tuple[int, ...]
    terms: Terms
    array_terms: Terms | None = None

    def __post_init__(self) -> None:
        degrees = self.relative_degree
        if np.ndim(degrees) != 1 or not len(degrees):
            raise ValueError(f"relative_degree needs one entry for each output, got {degrees!r}")
        if not all(isinstance(degree, Integral) and degree >= 1 for degree in degrees):
            raise ValueError(f"each relative degree must be an integer from 1 up, got {degrees!r}")


def tabulate(system: System, states: Array) -> tuple[list[Array], Array]:
    """Evaluate N states: an (N, r + 1) table of derivatives for each output, and (N, m, m) `B`."""
    size = len(system.relative_degree)
    tables = [np.empty((len(states), degree + 1)) for degree in system.relative_degree]
    decoupling = np.empty((len(states), size, size))
    for row, state in enumerate(states.tolist()):
        try:
            derivatives, matrix = system.terms(state)
        except (ArithmeticError, IndexError, ValueError) as error:
            raise ValueError(f"cannot evaluate the system at state {state}: {error}") from error
        _check_shapes(system, derivatives, matrix)
        try:
            decoupling[row] = matrix
            for table, values in zip(tables, derivatives, strict=True):
                table[row] = values
        except TypeError as error:
            raise ValueError(f"the system's terms are not real at state {state}") from error
    finite = np.isfinite(decoupling).all(axis=(1, 2)) & np.isfinite(np.hstack(tables)).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"the system's terms are not finite at state {states[~finite][0].tolist()}"
        )
    return tables, decoupling


def _check_shapes(
    system: System, derivatives: Sequence[Sequence[float]], matrix: Sequence[Sequence[float]]
) -> None:
    expected = [degree + 1 for degree in system.relative_degree]
    actual = [len(values) for values in derivatives]
    if actual != expected:
        raise ValueError(
            f"terms must give each output and its derivatives up to its relative degree: "
            f"expected rows of lengths {expected}, got {actual}"
        )
    widths = [len(row) for row in matrix]
    if widths != [len(expected)] * len(expected):
        raise NonSquareOutputError(
            f"B must be square with a row for each of {len(expected)} outputs, "
            f"got rows of lengths {widths}"
        )
