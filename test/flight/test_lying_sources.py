"""Samples that are not this vehicle, now; and sources that are only noisy, late or incomplete."""

import math

import pytest
from fault_support import circling, flown, go_to, pushing, ramming, taking_off

from multicbf_ros import Accel, Status, Velocity
from multicbf_ros.sim.faults import sensors
from multicbf_ros.sim.faults.sensors import during

ON_CIRCLE = (1.0, 0.0, 1.5)
both_sources = pytest.mark.parametrize("poses", [False, True])
both_outputs = pytest.mark.parametrize("setup", ["accel", "wrench"])


@both_sources
@pytest.mark.parametrize("position_only", [False, True])
def test_a_frozen_source_is_handed_over(poses, position_only):
    frozen = during(2.0, 99.0, sensors.frozen(position_only))
    flight = flown(circling, 5.0, frozen, start=ON_CIRCLE, poses=poses)
    assert flight.clearance > 0.5
    assert flight.handed_over_for("frozen")
    assert flight.trace.samples[-1].status is Status.STATE_LOST


@both_sources
def test_the_origin_for_a_second_is_not_believed_and_the_flight_goes_on(poses):
    lost = during(2.0, 1.0, sensors.placeholder())
    flight = flown(circling, 4.5, lost, start=ON_CIRCLE, poses=poses)
    assert flight.clearance > 0.5
    assert flight.handed_over_for("origin") and not flight.warned_of("one publisher")
    assert flight.trace.samples[-1].status is Status.PASSING


@both_outputs
def test_four_frames_at_the_origin_do_not_cost_the_floor(setup):
    hover = go_to(0.5, 0.5, 1.5)

    def pilot(time, motion):
        return hover(time, motion) if time < 2.0 else Accel(0.0, 0.0, -1.0)

    blip = during(1.0, 0.035, sensors.placeholder())
    flight = flown(pilot, 5.0, blip, start=(0.5, 0.5, 1.5), setup=setup)
    assert flight.flown_through
    assert flight.truth()[-1].position[2] == pytest.approx(0.6, abs=0.02)


@both_sources
@pytest.mark.parametrize(
    "lie",
    [
        sensors.frozen,
        sensors.placeholder,
        lambda: sensors.shifted((0.0, 7.0, 0.0)),
        lambda: sensors.other_body((1.0, 1.0, 0.0), 0.001),
    ],
)
def test_bad_samples_among_good_ones_are_flown_through(poses, lie):
    assert flown(ramming, 4.0, during(1.0, 3.0, lie(), share=0.3), poses=poses).flown_through


@pytest.mark.parametrize("offset", [(1.0, 0.0, 0.0), (-1.0, -1.0, -0.7)])
def test_while_a_jump_may_be_a_lie_the_cage_holds_for_both_positions(offset):
    flight = flown(ramming, 5.0, during(1.0, 3.0, sensors.shifted(offset)))
    assert flight.flown_through


def test_a_jump_that_leaves_no_room_is_a_doubt_and_at_last_a_gentle_return():
    flight = flown(go_to(0, 0, 1.5), 9.0, during(1.0, 99.0, sensors.shifted((10.0, 0.0, 0.0))))
    assert flight.handed_over_for("jumped")
    assert max(abs(it.position[0]) for it in flight.truth(until=5.0)) < 0.1
    assert flight.cage.counters["estimator_reset"] == 1
    assert flight.trace.samples[-1].status is Status.RETURNING
    assert 1.0 < flight.top_speed() < 2.0


def test_another_body_that_does_not_answer_a_push_is_found_out():
    other = during(1.0, 3.0, sensors.other_body((0.5, 0.5, 0.1), 0.0005))
    flight = flown(go_to(0.5, 0.5, 1.5), 4.0, other, start=(0.5, 0.5, 1.5))
    assert flight.handed_over_for("this vehicle's")
    assert flight.clearance > 0.3


def test_a_source_that_sticks_with_its_noise_is_found_out():
    def pilot(time, motion):
        return go_to(1.0, 0.0, 1.5)(time, motion) if time < 4.0 else Accel(-6.0, 0.0, 0.0)

    flight = flown(pilot, 6.5, during(3.5, 99.0, sensors.other_body((1.0, 0.0, 1.5), 0.0005)))
    assert flight.handed_over_for("stuck")
    assert flight.clearance > 0.0


def test_without_a_position_a_vehicle_flown_by_wrenches_is_kept_level():
    frozen = during(2.0, 99.0, sensors.frozen(position_only=True))
    flight = flown(circling, 6.0, frozen, start=ON_CIRCLE, setup="wrench")
    assert flight.handed_over_for("keeping the vehicle level")
    assert all(sample.command is not None for sample in flight.trace.samples)
    assert max(math.hypot(*it.orientation[:2]) for it in flight.truth(4.0)) < 0.05


@both_outputs
def test_an_attitude_that_flips_for_a_moment_is_left_out(setup):
    flip = during(1.0, 0.05, sensors.filled_with(orientation=(1.0, 0.0, 0.0, 0.0)))
    assert flown(ramming, 3.0, flip, setup=setup).flown_through


