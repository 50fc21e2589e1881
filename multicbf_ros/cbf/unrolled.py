"""The closed form written out without loops, for one system's sizes, bounds and poles.

For two outputs, loops and small arrays cost many times the arithmetic. So this module writes the
arithmetic as Python source, once for plain floats and once for numpy columns. The source holds
only its own names and float literals. It decides nothing doubtful: a state in which `B` is badly
conditioned or a value is not finite goes to `closed_form`, which solves it or says what is wrong.

Names in the source: `y0_2` is `L_f² y_0`, `b0_1` an entry of `B`, `k0` a nominal input, `v0` a row
of `B k`, `w0` that row clipped, and `u0` a filtered input.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from multicbf_ros.cbf.barrier import BarrierChain
from multicbf_ros.cbf.system import Terms

MAX_OUTPUTS = 4  # Cramer's rule doubles in length with each output

# Cramer's rule loses about log10(product of row lengths / |det B|) digits: allow four. The floor
# on a row's length keeps whatever passes clear of `closed_form.SINGULAR_BELOW`.
_LEAST_DETERMINANT = 1e-4
_ROW_FLOOR = 1e-7

_SINGLE = """
def command(state, nominal):
    if type(state) is ndarray:
        state = state.tolist()
    if type(nominal) is ndarray:
        nominal = nominal.tolist()
    try:
        {evaluate}
        if {conditioned} and isfinite({checksum}):
            {clip}
            if {unchanged}:
                return {nominals}
            {invert}
            if isfinite({command_sum}):
                return {commands}
    except (ArithmeticError, IndexError, TypeError, ValueError):
        pass
    return checked(state, nominal)
"""

_COLUMNS = """
def columns(state, nominal):
    {evaluate}
    {clip}
    {invert}
    trusted = ({conditioned}) & isfinite({checksum} + {command_sum})
    return ({commands}), {unchanged}, trusted
"""


def unroll_single(
    terms: Terms, chains: Sequence[BarrierChain], checked: Callable[[Any, Any], tuple[float, ...]]
) -> Callable[[Any, Any], tuple[float, ...]]:
    """Return `command(state, nominal)` on plain floats, which hands doubtful cases to `checked`."""
    clip = []
    for i, chain in enumerate(chains):
        low, high = _ends(i, chain)
        raised = f"low if v{i} < (low := {low}) else " if low else ""
        lowered = f"high if v{i} > (high := {high}) else " if high else ""
        clip.append(f"w{i} = {raised}{lowered}v{i}")
    unchanged = " and ".join(f"w{i} is v{i}" for i in range(len(chains)))
    source = _SINGLE.format(clip="; ".join(clip), unchanged=unchanged, **_shared_source(chains))
    scope = {"terms": terms, "checked": checked, "isfinite": math.isfinite, "ndarray": np.ndarray}
    return _define("command", source, scope)


def unroll_columns(terms: Terms, chains: Sequence[BarrierChain]) -> Callable[[Any, Any], Any]:
    """Return `columns(state, nominal) -> (commands, unchanged, trusted)` on numpy columns."""
    clip = []
    for i, chain in enumerate(chains):
        low, high = _ends(i, chain)
        raised = f"maximum(v{i}, {low})" if low else f"v{i}"
        clip.append(f"w{i} = minimum({raised}, {high})" if high else f"w{i} = {raised}")
    unchanged = " & ".join(f"(w{i} == v{i})" for i in range(len(chains)))
    source = _COLUMNS.format(clip="; ".join(clip), unchanged=unchanged, **_shared_source(chains))
    scope = {"terms": terms, "isfinite": np.isfinite, "minimum": np.minimum, "maximum": np.maximum}
    return _define("columns", source, scope)


def _shared_source(chains: Sequence[BarrierChain]) -> dict[str, str]:
    """Return the pieces that read the same for floats and for arrays."""
    indices = range(len(chains))
    derivatives = [[f"y{i}_{j}" for j in range(len(chains[i].alpha) + 1)] for i in indices]
    matrix = [[f"b{i}_{j}" for j in indices] for i in indices]
    nominals = _listed(f"k{i}" for i in indices)
    evaluate = [
        f"{_nested(derivatives)}, {_nested(matrix)} = terms(state)",
        f"{nominals} = nominal",
    ]
    for i, chain in enumerate(chains):
        weighted = map(_times, [*chain.alpha[1:], 1.0], derivatives[i][1:])
        evaluate.append(f"a{i} = " + " + ".join(weighted))
        evaluate.append(f"v{i} = " + " + ".join(f"b{i}_{j} * k{j}" for j in indices))
    determinant, invert = _cramer(matrix)
    lengths = (" + ".join(f"abs({entry})" for entry in row) for row in matrix)
    volume = " * ".join(f"({length} + {_ROW_FLOOR!r})" for length in lengths)
    return {
        "evaluate": "; ".join(evaluate + determinant),
        "conditioned": f"abs(det) > {_LEAST_DETERMINANT!r} * {volume}",
        "checksum": " + ".join(f"y{i}_0 + a{i} + v{i}" for i in indices),
        "invert": "; ".join(invert),
        "nominals": nominals,
        "commands": _listed(f"u{i}" for i in indices),
        "command_sum": " + ".join(f"u{i}" for i in indices),
    }


def _ends(i: int, chain: BarrierChain) -> tuple[str, str]:
    """Return the ends of output `i`'s interval; an open end is empty."""
    low, high = (
        f"{_times(chain.alpha[0], f'({bound!r} - y{i}_0)')} - a{i}" if math.isfinite(bound) else ""
        for bound in (chain.lower, chain.upper)
    )
    return low, high


def _cramer(matrix: list[list[str]]) -> tuple[list[str], list[str]]:
    """Return the statements that give `det`, and those that then solve `B u = w`."""
    size = len(matrix)
    rows = [[*row, f"w{i}"] for i, row in enumerate(matrix)]
    # The minor on the first len(columns) rows of [B | w], built up from the smaller ones.
    minors: dict[tuple[int, ...], str] = {(column,): entry for column, entry in enumerate(rows[0])}
    of_matrix: list[str] = []
    of_target: list[str] = []
    for last in range(1, size):
        for columns in itertools.combinations(range(size + 1), last + 1):
            products = (
                f"{'+-'[(last + at) % 2]} {rows[last][columns[at]]} * "
                + minors[columns[:at] + columns[at + 1 :]]
                for at in range(last, -1, -1)
            )
            minors[columns] = "minor" + "".join(map(str, columns))
            statement = f"{minors[columns]} = " + " ".join(products).removeprefix("+ ")
            (of_target if size in columns else of_matrix).append(statement)
    of_matrix.append(f"det = {minors[tuple(range(size))]}")
    for i in range(size):
        others = tuple(column for column in range(size + 1) if column != i)
        of_target.append(f"u{i} = {'-' * ((size - 1 - i) % 2)}{minors[others]} / det")
    return of_matrix, of_target


def _times(factor: float, value: str) -> str:
    return value if factor == 1.0 else f"{factor!r} * {value}"


def _listed(names: Iterable[str]) -> str:
    return " ".join(f"{name}," for name in names)


def _nested(rows: list[list[str]]) -> str:
    return "(" + _listed(f"({_listed(row)})" for row in rows) + ")"


def _define(name: str, source: str, scope: dict[str, Any]) -> Callable[[Any, Any], Any]:
    exec(compile(source, f"<unrolled {name}>", "exec"), scope)
    function: Callable[[Any, Any], Any] = scope[name]
    return function
