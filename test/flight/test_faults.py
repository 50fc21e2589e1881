import dataclasses
import math
import random

import numpy as np
import pytest
from flight_support import SETUPS, Flight, assert_within_limits, hovering, make_filter

from multicbf_ros import Accel, ConfigError, State, Status, Velocity, Wrench
from multicbf_ros.quadrotor.rotations import from_euler, to_euler, unrotate

NAN, INF = math.nan, math.inf
every_setup = pytest.mark.parametrize("setup", SETUPS)
every_barrier = pytest.mark.parametrize("barrier", ["robust", "exponential"])


def under_way(setup, barrier="robust", **changes):
    """A vehicle that flies along x at about 1 m/s, with far to go."""
    far = {} if setup == "full_order" else {"box__x__max": 50.0}
    flight = Flight(make_filter(setup, barrier=barrier, **far, **changes))
    return flight.fly(0.8, flight.pushing(2.0, 0, 0))


@every_barrier
@every_setup
def test_without_a_nominal_it_brakes_holds_and_recovers(setup, barrier):
    flight = under_way(setup, barrier).fly(0.51, None)
    assert flight.cage.status is Status.HOLDING
    assert "no nominal" in flight.cage.reason
    flight.fly(25.0 if (setup, barrier) == ("full_order", "exponential") else 5.0, None)
    assert flight.fly(2.0, None).top_speed() < 0.05
    assert flight.cage.counters["nominal_timeout"] == 1
    assert Status.HOLDING not in flight.fly(0.1, flight.pushing(0, 0, 0)).statuses


@every_setup
def test_the_hold_stands_against_wind_and_a_wrong_mass(setup):
    flight = Flight(make_filter(setup), wind=(3, 0, 0), mass_ratio=1.15)
    held = flight.fly(0.1, flight.pushing(0, 0, 0)).fly(6.0, None).position
    assert math.dist(flight.fly(5.0, None).position, held) < 0.02


@every_barrier
@every_setup
def test_without_a_state_it_brakes_then_falls_silent_and_recovers(setup, barrier):
    flight = under_way(setup, barrier)
    before, onward = flight.speed, flight.pushing(2.0, 0, 0)
    flight.fly(0.26, onward, sensor=lambda _: None)
    assert flight.cage.status is Status.BLIND_BRAKING
    flight.fly(1.52, onward, sensor=lambda _: None)
    assert flight.statuses == {Status.BLIND_BRAKING, Status.STATE_LOST}
    assert flight.results[-1] == (None, Status.STATE_LOST)
    assert "no state" in flight.cage.reason
    if (setup, barrier) != ("full_order", "exponential"):  # its poles let it tilt only slowly
        assert min(abs(motion.velocity[0]) for motion in flight.motions) < 0.5 * before
    assert flight.fly(0.02, onward).results[-1].command is not None


def test_the_last_command_before_silence_is_a_hover():
    flight = under_way("accel").fly(2.0, Accel(2, 0, 0), sensor=lambda _: None)
    assert [r.command for r in flight.results if r.command is not None][-1] == (0, 0, 0)


def test_a_parameter_keeps_it_hovering_without_a_state():
    flight = under_way("accel", state__on_loss="hover")
    flight.fly(3.0, Accel(2, 0, 0), sensor=lambda _: None)
    assert flight.results[-1] == ((0, 0, 0), Status.STATE_LOST)


def test_an_estimator_that_repeats_one_state_counts_as_stopped():
    flight = under_way("accel")
    frozen = State(flight.time, *flight.plant.motion)
    flight.fly(2.0, Accel(2, 0, 0), sensor=lambda _: frozen)
    assert flight.results[-1] == (None, Status.STATE_LOST)
    assert "repeated" in flight.cage.reason


def changed(**fields):
    return lambda state: dataclasses.replace(state, **fields)


def shifted(seconds):
    return lambda state: dataclasses.replace(state, time=state.time + seconds)


def scaled_quaternion(factor):
    return lambda s: dataclasses.replace(s, orientation=[factor * q for q in s.orientation])


GLITCHES = [
    ("invalid_state", changed(position=(NAN, 0, 1))),
    ("invalid_state", changed(position=np.array([1e300, 0, 1]))),
    ("invalid_state", changed(velocity=(0, INF, 0))),
    ("invalid_state", changed(position=(1, 2))),
    ("invalid_orientation", changed(orientation=(0, 0, 0, 0))),
    ("invalid_orientation", changed(orientation=(NAN, 0, 0, 1))),
    ("unnormalised_orientation", scaled_quaternion(3.0)),
    ("quaternion_sign_flip", scaled_quaternion(-1.0)),
    ("wild_rate", changed(angular_velocity=(0, 0, 628))),
    ("wild_rate", changed(angular_velocity=(40, 0, 0))),
    ("wild_rate", changed(angular_velocity=(NAN, 0, 0))),
    ("wild_velocity", changed(velocity=(-60, 0, 0))),
    ("repeated_stamp", shifted(-0.01)),
    ("reordered_stamp", shifted(-0.05)),
    ("zero_stamp", changed(time=0.0)),
    ("zero_stamp", changed(time=NAN)),
    ("foreign_clock", shifted(1.7e9)),
    ("stamp_jump", changed(time=1e300)),
]


