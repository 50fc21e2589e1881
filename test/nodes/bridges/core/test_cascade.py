import math

import pytest

pytest.importorskip("rclpy")

from hypothesis import given
from hypothesis import strategies as st
from kinds_support import filter_for

from multicbf_ros import Accel, Attitude, BodyRates, Position, State, Velocity
from multicbf_ros.nodes.bridges.core.cascade import Cascade, Target, Unusable
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.quadrotor.rotations import from_euler, to_euler
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor

NAN = math.nan
PAIRS = [("velocity", "accel"), ("velocity", "velocity"), ("accel", "accel")]
PAIRS += [("attitude", "attitude"), ("rates", "rates")]


def cascade_for(kind):
    return Cascade(filter_for(kind, kind if kind in ("attitude", "rates") else "accel").config)


def flown(kind, output, program, seconds, mass_ratio=1.0):
    """The true motion, every 10 ms, under a `program` that gives a setpoint for each time."""
    cage = filter_for(kind, output)
    config, cascade = cage.config, Cascade(cage.config)

    def pilot(now, motion):
        cascade.status, setpoint = cage.status, program(now)
        state = State(now, motion.position, motion.velocity, motion.orientation)
        return cascade.as_it_is(setpoint) or cascade.steered(setpoint, state)

    plant = Quadrotor(config.vehicle, (0.0, 0.0, 1.5), mass_ratio=mass_ratio)
    trace = fly(plant, cage, pilot, config.box, seconds, Conditions(delay=config.vehicle.delay))
    assert trace.worst > 0.0
    return [sample.truth for sample in trace.samples]


@pytest.mark.parametrize(
    ("kind", "setpoint", "command"),
    [
        ("position", Target((1, 2, 3), yaw=0.5), Position(1, 2, 3, 0.5)),
        ("velocity", Target(velocity=(1, 2, 3)), Velocity(1, 2, 3, 0)),
        ("accel", Target(accel=(1, 2, 3), yaw=1.0), Accel(1, 2, 3)),
        ("attitude", Attitude(5, 0, 0, 0, 1), Attitude(5, 0, 0, 0, 1)),
        ("rates", BodyRates(5, 1, 2, 3), BodyRates(5, 1, 2, 3)),
    ],
)
def test_a_setpoint_of_the_filters_kind_passes_as_it_is(kind, setpoint, command):
    assert cascade_for(kind).as_it_is(setpoint) == command


@pytest.mark.parametrize(
    ("kind", "setpoint", "words"),
    [
        ("velocity", Attitude(5, 0, 0, 0, 1), "need input: attitude"),
        ("attitude", BodyRates(5, 0, 0, 0), "need input: rates"),
        ("position", Target(velocity=(1, 0, 0)), "need input: velocity"),
        ("accel", Target(velocity=(1, 0, NAN)), "leaves an axis"),
        ("accel", Target((math.inf, 0, 0), (0, 0, 0)), "infinite"),
    ],
)
def test_a_setpoint_that_cannot_be_flown_says_what_to_do(kind, setpoint, words):
    with pytest.raises(Unusable, match=words):
        cascade_for(kind).as_it_is(setpoint)


@pytest.mark.parametrize(("kind", "output"), PAIRS)
def test_a_heavy_vehicle_reaches_a_position_after_leaning_on_a_wall(kind, output):
    def program(now):
        return Target((30.0, 0.0, 9.0) if now < 4.0 else (-1.0, 1.0, 1.0), yaw=2.0)

    # Unlike a real one, the simulated autopilot's velocity loop has no integral.
    end = flown(kind, output, program, 14.0, 1.0 if output == "velocity" else 1.1)[-1]
    assert end.position == pytest.approx((-1.0, 1.0, 1.0), abs=0.1)
    if output != "accel":
        assert to_euler(end.orientation)[2] == pytest.approx(2.0, abs=0.05)


@pytest.mark.parametrize(("kind", "output"), PAIRS)
def test_feed_forward_keeps_the_vehicle_on_a_circle(kind, output):
    def program(now):
        c, s = math.cos(now), math.sin(now)
        return Target((c, s, 1.5), (-s, c, 0.0), (-c, -s, 0.0))

    end = flown(kind, output, program, 8.0)[-1]
    assert math.dist(end.position, program(8.0).position) < 0.2


def test_a_trajectorys_acceleration_is_led_by_the_vehicles_lag_and_a_bare_one_is_not():
    cascade, bare = cascade_for("accel"), cascade_for("accel")
    vehicle, jerk, here = filter_for("accel", "accel").config.vehicle, 2.0, (0.0, 0.0, 1.5)
    for step in range(100):
        now = 0.01 * step
        state, accel = State(now, here, (0.0, 0.0, 0.0)), (jerk * now, 0.0, 0.0)
        led = cascade.steered(Target(here, (0.0, 0.0, 0.0), accel), state)
        plain = bare.steered(Target((NAN, 0.0, 1.5), accel=accel), state)
    assert led.x == pytest.approx(jerk * (now + vehicle.delay + vehicle.attitude_lag), abs=0.01)
    assert plain.x == pytest.approx(jerk * now)


@pytest.mark.parametrize(("kind", "output"), PAIRS)
def test_each_axis_may_have_its_own_kind_of_setpoint(kind, output):
    mixed = Target((NAN, NAN, 1.8), (NAN, -0.4, NAN), (0.3, NAN, NAN))
    end = flown(kind, output, lambda _: mixed, 2.5)[-1]
    assert end.velocity[0] == pytest.approx(0.7, abs=0.25)
    assert end.velocity[1] == pytest.approx(-0.4, abs=0.08)
    assert end.position[2] == pytest.approx(1.8, abs=0.06)


def test_an_attitude_is_flown_by_body_rates():
    attitude = Attitude(4.9, *from_euler(0.05, -0.05, 0.5))
    end = flown("rates", "rates", lambda _: attitude, 1.8)[-1]
    assert to_euler(end.orientation) == pytest.approx((0.05, -0.05, 0.5), abs=0.03)


@given(st.floats(0.0, 1.0), st.floats(0.05, 0.95), st.floats(0.0, 1.0))
def test_a_throttle_comes_back_from_newtons(throttle, hover, curve):
    motors = Throttle(10.0, hover, curve)
    assert motors.to_thrust(hover) == pytest.approx(10.0)
    assert motors.from_thrust(motors.to_thrust(throttle)) == pytest.approx(throttle, abs=1e-9)


def test_a_throttle_stays_between_none_and_full():
    motors = Throttle(10.0, 0.5, 1.0)
    assert [motors.from_thrust(it) for it in (-1.0, 10.0, 99.0)] == [0.0, 0.5, 1.0]
    assert math.isnan(motors.to_thrust(NAN))
