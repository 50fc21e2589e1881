import runpy
from pathlib import Path

import pytest

pytest.importorskip("sympy", reason="needs the extra [symbolic]")

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


@pytest.fixture(scope="module")
def extended():
    return run("extended_drone.py")


def test_the_derived_planar_filter_equals_the_hand_written_one():
    example = run("planar_drone.py")
    difference, altered = example["compare"](200)
    assert example["system"].relative_degree == (2, 2)
    assert difference < 1e-9
    assert 100 < altered < 200


def test_the_extended_drone_reaches_a_corner_and_stays_inside(extended):
    x, z, outside, thrust, _, _ = extended["dive"](2.0, 3.0).T
    assert extended["system"].relative_degree == (4, 4)
    assert (x[-1], z[-1]) == pytest.approx((1.0, 0.0), abs=1e-3)
    assert outside.max() == 0.0 and thrust.min() > 7.0


def test_nothing_keeps_the_extended_drones_thrust_above_zero(extended):
    _, _, outside, thrust, _, _ = extended["dive"](9.0, 0.0).T
    assert outside.max() == 0.0 and thrust.min() < 0.0


def test_the_extended_drones_moment_grows_as_thrust_vanishes(extended):
    shallow, deep = (abs(extended["dive"](height, 0.05)[:, -1]).max() for height in (2.0, 8.0))
    assert deep > 100 * shallow
