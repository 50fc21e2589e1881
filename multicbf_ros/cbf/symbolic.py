"""From SymPy expressions for `f`, `g` and `y` to a `System` that runs without SymPy."""

from __future__ import annotations

import builtins
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from multicbf_ros.cbf.errors import NonSquareOutputError, NoRelativeDegreeError
from multicbf_ros.cbf.extras import require
from multicbf_ros.cbf.system import System, Terms

# An expression that exceeds this in a random state, at this many digits, is not identically zero.
_PROBE_DIGITS = 100
_PROBE_NOISE = 1e-60
_PROBES = 4


@dataclass(frozen=True)
class DerivedSystem(System):
    """A `System` that also keeps its SymPy expressions, for reading."""

    lie_derivatives: tuple[tuple[Any, ...], ...] = ()  # row i: y_i, L_f y_i, ..., L_f^r y_i
    decoupling: Any = None  # B, a SymPy matrix


def derive(state: Sequence[Any], f: Any, g: Any, y: Any) -> DerivedSystem:
    """Find the relative degree, Lie derivatives and `B` of `x' = f + g u` with outputs `y`.

    `state` lists n symbols. `f` has n entries, `g` is n by m and `y` has m entries; each is a
    SymPy matrix or a list, with numbers in place of any parameters.
    """
    sympy = require("sympy", extra="symbolic")
    state = list(state)
    f, g, y = (sympy.Matrix(part if hasattr(part, "__len__") else [part]) for part in (f, g, y))
    _check_shapes(state, f, g, y)
    # Real stand-ins make |v| differentiable, and let functions of time serve as states.
    x = [sympy.Symbol(f"_x{i}", real=True, positive=at.is_positive) for i, at in enumerate(state)]
    stand_ins = dict(zip(state, x, strict=True))
    originals = dict(zip(x, state, strict=True))
    f, g, y = (_exact(matrix.xreplace(stand_ins), x) for matrix in (f, g, y))

    derivatives, rows = [], []
    for index, output in enumerate(y):
        found = _differentiate(output, x, f, g)
        if found is None:
            raise NoRelativeDegreeError(
                f"output {index}, {output.xreplace(originals)}, has no relative degree: "
                f"no input appears in any of its derivatives"
            )
        derivatives.append(found[0])
        rows.append(found[1])
    degrees = tuple(len(chain) - 1 for chain in derivatives)
    decoupling = sympy.Matrix(rows)
    if _always_singular(decoupling, x):
        raise NoRelativeDegreeError(
            f"the outputs have no vector relative degree: inputs first appear in derivatives "
            f"{degrees}, but B is singular in every state. Choose other outputs, or put "
            f"integrators before the input that appears too early"
        )
    return DerivedSystem(
        degrees,
        _compile(x, derivatives, rows, ["math"]),
        _compile(x, derivatives, rows, ["scipy", "numpy"]),
        tuple(tuple(_decimal(term).xreplace(originals) for term in row) for row in derivatives),
        _decimal(decoupling).xreplace(originals),
    )


def _check_shapes(state: list[Any], f: Any, g: Any, y: Any) -> None:
    size = len(state)
    if len(set(state)) != size or not all(getattr(entry, "_diff_wrt", False) for entry in state):
        raise ValueError(f"state must list distinct SymPy symbols, got {state}")
    if len(f) != size or min(f.shape) != 1:
        raise ValueError(f"f must be a vector of {size} entries like the state, got {f.shape}")
    if g.rows != size or g.cols == 0:
        raise ValueError(f"g must have {size} rows and a column for each input, got {g.shape}")
    if len(y) != g.cols:
        raise NonSquareOutputError(
            f"the output is not square: y has {len(y)} entries and g has {g.cols} inputs. "
            f"There must be one output for each input; an output may be left unbounded"
        )


