"""Frames, units and vehicles that are not as the file says; and the ground, and a load."""

import math
from itertools import pairwise

import pytest
from fault_support import circling, flown, go_to, pushing, ramming, taking_off
from flight_support import Flight, G, hovering, make_filter

from multicbf_ros import Accel, Status
from multicbf_ros.estimation.response.diagnosis import Diagnosis, Evidence, Model
from multicbf_ros.sim.faults import sensors

STAND = (0.3, 0.2, 0.0)
both_sources = pytest.mark.parametrize("poses", [False, True])


@both_sources
@pytest.mark.parametrize(
    ("frame", "words"),
    [(sensors.NORTH_EAST_DOWN, "north-east-down"), (sensors.Y_UP, "not point up")],
)
def test_a_take_off_in_a_frame_whose_z_is_not_up_is_handed_over(poses, frame, words):
    flight = flown(
        taking_off(0.3, 0.2, 4.0), 4.0, sensors.in_frame(*frame), start=STAND, poses=poses
    )
    assert flight.handed_over_for(words)
    assert flight.clearance_above_ground > 0.0


@both_sources
@pytest.mark.parametrize("scale", [100.0, 1000.0])
def test_in_other_units_than_metres_no_flight_starts(poses, scale):
    units = sensors.in_frame(scale=scale)
    flight = flown(taking_off(0.3, 0.2, 1.5), 3.0, units, start=STAND, poses=poses)
    assert max(it.position[2] for it in flight.truth()) < 0.05
    assert flight.warned_of("millimetres")


def test_feet_are_noticed_in_flight():
    flight = flown(taking_off(0.3, 0.2, 2.0), 4.0, sensors.in_frame(scale=3.281), start=STAND)
    assert flight.handed_over_for("units are metres")
    assert flight.clearance_above_ground > 0.0


def test_a_vehicle_that_stands_upside_down_gets_no_command_until_it_is_upright():
    cage = make_filter()
    for step in range(50):
        state = hovering(step * 0.01, STAND, orientation=(1, 0, 0, 0))
        result = cage.step(state, Accel(0, 0, 1))
    assert result == (None, Status.STATE_LOST) and "not upright" in cage.reason
    assert cage.step(hovering(0.5, STAND), Accel(0, 0, 1)) == ((0, 0, 1), Status.GROUNDED)


@pytest.mark.parametrize(("fall", "status"), [(0.0, Status.STATE_LOST), (9.81, Status.UPSET)])
def test_a_vehicle_that_is_upside_down_in_the_air_is_taken_over_only_if_it_falls(fall, status):
    cage = make_filter(output="rates")
    for time in (0.01 * step for step in range(40)):
        falling = (0, 0, 2.4 - 0.5 * fall * time**2), (0, 0, -fall * time)
        state = hovering(time, *falling, orientation=(1, 0, 0, 0))
        result = cage.step(state, Accel(0, 0, 0) if time > 0.35 else None)
    assert result.status is status and (result.command is None) == ("x, y, z, w" in cage.reason)


@pytest.mark.parametrize("pilot", [go_to(1.95, 0.0, 1.5), ramming])
@pytest.mark.parametrize(
    ("degrees", "mirrored"), [(60, False), (90, False), (180, False), (90, True)]
)
def test_a_filter_that_pushes_along_the_wrong_axis_stops_and_says_so(pilot, degrees, mirrored):
    flight = flown(pilot, 4.0, heading=math.radians(degrees), mirrored=mirrored)
    assert flight.handed_over_for("heading")
    assert flight.clearance > (-1.5 if pilot is ramming else 0.0)


def test_a_vehicle_that_has_climbed_as_commanded_is_never_said_to_have_z_down():
    times = [0.03 * step for step in range(61)]
    sent = [(time, (0.0, 0.0, 3.0 * math.sin(4.0 * time))) for time in times]
    sinking = [(time, (0.0, 0.0, 0.75 * math.cos(4.0 * time))) for time in times]
    arguments = Evidence(sinking, 1, 0.0, sent), Model(0.0, 0.1, 0.001, math.inf)
    diagnosis = Diagnosis(0.03, 0.3, G)
    assert diagnosis.frame(*arguments).turn[2, 2] == pytest.approx(-1.0)
    assert diagnosis.frame(*arguments, knows_up=True) is None


