"""Flights in rooms, judged by shapely."""

import math
from dataclasses import replace

import numpy as np
import pytest
from flight_support import VEHICLE, Flight, make_filter

pytest.importorskip("numba", reason="needs numba: install the extra [bench]")

from bench.rooms.flights import Job, draw, positions
from bench.rooms.sites import Site
from multicbf_ros import Accel, Position, SafetyFilter, Status, Velocity

L_SHAPE = [(0, 0), (6, 0), (6, 3), (3, 3), (3, 5), (0, 5)]
PILLAR, DESK = (2.0, 1.5, 0.3), [(4, 0), (6, 0), (6, 1), (4, 1)]
LAB = Site("", L_SHAPE, (PILLAR, DESK))
HALL = Site("", [(-30, -30), (30, -30), (30, 30), (-30, 30)], ())
HOVER = Accel(0.0, 0.0, 0.0)


def flight_in(site, start, wind=(0, 0, 0), **changes):
    given = {"vehicle": VEHICLE, "box.z": {"min": 0.5, "max": 2.5}} | site.parameters()
    return Flight(SafetyFilter.from_dict(given | changes), (*start, 1.5), wind)


def path_of(flight):
    return np.array([motion.position for motion in flight.motions])


RINGING = pytest.mark.xfail(reason="its attitude loop rings, and its rate_lag is not declared")


@pytest.mark.parametrize("number", [pytest.param(0, marks=RINGING), 1, 6, 12, 18, 24])
def test_hostile_pilots_meet_no_wall(number):
    flight = draw(Job(number))
    assert flight.site.path_clearance(positions(flight.fly())) > 0.0


def test_a_box_written_as_a_polygon_flies_as_the_box_does():
    square = Site("", [(-2, -2), (2, -2), (2, 2), (-2, 2)], ())
    box, fence = Flight(make_filter(), (2.8, 0.5, 1.5)), flight_in(square, (2.8, 0.5))
    for push in [(0, 0, 0), (-9, 4, 0), (9, 9, 5), (1, -9, -5)]:
        paths = [path_of(flight.fly(1.5, Accel(*push))) for flight in (box, fence)]
        assert paths[0] == pytest.approx(paths[1], abs=1e-6)
        assert [it.status for it in box.results] == [it.status for it in fence.results]


@pytest.mark.parametrize("zone", [(0.0, 0.0, 0.3), [(-1, -1), (1, -1), (1, 0.3), (-1, 0.3)]])
@pytest.mark.parametrize(("y", "within"), [(0.5, 1e-9), (0.41, 0.05)], ids=["clear", "grazing"])
def test_a_vehicle_that_flies_past_a_zone_is_not_slowed(zone, y, within):
    free, past = (
        flight_in(site, (-9, y), input="velocity").fly(4.0, Velocity(4.0, 0.0, 0.0))
        for site in (HALL, Site("", HALL.fence, (zone,)))
    )
    assert past.position[0] > 3.0
    assert path_of(past)[:, 0] == pytest.approx(path_of(free)[:, 0], abs=within)


@pytest.mark.parametrize("of_a_zone", [False, True])
def test_a_vehicle_that_is_pushed_along_a_slanted_wall_slides(of_a_zone):
    below = [(-20, -20), (20, 20), (20, -20)]
    site = Site("", HALL.fence, (below,)) if of_a_zone else Site("", [*below[:2], (-20, 20)], ())
    flight = flight_in(site, (-5, -4.5), input="velocity").fly(4.0, Velocity(2.0, 0.0, 0.0))
    assert flight.plant.motion.velocity[:2] == pytest.approx((1.0, 1.0), abs=0.1)
    assert site.clearance([flight.position])[0] == pytest.approx(0.1, abs=0.03)
    name = "keep_out.zone0" if of_a_zone else "fence"
    assert flight.cage.reason == f"holding back from {name}"
    assert flight.cage.walls()[name].clearance == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize(
    ("start", "past", "way"),
    [
        ((2.0, 1.5), "keep_out.zone0", 0.4),  # the pillar's very centre
        ((5.5, 0.3), "keep_out.zone1", 0.8),  # not by the nearer sides, which are the fence
        ((5.0, 4.0), "fence", 1.1),
        ((5.0, -1.0), "fence", 1.7),  # round the desk
    ],
)
@pytest.mark.parametrize("push", [HOVER, Accel(6.0, -6.0, 0.0)])
def test_it_comes_back_gently_by_a_short_way_and_through_no_other_wall(start, past, way, push):
    flight = flight_in(LAB, start).fly(0.02, push)
    assert flight.statuses == {Status.RETURNING}
    assert f"past {past} by" in flight.cage.reason
    path = path_of(flight.fly(4.0, push))
    back = np.flatnonzero(LAB.clearance(path) > 0.0)[0]
    assert np.linalg.norm(np.diff(path[:back], axis=0), axis=1).sum() < way + 0.3
    assert max(math.hypot(*it.velocity) for it in flight.motions[:back]) < 1.9
    assert LAB.path_clearance(path[back:]) > 0.0
    for outline, sign in ((L_SHAPE, 1.0), (PILLAR, -1.0), (DESK, -1.0)):
        gaps = sign * Site("", outline, ()).clearance(path)
        assert gaps[0] < 0.0 or gaps.min() > 0.03