def _exact(matrix: Any, x: list[Any]) -> Any:
    """Turn decimals into fractions, so that terms which should cancel do so exactly."""
    import sympy

    unknown = (matrix.free_symbols - set(x)) | matrix.atoms(sympy.core.function.AppliedUndef)
    if unknown:
        names = ", ".join(sorted(map(str, unknown)))
        raise ValueError(f"not in the state: {names}. Substitute numbers, or add them as states")
    if matrix.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.I):
        raise ValueError("f, g and y must be real and finite")
    decimals = matrix.atoms(sympy.Float)
    return matrix.xreplace({number: sympy.Rational(repr(float(number))) for number in decimals})


def _differentiate(output: Any, x: list[Any], f: Any, g: Any) -> tuple[list[Any], list[Any]] | None:
    """Return `y ... L_f^r y` and the row of `B`, or None if no input ever appears."""
    import sympy

    def along(field: Any, scalar: Any) -> Any:
        change = sympy.Add(*(scalar.diff(at) * rate for at, rate in zip(x, field, strict=True)))
        if change.has(sympy.Derivative, sympy.DiracDelta):
            raise ValueError(
                "f and y must be smooth enough to differentiate until an input appears"
            )
        return change

    # Derivatives swell quickly, so first see whether an input drives any state upstream at all.
    upstream = set(output.free_symbols)
    for _ in x:
        upstream = upstream.union(*(f[x.index(symbol)].free_symbols for symbol in upstream))
    if all(entry == 0 for symbol in upstream for entry in g.row(x.index(symbol))):
        return None

    chain = [output]
    for _ in x:  # a relative degree never exceeds the number of states
        gains = (along(g.col(column), chain[-1]) for column in range(g.cols))
        row = [sympy.S.Zero if _always_singular(sympy.Matrix([b]), x) else b for b in gains]
        chain.append(along(f, chain[-1]))
        if any(entry != 0 for entry in row):
            return chain, row
    return None


def _always_singular(matrix: Any, x: list[Any]) -> bool:
    """Whether the determinant is zero everywhere. Numbers refute that; algebra proves it."""
    import sympy

    generator = random.Random(0)
    for _ in range(_PROBES):
        point = {
            at: sympy.Float(generator.uniform(0.1 if at.is_positive else -1.0, 1.0), _PROBE_DIGITS)
            for at in x
        }
        value = abs(matrix.xreplace(point).evalf(_PROBE_DIGITS).det(method="berkowitz"))
        if value.is_Number and value.is_finite and value > _PROBE_NOISE:
            return False
    determinant = matrix.det(method="berkowitz")
    return bool(sympy.expand(determinant) == 0 or determinant.equals(0))


def _compile(
    x: list[Any], derivatives: list[list[Any]], rows: list[list[Any]], modules: list[str]
) -> Terms:
    """Write `terms(state)` as Python source on `modules`, with common subexpressions shared."""
    import sympy

    flat = [term for row in derivatives + rows for term in row]
    shared, reduced = sympy.cse(flat, symbols=sympy.numbered_symbols("_shared", real=True))
    shared = [(name, _decimal(term, digits=20)) for name, term in shared]
    terms = map(_floated, reduced)
    nested = tuple(
        tuple(tuple(next(terms) for _ in row) for row in table) for table in (derivatives, rows)
    )
    advice = "f, g and y must be made of functions that Python's math module has"
    try:
        function: Terms = sympy.lambdify([x], nested, modules, cse=lambda _: (shared, nested))
    except NotImplementedError as error:
        raise ValueError(f"cannot compile the Lie derivatives: {advice}") from error
    missing = set(function.__code__.co_names) - set(function.__globals__) - set(dir(builtins))
    if missing and modules == ["math"]:
        raise ValueError(f"cannot compile {', '.join(sorted(missing))}: {advice}")
    return function


def _floated(term: Any) -> Any:
    """Make a float of a bare constant: arithmetic that mixes in integers is slower."""
    import sympy

    return sympy.Float(term.evalf(20), 20) if term.is_number else _decimal(term, digits=20)


def _decimal(term: Any, digits: int = 15) -> Any:
    """Turn long fractions back into decimals, which numpy can hold and people can read."""
    import sympy

    long = (number for number in term.atoms(sympy.Rational) if abs(number.p) * number.q > 10**6)
    return term.xreplace({number: sympy.Float(number, digits) for number in long})
