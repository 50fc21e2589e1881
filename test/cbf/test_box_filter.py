import math
import subprocess
import sys

import numpy as np
import pytest
from cbf.random_problems import constant_system, random_problem
from numpy.testing import assert_allclose

from multicbf_ros.cbf import (
    Barrier,
    BoxFilter,
    NonSquareOutputError,
    SingularDecouplingError,
    System,
)
from multicbf_ros.cbf.interval import interval

SIZES = [1, 2, 3, 4, 6]  # the last is past the unrolled code
UNIT_BOX = [Barrier(-1.0, 1.0)] * 2
EXACT = {"rtol": 0.0, "atol": 1e-9}

every_call = pytest.mark.parametrize(
    "call",
    [
        pytest.param(lambda box, x, k: box.command(x, k), id="command"),
        pytest.param(lambda box, x, k: box.solve(x, k).command, id="solve"),
        pytest.param(lambda box, x, k: box.batch([x], [k])[0], id="batch"),
    ],
)


@pytest.mark.parametrize("size", SIZES)
def test_the_closed_form_agrees_with_daqp(size):
    generator = np.random.default_rng(size)
    active = 0
    for _ in range(20):
        problem = random_problem(generator, size)
        for state, nominal in zip(*problem.sample(generator, 10), strict=True):
            command, multipliers, constraints = problem.by_daqp(state, nominal)
            solution = problem.box.solve(state, nominal)
            assert_allclose(problem.box.command(state, nominal), command, **EXACT)
            assert_allclose(solution.command, command, **EXACT)
            assert_allclose(solution.multipliers, multipliers, **EXACT)
            assert_allclose(solution.constraints, constraints, **EXACT)
            assert not (solution.multipliers > 0.0).all(axis=1).any()
            active += solution.multipliers.any()
    assert active > 50


@pytest.mark.parametrize("size", SIZES)
def test_a_batch_equals_the_single_calls(size):
    generator = np.random.default_rng(size)
    problem = random_problem(generator, size)
    states, nominals = problem.sample(generator, 10_000)  # more than one chunk
    rows = slice(None, None, 37)
    singles = list(map(problem.box.command, states[rows], nominals[rows]))
    assert_allclose(problem.box.batch(states, nominals)[rows], singles, **EXACT)
    assert_allclose(problem.box.solve(states[rows], nominals[rows]).command, singles, **EXACT)


def test_an_empty_batch_gives_no_commands():
    box = BoxFilter(constant_system(np.eye(2)), UNIT_BOX)
    assert box.batch(np.empty((0, 2)), np.empty((0, 2))).shape == (0, 2)


@every_call
@pytest.mark.parametrize("size", SIZES)
def test_a_safe_command_comes_out_bit_for_bit(call, size):
    generator = np.random.default_rng(size)
    box = BoxFilter(constant_system(generator.normal(size=(size, size))), [Barrier(-9, 9)] * size)
    for nominal in generator.uniform(-0.3, 0.3, (20, size)):
        nominal[0] = -0.0 if nominal[-1] > 0.2 else nominal[0]
        assert np.array(call(box, np.zeros(size), nominal)).tobytes() == nominal.tobytes()


def test_the_safe_set_is_where_all_but_the_last_psi_hold():
    generator = np.random.default_rng(0)
    seen = set()
    for _ in range(100):
        problem = random_problem(generator, 2)
        state, nominal = problem.sample(generator)
        expected = [min(chain[:-1]) >= 0.0 for chain in problem.barrier_chains(state)]
        assert problem.box.solve(state, nominal).in_safe_set.ravel().tolist() == expected
        seen.update(expected)
    assert seen == {True, False}


def test_a_start_in_the_safe_set_stays_in_it_under_a_hostile_nominal():
    system = System((3,), lambda x: ([(*x, math.sin(x[0]))], [[2.0 + math.cos(x[1])]]))
    box = BoxFilter(system, [Barrier(-1.0, 2.0, poles=(-2.0, -3.0, -4.0))])
    path = [(0.0, 0.0, 0.0)]
    for step in range(10_000):
        y, rate, accel = path[-1]
        (u,) = box.command(path[-1], (100.0 if step < 5000 else -100.0,))
        jerk = math.sin(y) + (2.0 + math.cos(rate)) * u
        path.append((y + 1e-3 * rate, rate + 1e-3 * accel, accel + 1e-3 * jerk))
    states = np.array(path)
    assert -1.0 <= states[:, 0].min() < -0.99 and 1.99 < states[:, 0].max() <= 2.0
    assert box.solve(states, np.zeros((len(states), 1))).in_safe_set.all()


