import math

import numpy as np
import pytest
from cbf.random_problems import constant_system, random_problem
from numpy.testing import assert_allclose

from multicbf_ros.cbf import Barrier, BoxFilter, find_conflict


def assert_certifies(certificate, c, d):
    assert certificate.min() >= 0.0 and certificate.sum() == pytest.approx(1.0)
    assert np.all(np.abs(certificate @ d) <= 1e-9 * (certificate @ np.abs(d)))
    assert certificate @ c < 0.0


@pytest.mark.parametrize("decades", [0, 8])
def test_the_verdict_is_daqps_in_any_units_and_each_conflict_is_certified(decades):
    daqp = pytest.importorskip("daqp", reason="needs the extra [qp]")
    generator = np.random.default_rng(decades)
    conflicts = 0
    for _ in range(200):
        count, size = generator.integers(1, 10), generator.integers(1, 5)
        c, d = generator.normal(size=count), generator.normal(size=(count, size))
        feasible = daqp.solve(np.eye(size), np.zeros(size), -d, c)[2] == 1
        rows, columns = (10.0 ** generator.uniform(-decades, decades, n) for n in (count, size))
        c, d = rows * c, rows[:, None] * d * columns
        certificate = find_conflict(c, d)
        assert (certificate is None) == feasible
        if certificate is not None:
            assert_certifies(certificate, c, d)
            conflicts += 1
    assert 40 < conflicts < 160


def test_the_constraints_of_a_box_never_conflict():
    generator = np.random.default_rng(0)
    for _ in range(50):
        problem = random_problem(generator, 3)
        assert find_conflict(*problem.box.constraints(10.0 * problem.sample(generator)[0])) is None


def test_the_certificate_names_the_wall_and_the_input_limit_that_conflict():
    box = BoxFilter(constant_system(np.eye(2)), [Barrier(-1.0, 1.0), Barrier(upper=1.0)])
    c, d = box.constraints([4.0, 0.0])  # u_0 <= -3
    certificate = find_conflict([*c, 2.0], [*d, [1.0, 0.0]])  # u_0 >= -2
    assert_allclose(certificate, [0.0, 0.5, 0.0, 0.0, 0.5])


@pytest.mark.parametrize(
    ("c", "d", "conflict"),
    [
        ([], np.empty((0, 2)), False),
        ([-0.3, 0.1], [[3.0], [-1.0]], False),  # one common point, up to rounding
        ([-1.0, 1.0 - 1e-7], [[1.0], [-1.0]], True),
        ([-1e-12, 0.0, 1e12], [[1.0], [-1.0], [1.0]], True),
        ([-1e12, -1e-3, 0.0], [[1.0, 0.0], [0.0, 1.0], [0.0, -1.0]], True),
        ([-1.0, 0.0], [[1.0, 0.0], [-1.0, 1e-12]], False),  # met far away
        ([-1.0, 5.0], [[0.0], [1.0]], True),
        ([0.0, -5.0], [[0.0, 0.0], [1.0, 0.0]], False),
    ],
)
def test_degenerate_constraints_are_decided(c, d, conflict):
    certificate = find_conflict(c, d)
    assert (certificate is not None) == conflict
    if conflict:
        assert_certifies(certificate, np.array(c), np.array(d))


@pytest.mark.parametrize(
    ("c", "d", "cause"),
    [([1.0], [1.0], "shape"), ([math.nan], [[1.0]], "finite"), ([1.0], [[math.inf]], "finite")],
)
def test_bad_constraints_are_refused(c, d, cause):
    with pytest.raises(ValueError, match=cause):
        find_conflict(c, d)