@pytest.mark.parametrize(
    ("rate", "noise", "poses"),
    [
        (100, 0.05, True),
        (10, 0.1, True),
        (10, 0.0002, False),
        (500, 0.0002, True),
        (50, 0.1, False),
    ],
)
def test_any_noise_and_rate_is_flown_on_with_no_alarm(rate, noise, poses):
    told = {"margin": 0.1 + 3.0 * noise}
    flight = flown(ramming, 4.0, rate=rate, noise=noise, poses=poses, told=told)
    assert flight.flown_through
    assert not flight.rig.warnings


def test_a_hover_on_noisy_poses_is_left_alone():
    flight = flown(go_to(0, 0, 1.5), 4.0, poses=True, noise=0.05)
    assert flight.flown_through and flight.top_speed() < 0.1


def test_noise_that_sets_in_is_learned():
    noisy = during(1.0, 99.0, sensors.shifted((0.0, 0.0, 0.0), scatter=0.08))
    assert flown(circling, 3.0, noisy, start=ON_CIRCLE, poses=True).flown_through


@both_sources
@pytest.mark.parametrize("restamped", [False, True])
@pytest.mark.parametrize("gap", [0.05, 0.15])
def test_bursts_are_flown_through(poses, restamped, gap):
    flight = flown(ramming, 4.0, sensors.bursts(gap, restamped, 0.2), poses=poses)
    assert flight.flown_through
    assert flight.warned_of("stamped on arrival") == restamped


@pytest.mark.parametrize(("onset", "growth"), [(0.0, 0.3), (-9.0, 1.0)])
def test_a_backlog_is_allowed_for(onset, growth):
    joystick = Velocity(0.5, 0.0, 0.0)
    flight = flown(lambda *_: joystick, 7.0, sensors.backlog(0.3, onset, growth), setup="velocity")
    assert flight.clearance > 0.05 and flight.top_speed() < 0.7
    assert flight.warned_of("backlog")


def test_stamps_that_only_look_late_are_found_to_be_from_another_clock():
    def old_stamps(state):
        state.time -= 0.3
        return [state]

    flight = flown(ramming, 9.0, old_stamps)
    assert flight.clearance > -0.3 and flight.top_speed(8.0) < 5.0
    assert "foreign_clock" in flight.cage.counters and not flight.cage.warnings


@both_outputs
@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"velocity": (0.0, 0.0, 0.0), "angular_velocity": (0.0, 0.0, 0.0)}, "velocity is not"),
        ({"velocity": (math.nan,) * 3}, "velocity is not"),
        ({"angular_velocity": (0.0, 0.0, 0.0)}, "rates are not"),
        ({"orientation": (0.0, 0.0, 0.0, 1.0)}, "orientation is not"),
        ({"orientation": (0.0, 0.0, 0.0, 0.0)}, "orientation is not"),
    ],
)
def test_a_field_that_is_never_filled_in_is_estimated_and_named(setup, fields, words):
    flight = flown(ramming, 3.0, sensors.filled_with(**fields), setup=setup)
    assert flight.flown_through
    assert flight.warned_of(words) and not flight.warned_of("twist_frame")


def test_a_height_that_is_never_filled_in_ends_the_take_off():
    flight = flown(taking_off(0, 0, 4.0), 4.0, sensors.planar, start=(0.3, 0.2, 0.0))
    assert flight.handed_over_for("three dimensions")
    assert flight.clearance_above_ground > 0.0


def test_a_twist_in_the_wrong_frame_gives_way_to_the_positions():
    flight = flown(ramming, 4.0, sensors.body_twist, yaw=2.0)
    assert flight.flown_through and flight.warned_of("twist_frame")


def test_a_huge_covariance_means_lost_and_a_zero_one_unknown():
    huge = during(1.0, 99.0, sensors.filled_with(position_deviation=(100.0, 100.0, 100.0)))
    assert flown(go_to(1, 0, 1.5), 3.0, huge).handed_over_for("huge covariance")
    zero = sensors.filled_with(position_deviation=(0.0, 0.0, 0.0))
    flight = flown(pushing(3, 0, 0), 3.0, zero, told={"margin_sigmas": 3})
    assert flight.clearance == pytest.approx(0.1, abs=0.02) and not flight.rig.warnings


@pytest.mark.parametrize(("sigmas", "deviation"), [(0, 0.05), (3, 0.05), (0, 0.2), (2, 0.2)])
def test_the_walls_move_in_by_the_reported_deviation(sigmas, deviation):
    reported = sensors.filled_with(position_deviation=(deviation, 0.01, 0.01))
    flight = flown(pushing(3, 0, 3), 4.0, reported, told={"margin_sigmas": sigmas})
    x, _, z = flight.truth()[-1].position
    assert (x, z) == pytest.approx((1.9 - sigmas * deviation, 2.4 - sigmas * 0.01), abs=0.015)
    assert flight.cage.walls()["x.max"].clearance == pytest.approx(2.0 - x, abs=0.005)
    assert flight.warned_of("larger than the margin") == (deviation > 0.1)


def test_a_deviation_that_leaves_no_room_holds_the_middle():
    reported = sensors.filled_with(position_deviation=(1.0, 1.0, 1.0))
    flight = flown(pushing(3, 3, 3), 3.0, reported, told={"margin_sigmas": 3})
    assert flight.truth()[-1].position == pytest.approx((0.0, 0.0, 1.5), abs=0.05)
