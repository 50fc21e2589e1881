import sys

import numpy as np
import pytest
from cbf.random_problems import constant_system, random_problem
from numpy.testing import assert_allclose

from multicbf_ros.cbf import Barrier, BoxFilter

pytest.importorskip("daqp", reason="needs the extra [qp]")

COUPLED = BoxFilter(constant_system([[1.0, 1.0], [0.0, 1.0]]), [Barrier(upper=1.0), Barrier()])


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_a_weighted_solution_meets_the_optimality_conditions(size):
    generator = np.random.default_rng(size)
    for _ in range(50):
        problem = random_problem(generator, size)
        state, nominal = problem.sample(generator)
        root = generator.normal(size=(size, size))
        weight = root @ root.T + 0.1 * np.eye(size)
        command, multipliers, constraints, _ = problem.box.solve(state, nominal, weight)
        _, d = problem.box.constraints(state)
        assert constraints.min() > -1e-9 and multipliers.min() >= 0.0
        assert_allclose(constraints[multipliers > 0.0], 0.0, atol=1e-9)
        assert_allclose(weight @ (command - nominal), multipliers.ravel() @ d, atol=1e-8)
        assert_allclose(command, problem.by_daqp(state, nominal, weight)[0], rtol=0.0, atol=1e-9)


def test_the_weight_btb_gives_the_closed_form_for_each_state_of_a_batch():
    generator = np.random.default_rng(0)
    problem = random_problem(generator, 3)
    states, nominals = problem.sample(generator, 50)
    matrices = np.array([problem.system.terms(state)[1] for state in states])
    weighted = problem.box.solve(states, nominals, matrices.swapaxes(1, 2) @ matrices)
    for actual, expected in zip(weighted, problem.box.solve(states, nominals), strict=True):
        assert_allclose(actual, expected, rtol=0.0, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_the_cheaper_input_takes_more_of_the_correction_at_any_scale(scale):
    solution = COUPLED.solve([0.0, 0.0], [2.5, 2.5], scale * np.diag([1.0, 3.0]))
    assert_allclose(solution.command, [-0.5, 1.5])


def test_a_safe_command_is_unchanged_under_any_weight():
    assert COUPLED.solve([0, 0], [0.1, 0.7], np.diag([1, 3])).command.tolist() == [0.1, 0.7]


@pytest.mark.parametrize(
    ("weight", "cause"),
    [
        (np.eye(3), "shape"),
        ([[1, 1], [0, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "positive definite"),
        ([[1, 0], [0, np.nan]], "finite"),
    ],
)
def test_a_bad_weight_is_refused_with_its_cause(weight, cause):
    with pytest.raises(ValueError, match=cause):
        COUPLED.solve([0.0, 0.0], [0.0, 0.0], weight)


def test_a_missing_daqp_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "daqp", None)
    with pytest.raises(ImportError, match=r"\[qp\]"):
        COUPLED.solve([0.0, 0.0], [0.0, 0.0], np.eye(2))