def test_a_vehicle_that_is_shut_in_crosses_no_other_zone():
    lid, cup = (
        [(-2, 1), (2, 1), (2, 2), (-2, 2)],
        [(-2, 1.5), (-2, -2), (2, -2), (2, 1.5), (1, 1.5), (1, -1), (-1, -1), (-1, 1.5)],
    )
    flight = flight_in(Site("", HALL.fence, ((0.0, 0.0, 1.6), lid, cup)), (0, 0)).fly(4.0, HOVER)
    assert np.abs(path_of(flight)[:, :2]).max() < 0.97


@pytest.mark.parametrize("width", [0.08, 0.15])
def test_a_vehicle_in_a_slot_that_is_too_narrow_leaves_it(width):
    site = Site("", L_SHAPE, ([(width, 1), (1, 1), (1, 4), (width, 4)],))
    flight = flight_in(site, (width / 2, 2.0)).fly(4.0, HOVER)
    assert site.path_clearance(path_of(flight)) > 0.0
    assert site.clearance([flight.position])[0] > 0.08


@pytest.mark.parametrize("output", ["accel", "wrench"])
def test_the_speed_is_limited_in_wind_and_can_be_lowered_in_flight(output):
    flight = flight_in(HALL, (0, 0), wind=(3, 0, 0), max_speed=2, output=output)
    for push in [(9, 0, 0), (-9, 9, 9), (0, -9, -9), (-9, 0, 0)]:
        assert 1.9 < flight.fly(2.0, Accel(*push)).top_speed() < 2.3
    assert flight.cage.reason == "holding back from max_speed"
    flight.cage.update({"max_speed": 0.5})
    assert flight.fly(2.0, Accel(-9, 0, 0)).speed == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("target", "rest"), [((5, 9), (5, 2.9)), ((9, 2), (5.9, 2)), ((5, 0.8), (5, 1.1))]
)
def test_a_position_out_of_bounds_ends_at_the_nearest_wall(target, rest):
    flight = flight_in(LAB, (5, 2), input="position").fly(5.0, Position(*target, 1.5))
    assert LAB.path_clearance(path_of(flight)) > 0.05
    assert flight.position[1] == pytest.approx(rest[1], abs=0.02)


def test_the_walls_of_a_room_move_in_for_a_position_that_is_known_badly():
    def blurred(state):
        return replace(state, position_deviation=(0.08, 0.08, 0.0))

    flight = flight_in(LAB, (5, 2), margin_sigmas=3)
    for push in (Accel(0, -5, 0), Accel(0, 5, 0)):  # at the desk, then at the fence
        flight.fly(3.0, push, blurred)
        assert LAB.clearance([flight.position])[0] == pytest.approx(0.34, abs=0.03)


def test_a_zone_that_is_put_too_near_to_stop_before_is_named():
    flight = flight_in(HALL, (-9, 0)).fly(1.5, Accel(9, 0, 0))
    x = flight.position[0] + 1.0
    flight.cage.update({"keep_out.net.polygon": [(x, -9), (x + 0.1, -9), (x + 0.1, 9), (x, 9)]})
    assert flight.fly(0.02, Accel(9, 0, 0)).statuses == {Status.CANNOT_STOP}
    assert "before keep_out.net" in flight.cage.reason
