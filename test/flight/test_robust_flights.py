import dataclasses
import math
import random

import numpy as np
import pytest
from flight_support import Flight, G, hovering, make_filter

from multicbf_ros import Accel, State, Status, Velocity, Wrench
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions


@pytest.mark.parametrize("nominal", [Accel(0, 0, 0), Accel(4, -3, 2), Accel(-1, 1, -4)])
def test_a_safe_acceleration_passes_bit_for_bit(nominal):
    assert make_filter().step(hovering(), nominal) == (nominal, Status.PASSING)


def test_a_safe_wrench_passes_bit_for_bit():
    nominal = Wrench(5.3, 0.01, -0.02, 0.005)
    assert make_filter("full_order").step(hovering(), nominal) == (nominal, Status.PASSING)


def test_vectors_may_be_lists_or_arrays():
    vectors = ((1.8, 0, 1), (1, 0, 0), (0, 0, 0, 1), (0, 0, 0))
    results = {
        make_filter().step(State(0.0, *map(kind, vectors)), Accel(*kind((4, 0, 0))))
        for kind in (tuple, list, np.array)
    }
    assert len(results) == 1
    assert type(results.pop().command.x) is float


def test_a_vehicle_pressed_against_one_wall_slides_along_it_freely():
    flight = Flight(make_filter(box__y__max=20.0)).fly(4.0, Accel(5, 0, 0))
    flight.fly(1.0, Accel(5, 1.5, 0))
    assert {result.command.y for result in flight.results} == {1.5}
    assert flight.cage.reason == "holding back from x.max"


@pytest.mark.parametrize("climb", [6.0, -6.0])
def test_a_pilot_who_pushes_hard_into_an_edge_still_steers_along_it(climb):
    def pilot(motion):
        return Accel(-4.0 * motion.position[0] - 3.0 * motion.velocity[0], 16.0, climb)

    flight = Flight(make_filter(vehicle__attitude_lag=0.15), start=(1, 0, 1.5))
    flight.fly(5.0, pilot).fly(1.0, pilot)
    assert flight.extent("x") == pytest.approx((0.0, 0.0), abs=0.01)


@pytest.mark.parametrize("setup", ["accel", "wrench", "velocity", "velocity_wrench"])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("mass_ratio", [0.85, 1.15])
def test_it_rests_in_a_corner_without_creep_or_chatter(setup, side, mass_ratio):
    flight = Flight(make_filter(setup), wind=(3, -1, 0), mass_ratio=mass_ratio)
    push = flight.pushing(25 * side, 25 * side, 25 * side)
    flight.fly(6.0, push).fly(2.0, push)
    assert flight.position == pytest.approx((1.9 * side, 1.9 * side, 1.5 + 0.9 * side), abs=0.005)
    assert flight.top_speed() < 0.002
    assert np.ptp([result.command for result in flight.results], axis=0).max() < 0.02
    wind_push = flight.cage.disturbance[0] / mass_ratio
    assert wind_push == pytest.approx(3 * 0.35, abs=0.35)


@pytest.mark.parametrize(("position", "velocity"), [(1.5, 5.0), (1.95, 1.5), (0.0, 9.0)])
def test_when_it_cannot_stop_it_brakes_at_the_limit_and_says_so(position, velocity):
    cage = make_filter()
    command, status = cage.step(hovering(0, (position, 0, 1.5), (velocity, 0, 0)), Accel(5, 0, 0))
    assert status is Status.CANNOT_STOP and "x.max" in cage.reason
    assert command.z >= 0
    assert math.atan2(-command.x, command.z + G) == pytest.approx(0.785)


@pytest.mark.parametrize("setup", ["accel", "wrench"])
def test_poses_alone_hold_the_box(setup):
    rng = random.Random(1)

    def motion_capture(state):
        position = [rng.gauss(value, 0.001) for value in state.position]
        return dataclasses.replace(state, position=position, velocity=None, angular_velocity=None)

    flight = Flight(make_filter(setup), wind=(3, 0, 0), mass_ratio=1.15)
    for side in (1, -1, 1):
        flight.fly(3.0, Accel(25 * side, 25 * side, -25 * side), motion_capture)
        assert 1.85 < max(map(abs, flight.extent("x"))) < 2.0
        assert 0.5 < flight.extent("z")[0] < flight.extent("z")[1] < 2.5
    assert flight.cage.counters == {}


@pytest.mark.parametrize("setup", ["velocity", "velocity_wrench"])
def test_a_velocity_is_followed_against_the_wind(setup):
    flight = Flight(make_filter(setup), start=(-1.5, 0, 1.5), wind=(0, 3, 0), mass_ratio=1.1)
    flight.fly(3.0, Velocity(0.7, 0, 0.1))
    assert flight.plant.motion.velocity == pytest.approx((0.7, 0, 0.1), abs=0.02)


