"""What the filter leaves of the pilot's command: all of a safe one, and the heading of any."""

import math

import numpy as np
import pytest
from flight_support import MASS, G, assert_within_limits, hovering
from hypothesis import given, settings
from hypothesis import strategies as st
from kinds_support import LEVELS, filter_for, flight_for, going_to
from transforms3d.euler import euler2quat, quat2euler
from transforms3d.quaternions import quat2mat

from multicbf_ros import Attitude, BodyRates, Status, Velocity
from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.pilots.eight import Eight
from multicbf_ros.sim.pilots.tumbler import Tumbler

NOISY = Conditions(delay=0.02, position_noise=0.002, velocity_noise=0.01, attitude_noise=0.002)


def attitude(thrust, roll, pitch, yaw):
    w, x, y, z = euler2quat(roll, pitch, yaw).tolist()
    return Attitude(thrust, x, y, z, w)


def yaw_of(x, y, z, w):
    return quat2euler((w, x, y, z))[2]


@pytest.mark.parametrize("kind", LEVELS)
def test_a_calm_figure_of_eight_comes_out_bit_for_bit(kind):
    config = filter_for(kind).config
    samples = fly_declared(config, Eight((0, 0, 1.5)).pilot(config, 0.3), 8.0, NOISY).samples
    passed = [it for it in samples if it.status is Status.PASSING]
    assert len(passed) >= 0.99 * len(samples)
    assert all(it.command is it.nominal for it in passed)
    assert max(it.truth.position[0] for it in samples) > 0.8


@pytest.mark.parametrize("kind", LEVELS)
def test_random_thrust_and_spins_get_nobody_out(kind):
    config = filter_for(kind).config
    trace = fly_declared(config, Tumbler(config, seed=3), 8.0, NOISY)
    assert 0.0 < trace.worst < 0.3
    for sample in trace.samples:
        assert_within_limits(sample.command, config)
        assert (sample.command is sample.nominal) == (sample.status is Status.PASSING)


@settings(max_examples=60)
@given(st.floats(-5, 40), st.floats(-3.1, 3.1), st.floats(-1.5, 1.5), st.floats(-3.1, 3.1))
def test_any_attitude_comes_out_within_the_tilt_limit_at_its_own_heading(thrust, roll, pitch, yaw):
    state = hovering(position=(1.8, 0, 1.5), velocity=(0.5, 0, 0))
    command = filter_for("attitude").step(state, attitude(thrust, roll, pitch, yaw)).command
    _, x, y, z, w = command
    assert 0.0 <= command.thrust <= 20.0
    assert quat2mat((w, x, y, z))[2, 2] >= math.cos(0.785) - 1e-9
    assert yaw_of(x, y, z, w) == pytest.approx(yaw, abs=1e-6)


def test_an_altered_attitude_follows_a_step_in_heading_at_the_fastest_yaw_rate():
    cage, headings = filter_for("attitude"), []
    for step in range(60):
        state = hovering(0.01 * step, (1.9, 0, 1.5))
        command = cage.step(state, attitude(MASS * G, 0.0, 0.4, 0.0 if step < 10 else 1.0)).command
        headings.append(yaw_of(*command[1:]))
    assert headings[19] == pytest.approx(0.3) and headings[-1] == pytest.approx(1.0)


def test_a_quaternion_of_the_wrong_length_is_not_passed_on():
    command, status = filter_for("attitude").step(hovering(), Attitude(MASS * G, 0, 0, 0, 2))
    assert status is Status.FILTERING
    assert command == pytest.approx((MASS * G, 0, 0, 0, 1))


@pytest.mark.parametrize("output", ["attitude", "rates", "wrench"])
def test_the_vehicle_turns_to_the_pilots_heading_while_a_wall_holds_it(output):
    flight = flight_for("attitude", output, start=(1.8, 0, 1.5))
    flight.fly(3.0, going_to(flight, (4, 0, 1.5), heading=2.0))
    assert flight.results[-1].status is Status.FILTERING
    assert yaw_of(*flight.plant.motion.orientation) == pytest.approx(2.0, abs=0.03)


@pytest.mark.parametrize(("asked", "flown"), [(2.5, 2.5), (-10.0, -3.0)])
@pytest.mark.parametrize(
    ("kind", "output"),
    [*zip(LEVELS[2:], LEVELS[2:], strict=True), *(("velocity", it) for it in LEVELS)],
)
def test_a_yaw_rate_survives_at_a_wall_up_to_its_limit(kind, output, asked, flown):
    flight = flight_for(kind, output, start=(1.8, 0, 1.5))
    cascade = Cascade.for_vehicle(flight.cage.config.vehicle)
    steady = going_to(flight_for("rates"), (3, 0, 1.5))

    def pilot(motion):
        if kind == "velocity":
            return Velocity(1.0, 0.0, 0.0, asked)
        rates = steady(motion)._replace(z=asked)
        return rates if kind == "rates" else cascade.wrench(rates, motion)

    flight.fly(1.5, pilot).fly(1.0, pilot)
    assert flight.statuses == {Status.FILTERING}
    assert flight.extent("x")[1] < 2.0
    assert np.mean([it.rates[2] for it in flight.motions]) == pytest.approx(flown, rel=0.2)


@settings(max_examples=40)
@given(st.sampled_from(LEVELS), st.lists(st.floats(-1e8, 1e8), min_size=5, max_size=5))
def test_any_numbers_give_a_command_within_the_limits(kind, numbers):
    cage, make = filter_for(kind), KINDS[kind].type
    cage.step(hovering(), make(*(1.0 for _ in make._fields)))
    for time in (0.01, 0.02):
        command, _ = cage.step(hovering(time), make(*numbers[: len(make._fields)]))
        assert_within_limits(command, cage.config)
    assert not cage.counters.get("numerical_failure")


def test_rates_that_are_on_their_way_count_toward_the_tilt():
    cage, spin = filter_for("rates", vehicle__delay=0.2), BodyRates(MASS * G, 2.0, 0.0, 0.0)
    results = [cage.step(hovering(0.01 * step), spin._replace(x=4.0)) for step in range(20)]
    assert sum(0.01 * it.command.x for it in results) < 0.785
