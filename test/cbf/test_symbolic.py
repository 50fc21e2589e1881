import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multicbf_ros.cbf import (
    Barrier,
    BoxFilter,
    NonSquareOutputError,
    NoRelativeDegreeError,
    SingularDecouplingError,
    derive,
)

sympy = pytest.importorskip("sympy", reason="needs the extra [symbolic]")
sin, cos = sympy.sin, sympy.cos

STATE = x, z, theta, vx, vz, omega = sympy.symbols("x z theta vx vz omega")
DRONE = (
    STATE,
    [vx, vz, omega, 0, -9.81, 0],
    [[0, 0]] * 3 + [[-sin(theta), 0], [cos(theta), 0], [0, 1]],
)
a, b, c, d = sympy.symbols("a b c d")


@pytest.fixture(scope="module")
def mixed():
    return derive([a, b, c, d], [b, sin(a) + c, a * d, b], [[0, 0], [0, 0], [2, d], [0, 1]], [a, d])


def test_mixed_relative_degrees_above_two_are_derived(mixed):
    assert mixed.relative_degree == (3, 1)
    assert mixed.lie_derivatives == ((a, b, sin(a) + c, b * cos(a) + a * d), (d, b))
    assert mixed.decoupling == sympy.Matrix([[2, d], [0, 1]])


def test_the_compiled_filter_equals_its_batch_and_calls_no_sympy(mixed):
    box = BoxFilter(mixed, [Barrier(-1, 1, (-1, -2, -3)), Barrier(upper=0.5)])
    generator = np.random.default_rng(0)
    states, nominals = generator.normal(size=(200, 4)), generator.normal(size=(200, 2))
    modules = set()
    sys.setprofile(lambda frame, *_: modules.add(str(frame.f_globals.get("__name__"))))
    try:
        singles, batch = list(map(box.command, states, nominals)), box.batch(states, nominals)
    finally:
        sys.setprofile(None)
    assert modules and not any(name.startswith("sympy") for name in modules)
    assert_allclose(singles, batch, rtol=0.0, atol=1e-12)
    assert_allclose(singles, box.solve(states, nominals).command, rtol=0.0, atol=1e-12)
    assert {type(value) for command in singles for value in command} == {float}


@pytest.mark.parametrize(
    "zero", [sin(a) ** 2 + cos(a) ** 2 - 1, (0.1 * a + 0.2) * (a + 1) - 0.1 * a**2 - 0.3 * a - 0.2]
)
def test_an_input_gain_that_only_looks_present_does_not_end_the_search(zero):
    assert derive([a, b], [b, 0], [zero, 1], a).relative_degree == (2,)


@pytest.mark.parametrize(
    "gain", [1e-70, sympy.Piecewise((1, a > 5), (0, True)), sympy.Max(a - 5, 0)]
)
def test_a_tiny_or_local_input_gain_counts(gain):
    assert derive([a, b], [b, 0], [gain, 1], a).relative_degree == (1,)


def test_functions_of_time_serve_as_states_and_drag_may_use_abs():
    time = sympy.Symbol("t")
    q = sympy.Function("q")(time)
    v = q.diff(time)
    system = derive([q, v, a], [v, a - v * abs(v) / 3, 0], [0, 0, 1], q)
    assert_allclose(system.terms([1.0, -3.0, 2.0])[0], [[1.0, -3.0, 5.0, -10.0]])


def test_constants_keep_every_digit():
    assert derive([a], [math.pi], [1 / 3], a).terms([0.0]) == (((0.0, math.pi),), ((1 / 3,),))


@pytest.mark.parametrize(
    ("f", "g", "y"),
    [([-a, 0], [0, 1], a), ([0, 0], [1, 1], a - b), ([b, 0], [0, 1], 3)],
    ids=["unreached", "cancelled", "constant"],
)
def test_an_output_that_no_input_moves_has_no_relative_degree(f, g, y):
    with pytest.raises(NoRelativeDegreeError, match="output 0.*no input appears"):
        derive([a, b], f, g, y)


def test_the_drones_position_has_no_vector_relative_degree():
    with pytest.raises(NoRelativeDegreeError, match="singular in every state"):
        derive(*DRONE, [x, z])


@pytest.mark.parametrize("outputs", [[z], [x, z, theta]])
def test_a_non_square_output_is_named(outputs):
    with pytest.raises(NonSquareOutputError, match=f"{len(outputs)} entries and g has 2 inputs"):
        derive(*DRONE, outputs)


def test_the_drone_on_its_side_is_singular():
    box = BoxFilter(derive(*DRONE, [z, theta]), [Barrier(0, 1), Barrier()])
    states = np.zeros((3, 6))
    states[1, 2] = math.pi / 2
    with pytest.raises(SingularDecouplingError, match="1.5707"):
        box.command(states[1], (0.0, 0.0))
    with pytest.raises(SingularDecouplingError, match="1.5707"):
        box.batch(states, np.zeros((3, 2)))


@pytest.mark.parametrize("drift", [sympy.sqrt(a - 1), 1 / a, (a - 1) ** 1.5, sympy.log(a)])
def test_a_state_outside_the_models_domain_is_refused(drift):
    box = BoxFilter(derive([a], [drift], [1], a), [Barrier(-1, 1)])
    with pytest.raises(ValueError, match=r"at state \[0.0\]"):
        box.command([0.0], [0.0])
    with pytest.raises(ValueError, match=r"at state \[0.0\]"):
        box.batch([[2.0], [0.0]], [[0.0], [0.0]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([a, b], [b, -c * a], [0, 1], a), "not in the state: c"),
        (([a, b], [b, sympy.Function("drag")(b)], [0, 1], a), "not in the state: drag"),
        (([a, a], [b, 0], [0, 1], a), "distinct SymPy symbols"),
        (([a, b], [b], [0, 1], a), "f must be a vector of 2"),
        (([a, b], [b, 0], [[0, 1]], a), "g must have 2 rows"),
        (([a, b], [b, math.nan], [0, 1], a), "finite"),
        (([a, b, c], [b, c + sympy.sign(b), 0], [0, 0, 1], a), "smooth"),
        (([a, b], [sympy.floor(b), 0], [0, 1], a), "smooth"),
        (([a], [sympy.besselj(0, a)], [1], a), "cannot compile"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        derive(*arguments)


def test_a_missing_sympy_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(ImportError, match=r"\[symbolic\]"):
        derive(*DRONE, [z, theta])