def test_interval_is_the_filter_at_relative_degree_two():
    box = BoxFilter(System((2,), lambda x: ([x], [[1.0]])), [Barrier(-1.0, 2.0, (-2.0, -3.0))])
    for state in np.random.default_rng(0).normal(size=(20, 3)).tolist():
        ends = box.command(state, [-1e3]) + box.command(state, [1e3])
        assert interval(*state, -1.0, 2.0, 6.0, 5.0) == pytest.approx(ends)
    assert interval(0.0, 1.0, 0.0, -math.inf, 3.0, 1.0, 2.0) == (-math.inf, 1.0)


@every_call
def test_a_huge_nominal_still_lands_on_the_bound(call):
    box = BoxFilter(constant_system([[2.0, 0.0], [0.0, 1.0]]), UNIT_BOX)
    assert_allclose(call(box, [0.5, 0.0], [1e300, -1e18]), [0.25, -1.0])


@every_call
@pytest.mark.parametrize(
    "decoupling",
    [[[1e-7, 0.0], [0.0, 1e7]], [[1.0, 1.0], [1.0, 1.0 + 1e-6]], [[0.0, 1e200], [1e200, 0.0]]],
)
def test_a_badly_scaled_or_nearly_singular_b_is_still_solved(call, decoupling):
    box = BoxFilter(constant_system(decoupling), UNIT_BOX)
    command = call(box, [0.0, 0.0], [1e9, 1e9])
    assert_allclose(np.array(decoupling) @ command, [1.0, 1.0], **EXACT)


@every_call
@pytest.mark.parametrize(
    "decoupling",
    [[[0.0, 0.0], [0.0, 1.0]], [[math.cos(math.pi / 2), 0.0], [0.0, 1.0]], [[0.1, 0.3], [1, 3]]],
)
def test_a_singular_b_is_named_even_for_a_safe_nominal(call, decoupling):
    box = BoxFilter(constant_system(decoupling), UNIT_BOX)
    with pytest.raises(SingularDecouplingError, match=r"singular at state \[0.5, 0.25\]"):
        call(box, [0.5, 0.25], [0.0, 0.0])


@every_call
@pytest.mark.parametrize(
    ("state", "nominal", "cause"),
    [
        ([math.nan, 0.0], [0.0, 0.0], "terms are not finite"),
        ([0.0, math.inf], [0.0, 0.0], "terms are not finite"),
        ([0.0, 0.0], [0.0, math.nan], "nominal command is not finite"),
        ([0.0, 0.0], [math.inf, 0.0], "nominal command is not finite"),
        ([1e308, 0.0], [0.0, 0.0], "too large"),
        ([0.0, 0.0], [0.0], "expected a nominal of shape"),
        ([0.0, 0.0, 0.0], [0.0, 0.0], "expected rows of lengths"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, state, nominal, cause):
    box = BoxFilter(constant_system([[0.5, 0.0], [0.0, 1.0]]), [Barrier(-1, 1), Barrier()])
    with pytest.raises(ValueError, match=cause):
        call(box, state, nominal)


@every_call
def test_a_hand_written_b_that_is_not_square_is_named(call):
    box = BoxFilter(constant_system([[1.0, 0.0]]), [Barrier(0, 1)])
    with pytest.raises(NonSquareOutputError):
        call(box, [0.0], [0.0])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: BoxFilter(constant_system([[1.0]]), Barrier(0, 1)), "a bare Barrier"),
        (lambda: Barrier(1.0, 1.0), "lower must be below upper"),
        (lambda: Barrier(math.nan, 1.0), "lower must be below upper"),
        (lambda: Barrier(None, 1.0), "omit it"),
        (lambda: Barrier(poles=(-1.0, 0.0)), "negative"),
        (lambda: Barrier(poles=(-1 + 1j, -1 - 1j)), "real"),
        (lambda: System((0,), print), "from 1 up"),
        (lambda: BoxFilter(System((3,), print), [Barrier(poles=(-1, -2))]), "needs 3 poles"),
        (lambda: BoxFilter(System((1, 1), print), [Barrier()]), "each of 2 outputs, got 1"),
    ],
)
def test_a_bad_definition_is_refused_with_its_cause(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_the_closed_form_loads_no_scipy_sympy_or_daqp():
    program = (
        "import sys; import multicbf_ros.cbf.interval; from multicbf_ros.cbf import *;"
        "BoxFilter(System((1,), lambda x: ([(x[0], 0)], [[1]])), [Barrier(0, 1)]).solve([0], [5]);"
        "print(sorted({'scipy', 'sympy', 'daqp'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