def test_wrong_axes_are_tried_again_ever_more_seldom():
    flight = flown(circling, 14.0, start=(1.0, 0.0, 1.5), heading=math.pi / 2)
    tries = [
        now.time
        for before, now in pairwise(flight.trace.samples)
        if before.status is Status.STATE_LOST and now.status is not Status.STATE_LOST
    ]
    assert tries == pytest.approx([4.5, 12.7], abs=0.5)
    assert flight.clearance > 0.0


@pytest.mark.parametrize(
    ("truly", "delay", "words"),
    [
        ({"max_jerk": 5.0}, 0.02, "max_jerk "),
        ({}, 0.25, "delay 0."),
        ({"attitude_lag": 0.5}, 0.02, "attitude_lag 0."),
        ({"thrust_lag": 0.3}, 0.02, "as for"),  # this gentle flight fits a limit on jerk as well
    ],
)
def test_a_vehicle_that_is_slower_than_its_file_comes_to_rest(truly, delay, words):
    flight = flown(pushing(0.5, 0.0, 0.5), 12.0, truly=truly, delay=delay)
    assert flight.clearance > -0.5 and flight.top_speed(10.0) < 0.1
    assert any("slower" in it and words in it.partition("(")[2] for it in flight.cage.warnings)


def test_an_autopilot_that_tilts_less_than_declared_is_allowed_for():
    flight = flown(ramming, 6.0, truly={"max_tilt": 0.3})
    assert flight.warned_of("max_tilt 0.3") and flight.clearance > 0.0


def test_an_undeclared_delay_in_the_filters_own_attitude_loop_is_found():
    flight = flown(go_to(1.0, 0.0, 1.5), 6.0, setup="wrench", delay=0.1)
    assert flight.warned_of("as for delay") and flight.clearance > 0.0
    assert max(math.hypot(*it.rates) for it in flight.truth(5.0)) < 0.5


@pytest.mark.parametrize("setup", ["accel", "wrench"])
@pytest.mark.parametrize("load", [1.55, 2.2])
def test_a_load_that_the_thrust_can_lift_is_held_off_the_floor(setup, load):
    flight = Flight(make_filter(setup, box__z__min=1.0), start=(0, 0, 1.2), ground=0.0)
    flight.fly(1.0, Accel(0, 0, -1)).plant._mass *= load
    assert flight.fly(4.0, Accel(0, 0, -1)).extent("z")[0] > 0.6
    assert flight.position[2] == pytest.approx(1.1, abs=0.01)
    assert flight.cage.status is Status.FILTERING


def test_the_last_hover_carries_a_learned_load():
    flight = Flight(make_filter(), mass_ratio=1.3).fly(0.1, Accel(0, 0, 0)).fly(5.0, None)
    flight.fly(2.0, None, sensor=lambda _: None)
    last = [it.command for it in flight.results if it.command is not None][-1]
    assert last == pytest.approx((0.0, 0.0, 0.3 * G), abs=0.15)


@pytest.mark.parametrize("setup", ["accel", "wrench"])
def test_a_vehicle_carried_by_hand_at_idle_gets_no_thrust(setup):
    cage, idle = make_filter(setup), Accel(0, 0, -G)
    for step in range(600):
        phase = math.tau * min(max(step - 100, 0) / 400, 1.0)
        height, climb = 0.6 - 0.6 * math.cos(phase), 0.6 * math.sin(phase) * math.tau / 4
        command, status = cage.step(hovering(step * 0.01, (0, 0, height), (0, 0, climb)), idle)
        assert status is Status.GROUNDED
        assert command == pytest.approx(idle if setup == "accel" else (0, 0, 0, 0))


@both_sources
@pytest.mark.parametrize(
    ("push", "height"), [(-0.1, 0.55), (-1.0, 0.55), (-4.0, 0.55), (-G, 0.575)]
)
def test_a_filter_started_in_a_low_hover_holds_the_floor(poses, push, height):
    flight = flown(pushing(0.0, 0.0, push), 2.5, start=(0.0, 0.0, height), poses=poses)
    assert flight.clearance > 0.0


def test_a_landing_after_a_hand_over_is_not_undone():
    cage = make_filter()
    Flight(cage).fly(0.5, Accel(0, 0, 0)).fly(2.0, Accel(0, 0, 0), sensor=lambda _: None)
    for step in range(50):
        result = cage.step(hovering(6.0 + step * 0.01, (0.1, 0, 0.02)), Accel(0, 0, -G))
        assert result == ((0, 0, -G), Status.GROUNDED)
