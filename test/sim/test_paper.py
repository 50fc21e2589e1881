import pytest

from multicbf_ros.resources import share_path
from multicbf_ros.sim.paper import fly_example


@pytest.fixture(scope="module")
def full_order():
    return fly_example(share_path("config/paper_full_order.yaml"), 64.0)


@pytest.fixture(scope="module")
def reduced_order():
    return fly_example(share_path("config/paper_reduced_order.yaml"), 48.0)


def test_full_order_stays_inside_to_a_millimetre_and_a_milliradian_at_100_hz(full_order):
    assert full_order.filtered.samples[1].time == pytest.approx(0.01)
    assert set(full_order.filtered.clearance) == {"z.min", "z.max", "pitch.min", "pitch.max"}
    assert full_order.filtered.worst > -1e-3


def test_full_order_goes_up_to_every_bound(full_order):
    assert max(full_order.filtered.clearance.values()) < 0.02


def test_reduced_order_stays_inside_and_goes_up_to_every_wall(reduced_order):
    assert reduced_order.filtered.worst >= 0.0
    assert max(reduced_order.filtered.clearance.values()) < 0.05


def test_without_the_filter_the_drone_leaves_by_every_wall(full_order, reduced_order):
    assert max(full_order.unfiltered.clearance.values()) < -0.05
    assert max(reduced_order.unfiltered.clearance.values()) < -0.4


def test_no_constraint_is_ever_broken(full_order, reduced_order):
    for walls in full_order.walls + reduced_order.walls:
        assert min(wall.constraint for wall in walls.values()) > -1e-9


def test_two_multipliers_are_active_together_at_each_corner(reduced_order):
    pressed = {
        frozenset(name for name, wall in walls.items() if wall.multiplier > 0.25 > wall.clearance)
        for walls in reduced_order.walls
    }
    corners = {frozenset((x, z)) for x in ("x.min", "x.max") for z in ("z.min", "z.max")}
    assert corners <= pressed