@pytest.mark.parametrize("setup", ["accel", "wrench", "full_order"])
@pytest.mark.parametrize(("cause", "glitch"), GLITCHES)
def test_one_bad_state_is_counted_and_leaves_the_flight_as_it_was(setup, cause, glitch):
    clean, flight = under_way(setup), under_way(setup)
    onward = flight.pushing(2.0, 0, 0)
    flight.fly(0.01, onward, sensor=glitch)
    assert flight.results[0].command is not None
    flight.fly(0.5, onward)
    assert flight.cage.counters[cause] >= 1
    assert math.dist(flight.position, clean.fly(0.51, onward).position) < 0.005


@pytest.mark.parametrize("sensor", [changed(time=0.0), changed(time=5.0), shifted(1.7e9)])
@pytest.mark.parametrize("setup", ["accel", "wrench"])
def test_the_box_holds_with_stamps_that_are_never_right(setup, sensor):
    flight = Flight(make_filter(setup), wind=(3, 0, 0)).fly(4.0, Accel(25, 0, 0), sensor)
    assert 1.85 < flight.position[0] <= flight.extent("x")[1] < 2.0
    assert flight.cage.warnings


def test_q_and_minus_q_give_the_same_command():
    orientation = from_euler(0.2, -0.1, 2.0)
    plus, minus = (
        make_filter("wrench").step(hovering(orientation=q), Accel(1, 2, 0))
        for q in (orientation, [-part for part in orientation])
    )
    assert plus == minus


@pytest.mark.parametrize("pose_only", [False, True])
def test_an_estimator_jump_is_counted_and_not_taken_for_speed(pose_only):
    def sensor(offset):
        def measure(state):
            x, y, z = state.position
            velocity = None if pose_only else state.velocity
            return dataclasses.replace(state, position=(x + offset, y, z), velocity=velocity)

        return measure

    flight = Flight(make_filter()).fly(4.0, Accel(3, 0, 0), sensor(0.0))
    flight.fly(4.0, Accel(3, 0, 0), sensor(1.0))
    assert flight.cage.counters == {"position_jump": 1}
    assert flight.top_speed() < 2.0
    assert flight.position[0] == pytest.approx(0.9, abs=0.02)


def test_a_clock_reset_begins_a_new_run():
    cage = make_filter()
    Flight(cage).fly(2.0, Accel(25, 0, 0))
    assert cage.step(hovering(0.0, (0, 0, 0)), None) == (None, Status.WAITING)
    assert cage.step(hovering(0.01, (0, 0, 0)), Accel(0, 0, -9)) == ((0, 0, -9), Status.GROUNDED)
    assert cage.counters["clock_reset"] == 1


def test_a_clock_that_steps_back_in_flight_changes_nothing_else():
    flight = Flight(make_filter(), mass_ratio=1.15).fly(4.0, Accel(0, 0, -3))
    result = flight.cage.step(State(0.0, *flight.plant.motion), None)
    assert result.command == pytest.approx(flight.results[-1].command, abs=0.01)
    assert flight.cage.counters["clock_reset"] == 1


def test_a_paused_clock_is_named_and_times_nothing_out():
    flight = under_way("accel")
    for _ in range(100):
        assert flight.cage.step(None, None, flight.time).command is not None
    assert flight.cage.counters == {"clock_paused": 1}


@pytest.mark.parametrize("setup", ["accel", "wrench", "full_order"])
@pytest.mark.parametrize("roll", [math.pi / 2, 2.2, 3.0])
def test_a_vehicle_past_ninety_degrees_is_righted(setup, roll):
    flight = Flight(make_filter(setup, box__z__min=-50.0))
    flight.plant.motion = flight.plant.motion._replace(orientation=from_euler(roll, 0, 0))
    flight.fly(2.0, flight.pushing(0, 0, 0))
    assert flight.results[0].status is Status.UPSET
    assert flight.cage.counters["excessive_tilt"] == 1
    assert abs(to_euler(flight.plant.motion.orientation)[0]) < 0.3  # it may be braking for a wall