def test_the_heading_is_held_and_follows_a_yaw_rate():
    flight = Flight(make_filter("velocity_wrench"), yaw=2.0).fly(3.0, Velocity(1, 1, 0))
    assert to_euler(flight.plant.motion.orientation)[2] == pytest.approx(2.0, abs=0.02)
    flight.fly(2.0, Velocity(0, 0, 0, 1.0)).fly(2.0, Velocity(0, 0, 0))
    assert to_euler(flight.plant.motion.orientation)[2] == pytest.approx(4.0 - math.tau, abs=0.05)


@pytest.mark.parametrize(
    ("jerk", "half_width"), [(5.0, 10.0), (5.0, 2.0), (20.0, 2.0), (60.0, 2.0)]
)
def test_a_limit_on_jerk_is_allowed_for(jerk, half_width):
    bounds = {
        f"box__{axis}__{end}": sign * half_width
        for axis in "xy"
        for end, sign in (("min", -1), ("max", 1))
    }
    flight = Flight(make_filter(vehicle__max_jerk=jerk, **bounds))
    rng, furthest = random.Random(0), 0.0
    for _ in range(12):
        flight.fly(rng.uniform(0.3, 7.0), Accel(*(rng.choice((-25, 25)) for _ in range(3))))
        furthest = max(furthest, *map(abs, flight.extent("x") + flight.extent("y")))
        assert 0.5 < flight.extent("z")[0] <= flight.extent("z")[1] < 2.5
    assert half_width - 0.3 < furthest < half_width


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize(
    ("start", "nominal"),
    [
        ((0, 0, 1.5), Accel(2.5, -2.5, 2.5)),
        ((3, 0, 3), Accel(0, 0, 0)),
        ((0, 0, 3), Accel(0, 0, 0)),
    ],
)
def test_commands_that_nobody_follows_wind_nothing_up(told, start, nominal):
    flight = Flight(make_filter(), start=start)
    flight.cage.set_engaged(not told)
    flight.fly(10.0, nominal, override=lambda _: Accel(0, 0, 0))
    assert flight.cage.disturbance == pytest.approx((0, 0, 0), abs=0.01)
    fresh = make_filter().step(hovering(0, start), nominal).command
    assert flight.results[-1].command == pytest.approx(fresh, abs=0.5)
    if told or start[2] < 2.5:
        assert flight.cage.status is Status.DISENGAGED

    flight.cage.set_engaged(True)
    flight.fly(5.0, nominal)
    assert all(wall.clearance > 0.05 for wall in flight.cage.walls().values())
    assert flight.cage.status in (Status.PASSING, Status.FILTERING)


def test_the_return_pulls_no_harder_as_it_gathers_speed():
    flight = Flight(make_filter(), start=(7.0, 0, 1.5)).fly(1.0, Accel(0, 0, 0))
    assert flight.plant.motion.velocity[0] < -1.0
    assert min(result.command.x for result in flight.results) > -3.0  # 2.5, and the drag


def test_a_disengaged_filter_has_its_braking_ready_although_the_jerk_is_limited():
    cage = make_filter(vehicle__max_jerk=5.0)
    cage.set_engaged(False)
    for step in range(20):
        state = hovering(0.01 * step, (0.03 * step, 0, 1.5), (3, 0, 0))
        result = cage.step(state, Accel(0, 0, 0))
    assert result.status is Status.DISENGAGED and result.command.x < -1.0


@pytest.mark.parametrize(
    ("changes", "velocity"), [({"vehicle__max_jerk": 4.0}, (3, 0, 0)), ({}, (5.2, 5.2, 0))]
)
def test_it_knows_that_jerk_and_corners_lengthen_the_stop(changes, velocity):
    state = hovering(velocity=velocity)
    assert make_filter(**changes).step(state, Accel(0, 0, 0)).status is Status.CANNOT_STOP


def every(period, dropout=(0.0, 0.0), **fields):
    def sensor(state):
        due = round(state.time / 0.01) % round(period / 0.01) == 0
        lost = dropout[0] < state.time < dropout[1]
        return dataclasses.replace(state, **fields) if due and not lost else None

    return sensor


@pytest.mark.parametrize("period", [0.01, 0.05, 0.1])
def test_poses_find_the_speed_again_after_a_dropout(period):
    flight = Flight(make_filter(box__x__max=20.0))
    sensor = every(period, (1.0, 1.3), velocity=None, angular_velocity=None)
    assert 19.8 < flight.fly(12.0, Accel(25, 0, 0), sensor).extent("x")[1] < 20.0


def test_the_first_wrench_allows_for_slow_states():
    cage = make_filter("wrench")
    trace = fly_declared(cage.config, lambda *_: Accel(25, 0, 0), 6.0, Conditions(10.0, delay=0.02))
    assert trace.worst > 0.0
