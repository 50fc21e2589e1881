"""Position setpoints."""

import math

import pytest
from flight_support import Flight
from kinds_support import filter_for, flight_for

from multicbf_ros import Position, Status
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.sim.pilots.eight import Eight


@pytest.mark.parametrize(
    ("target", "nearest"),
    [((500.0, 1.0, 1.0), (1.9, 1.0, 1.0)), ((0.5, -3.0, -40.0), (0.5, -1.9, 0.6))],
)
def test_a_target_beyond_a_wall_brings_it_to_the_nearest_point_inside(target, nearest):
    flight = Flight(filter_for("position", "accel"), wind=(1, 1, 0), mass_ratio=1.1)
    flight.fly(6.0, Position(*target))
    assert flight.position == pytest.approx(nearest, abs=0.03)
    assert flight.cage.status is Status.FILTERING
    assert "holding back from" in flight.cage.reason


def test_the_nearest_point_follows_a_wall_that_is_moved():
    flight = flight_for("position", "accel", start=(1, 0, 1.5)).fly(0.1, Position(9.0, 0.0, 1.5))
    flight.cage.update({"box.x.max": 3.0})
    assert flight.fly(5.0, Position(9.0, 0.0, 1.5)).position[0] == pytest.approx(2.9, abs=0.03)


def test_a_far_target_is_not_overshot():
    flight = flight_for("position", "accel", box__x__max=100).fly(12.0, Position(30.0, 0.0, 1.5))
    assert flight.extent("x")[1] == pytest.approx(30.0, abs=0.1)


def test_feed_forward_takes_the_lag_out_of_a_trajectory():
    def worst_error(fields):
        flight, eight = flight_for("position", "accel"), Eight((0, 0, 1.5))
        flight.fly(6.0, lambda _: Position(*eight.at(flight.time)[:fields]))
        wanted = (eight.at(0.01 * step)[:3] for step in range(600))
        return max(map(math.dist, wanted, (it.position for it in flight.motions)))

    assert worst_error(10) < 0.08 < 0.3 < worst_error(3)


@pytest.mark.parametrize("output", ["velocity", "attitude", "rates", "wrench"])
@pytest.mark.parametrize(("heading", "flown"), [(None, 1.0), (-1.5, -1.5)])
def test_it_turns_to_a_heading_and_otherwise_keeps_its_own(output, heading, flown):
    flight = Flight(filter_for("position", output), yaw=1.0)
    flight.fly(3.5, Position(0.5, 0.0, 1.5, heading))
    assert to_euler(flight.plant.motion.orientation)[2] == pytest.approx(flown, abs=0.05)
    assert max(abs(it.rates[2]) for it in flight.motions) < 3.3


def test_a_target_on_the_ground_starts_no_flight_and_a_low_one_is_held():
    flight = flight_for("position", "accel", start=(0, 0, 0))
    assert flight.fly(1.5, Position(0.0, 0.0, 0.02)).extent("z") == (0.0, 0.0)
    flight.fly(4.0, Position(0.0, 0.0, 0.2)).fly(2.0, Position(0.0, 0.0, 0.2))
    assert flight.extent("z") == pytest.approx((0.2, 0.2), abs=0.03)