@pytest.mark.parametrize(
    "nominal", [Accel(NAN, 0, 0), Accel(0, INF, 0), Accel(1e300, 0, 0), Wrench(5, 0, 0, 0), "up"]
)
def test_an_unusable_nominal_is_replaced_by_braking(nominal):
    flight = under_way("accel")
    result = flight.fly(0.01, nominal).results[0]
    assert result.status is Status.HOLDING and result.command.x < 0
    assert flight.cage.counters == {"invalid_nominal": 1}
    assert "NaN" in flight.cage.reason


@pytest.mark.parametrize("wrong", [False, True])
def test_a_twist_in_the_wrong_frame_is_reported(wrong):
    def sensor(state):
        velocity = unrotate(state.orientation, state.velocity) if wrong else state.velocity
        return dataclasses.replace(state, velocity=velocity)

    flight = Flight(make_filter(box__x__max=20.0, box__y__min=-20.0), yaw=1.5)
    flight.fly(2.0, Accel(1, 0, 0), sensor)
    assert any("twist_frame" in warning for warning in flight.cage.warnings) == wrong


def test_a_refused_change_leaves_everything_as_it_was():
    cage = make_filter()
    before = cage.config
    for change in ({"box.x.min": -1.0, "box.x.max": -1.5}, {"margin": 3.0}, {"vehicle.mass": 0.6}):
        with pytest.raises(ConfigError):
            cage.update(change)
        assert cage.config is before


@pytest.mark.parametrize("change", [{"box.x.max": 0.0}, {"box.z.min": 2.0}])
def test_a_box_that_shrinks_past_the_vehicle_brings_it_in_gently(change):
    flight = Flight(make_filter()).fly(4.0, Accel(3, 0, -3))
    flight.cage.update(change)
    flight.fly(5.0, Accel(3, 0, -3))
    assert flight.top_speed() < 1.8
    assert max(abs(to_euler(motion.orientation)[1]) for motion in flight.motions) < 0.5
    assert all(wall.clearance > 0.05 for wall in flight.cage.walls().values())


ODD_NUMBERS = [NAN, INF, -INF, 1e300, -1e300, 1e-300, 0.0, 1e7, 299.0, 1e8]


@every_barrier
@every_setup
@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_inputs_raises_or_passes_a_limit(setup, barrier, seed):
    rng = random.Random(seed)
    oddness = rng.choice([0.002, 0.02, 0.2])
    extremes = [
        {},
        {"vehicle__max_jerk": 5.0},
        {"vehicle__delay": 0, "vehicle__thrust_lag": 0, "vehicle__attitude_lag": 0, "margin": 0},
        {"vehicle__max_thrust": 5.2, "vehicle__max_tilt": 0.1, "state__on_loss": "hover"},
        {"vehicle__delay": 1.0, "vehicle__max_tilt": 1.5},
        {"box__z__min": -INF},
    ]
    changes = {} if seed == 1 and setup == "full_order" else extremes[seed]
    cage = make_filter(setup, barrier=barrier, **changes)
    kind, size = {"accel": (Accel, 3), "velocity": (Velocity, 4), "wrench": (Wrench, 4)}[
        cage.config.input
    ]

    def numbers(count, scale):
        return [
            rng.choice(ODD_NUMBERS) if rng.random() < oddness else rng.gauss(0, scale)
            for _ in range(count)
        ]

    now, commands, calm = 0.0, 0, False
    for _ in range(1500):
        calm ^= rng.random() < 0.02
        scale = 0.01 if calm else 3.0
        now += rng.choice([0.01] * 30 + [0.0, 1e-9, 0.2, 0.4, 3.0, -0.02, -2.0])
        stamp = now + numbers(1, 0.001)[0]
        state = State(
            stamp,
            numbers(3, scale),
            rng.choice([None, numbers(3, scale), numbers(3, scale)]),
            [*numbers(3, scale), 1.0] if calm else numbers(4, 1.0),
            rng.choice([None, numbers(3, 5 * scale), numbers(3, 5 * scale)]),
        )
        if rng.random() < 0.02:
            cage.allow_landing(rng.random() < 0.5)
            cage.set_engaged(rng.random() < 0.8)
            cage.update({"box.z.max": rng.uniform(1, 9)})
        result = cage.step(
            state if rng.random() < 0.8 else None,
            kind(*numbers(size, 30.0)) if rng.random() < 0.7 else None,
            rng.choice([now] * 20 + [None, numbers(1, 1.0)[0]]),
        )
        assert cage.reason and all(map(math.isfinite, cage.disturbance))
        if result.command is not None:
            commands += 1
            assert_within_limits(result.command, cage.config)
    assert commands > 100
    assert "numerical_failure" not in cage.counters
