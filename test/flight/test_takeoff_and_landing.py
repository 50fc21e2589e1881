import math
import random

import pytest
from flight_support import SETUPS, Flight, G, hovering, make_filter

from multicbf_ros import Accel, Status, Velocity, Wrench

every_setup = pytest.mark.parametrize("setup", SETUPS)
every_barrier = pytest.mark.parametrize("barrier", ["robust", "exponential"])


def on_the_ground(setup, x=0.0, **changes):
    return Flight(make_filter(setup, **changes), start=(x, 0, 0), ground=0.0)


@every_barrier
@every_setup
def test_nothing_is_sent_before_the_first_nominal(setup, barrier):
    flight = Flight(make_filter(setup, barrier=barrier)).fly(1.0, None)
    assert set(flight.results) == {(None, Status.WAITING)}
    assert "no nominal" in flight.cage.reason


def test_nothing_is_sent_before_the_first_state():
    cage = make_filter()
    assert cage.step(None, Accel(1, 0, 0), 0.0) == (None, Status.WAITING)
    assert "no state" in cage.reason


@every_barrier
@pytest.mark.parametrize("position", [(0, 0, 0.03), (1.97, -1.97, 0.03), (3.0, 0, 0.0)])
@pytest.mark.parametrize("floor", [0.5, 0.0])
@pytest.mark.parametrize("nominal", [Accel(0, 0, -G), Accel(0, 0, -2), Accel(0, 0, 0)])
def test_on_the_ground_no_thrust_and_no_lunge_is_added(barrier, position, floor, nominal):
    cage = make_filter(barrier=barrier, box__z__min=floor)
    for step in range(300):
        assert cage.step(hovering(step * 0.01, position), nominal) == (nominal, Status.GROUNDED)
    assert cage.disturbance == (0, 0, 0)


@pytest.mark.parametrize(
    ("setup", "idle"), [("wrench", Accel(0, 0, -G)), ("full_order", Wrench(0, 0, 0, 0))]
)
def test_idle_rotors_stay_idle_on_a_slope(setup, idle):
    cage = make_filter(setup)
    for step in range(100):
        state = hovering(step * 0.01, (1.97, 0, 0.03), orientation=(0.05, 0, 0, 0.9987))
        assert cage.step(state, idle).command == pytest.approx((0, 0, 0, 0))


@pytest.mark.parametrize("setup", ["velocity", "velocity_wrench"])
def test_a_centred_joystick_does_not_lift_a_light_vehicle(setup):
    flight = Flight(make_filter(setup), start=(0, 0, 0), ground=0.0, mass_ratio=0.85)
    assert flight.fly(2.0, Velocity(0, 0, 0)).extent("z") == (0.0, 0.0)


def test_a_nominal_that_stops_on_the_ground_is_not_replaced_by_a_hover():
    flight = on_the_ground("wrench").fly(0.2, Accel(0, 0, -8)).fly(1.0, None)
    assert flight.results[-1] == (None, Status.WAITING)


def test_a_vehicle_carried_over_the_floor_and_put_down_again_is_grounded():
    cage = make_filter()
    for step in range(600):
        phase = min(step / 400, 1.0) * math.tau
        climb = 0.5 * math.sin(phase) * math.tau / 4
        cage.step(hovering(step * 0.01, (0, 0, 0.5 - 0.5 * math.cos(phase)), (0, 0, climb)), None)
    assert cage.step(hovering(6.0, (0, 0, 0)), Accel(0, 0, -5)) == ((0, 0, -5), Status.GROUNDED)


@every_setup
def test_a_hop_that_stays_under_the_floor_comes_down_again(setup):
    flight = on_the_ground(setup)
    flight.fly(0.3, flight.pushing(0, 0, 1.0)).fly(3.0, flight.pushing(0, 0, -1.0))
    assert 0.0 < flight.extent("z")[1] < 0.5
    assert (flight.position[2], flight.cage.status) == (0.0, Status.GROUNDED)


@every_setup
@pytest.mark.parametrize("closed_by_hand", [False, True])
@pytest.mark.parametrize("mass_ratio", [0.85, 1.15])
def test_two_whole_flights(setup, closed_by_hand, mass_ratio):
    flight = Flight(make_filter(setup), start=(0, 0, 0), ground=0.0, mass_ratio=mass_ratio)
    sideways = 0.0 if setup == "full_order" else 2.0
    for _ in range(2):
        flight.fly(3.0, flight.pushing(0, 0, 4.0))
        assert 2.3 < flight.extent("z")[1] < 2.5
        flight.fly(3.0, flight.pushing(0, 0, -6.0))
        assert flight.extent("z")[0] > 0.5

        flight.cage.allow_landing()
        flight.fly(4.0, flight.pushing(sideways, 0, -6.0))
        assert Status.LANDING in flight.statuses
        assert min(motion.velocity[2] for motion in flight.motions) > -0.55
        assert flight.extent("x")[1] < 2.0
        assert (flight.position[2], flight.cage.status) == (0.0, Status.GROUNDED)
        if closed_by_hand:
            flight.cage.allow_landing(False)
        assert flight.fly(1.0, flight.pushing(0, 0, -6.0)).extent("z") == (0.0, 0.0)


def test_the_exponential_barrier_lands_at_the_capped_speed():
    flight = Flight(make_filter(barrier="exponential"), ground=0.0).fly(0.1, Accel(0, 0, 0))
    flight.cage.allow_landing()
    flight.fly(6.0, Accel(0, 0, -6))
    assert flight.top_speed() < 0.55
    assert flight.cage.status is Status.GROUNDED


def test_a_landing_called_off_above_the_floor_closes_it_again():
    flight = Flight(make_filter(), ground=0.0).fly(0.1, Accel(0, 0, 0))
    flight.cage.allow_landing()
    flight.fly(1.0, Accel(0, 0, -6)).cage.allow_landing(False)
    assert flight.fly(3.0, Accel(0, 0, -6)).extent("z")[0] > 0.5


def test_a_pause_in_the_landing_is_no_touchdown():
    cage = make_filter("velocity_wrench", box__z__min=1.5)
    flight = Flight(cage, start=(0, 0, 2), ground=0.0, mass_ratio=1.15).fly(1.0, Velocity(0, 0, 0))
    cage.allow_landing()
    flight.fly(2.2, Velocity(0, 0, -1)).fly(4.0, Velocity(0, 0, 0))
    assert flight.statuses == {Status.LANDING}
    assert 0.6 < flight.position[2] < 1.2


@pytest.mark.parametrize("setup", ["accel", "wrench", "velocity"])
@pytest.mark.parametrize("start", [(2.1, 0, 1.5), (22, 0, 1.5), (-22, 22, 22.5)])
@pytest.mark.parametrize("push", [-25.0, 0.0, 25.0])
def test_the_return_from_outside_is_at_a_capped_speed(setup, start, push):
    flight = Flight(make_filter(setup), start=start)
    nominal = flight.pushing(math.copysign(1, start[0]) * push, 0, 0)
    for _ in range(400):
        flight.fly(0.1, nominal)
        if Status.RETURNING not in flight.statuses:
            break
        outside = [
            m
            for m, r in zip(flight.motions, flight.results, strict=True)
            if r.status is Status.RETURNING
        ]
        if start[1] == 0 or abs(flight.position[0]) > 2.5:
            assert max(math.hypot(*motion.velocity) for motion in outside) <= 2.0
    x, y, z = flight.position
    assert abs(x) < 2.0 and abs(y) < 2.0 and 0.5 < z < 2.5


@pytest.mark.parametrize("distance", [0.1, 20.0])
@pytest.mark.parametrize("nominal", [Accel(-0.5, 0, 0), Accel(-1, 1, 0), Accel(-5, 0, 0)])
def test_inward_commands_pass_from_outside(distance, nominal):
    cage = make_filter()
    assert cage.step(hovering(0, (2 + distance, 0, 1.5)), nominal) == (nominal, Status.RETURNING)
    assert "x.max" in cage.reason


@pytest.mark.parametrize("pose_only", [False, True])
@pytest.mark.parametrize("nominal", [Accel(0, 0, -G), Accel(0, 0, -2)])
def test_a_rough_estimate_on_a_floor_at_ground_level_starts_no_flight(pose_only, nominal):
    rng, cage = random.Random(0), make_filter(box__z__min=0.0)
    for step in range(3000):
        glitch = step % 100 == 99
        position = [rng.gauss(mean, 0.01) for mean in (1.97, 0, 0.03 + 0.12 * glitch)]
        velocity = [rng.gauss(2.0 * glitch, 0.08) for _ in range(3)]
        state = hovering(step * 0.01, position, None if pose_only else velocity)
        (x, y, z), status = cage.step(state, nominal)
        assert (x, y, status) == (0, 0, Status.GROUNDED) and z <= nominal.z


@pytest.mark.parametrize(("ground", "stay"), [(0.0, 0.5), (1.0, 4.0), (-2.0, 4.0)])
def test_the_floor_closes_after_a_touch_and_go_or_on_an_undeclared_ground(ground, stay):
    cage = make_filter(box__z__min=ground + 0.5, box__z__max=ground + 2.5)
    flight = Flight(cage, start=(0, 0, ground), ground=ground).fly(2.0, Accel(0, 0, 2))
    cage.allow_landing()
    for _ in range(80):
        if flight.position[2] > ground:
            flight.fly(0.1, Accel(0, 0, -2))
    flight.fly(stay, Accel(0, 0, -2))
    assert cage.status is (Status.GROUNDED if stay > 1 else Status.LANDING)
    flight.fly(3.0, Accel(0, 0, 2)).fly(4.0, Accel(0, 0, -9))
    assert flight.extent("z")[0] > ground + 0.5


def test_a_start_that_proves_to_be_a_hover_in_the_margin_gets_its_floor():
    flight = Flight(make_filter(), start=(0, 0, 0.55), ground=0.0).fly(3.0, Accel(0, 0, -1))
    assert flight.extent("z")[0] > 0.4
    assert flight.position[2] == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("jerk", [4.0, math.inf])
def test_a_heavy_vehicle_takes_off_on_a_slow_climb_and_hovers_low(jerk):
    cage = make_filter("velocity", vehicle__max_jerk=jerk, box__z__min=2.0)
    flight = Flight(cage, start=(0, 0, 0), ground=0.0, mass_ratio=1.15)
    for _ in range(60):
        if flight.position[2] < 0.15:
            flight.fly(0.1, Velocity(0, 0, 0.2))
    flight.fly(3.0, Velocity(0, 0, 0)).fly(3.0, Velocity(0, 0, 0))
    assert flight.position[2] > 0.03 and flight.top_speed() < 0.05


def test_a_gap_in_a_low_hover_is_no_touchdown():
    flight = Flight(make_filter("wrench", box__z__min=0.1), ground=0.0).fly(4.0, Accel(0, 0, -3))
    flight.fly(2.0, None).fly(0.3, None, sensor=lambda _: None).fly(2.0, None)
    assert flight.statuses == {Status.HOLDING}


def test_the_cap_on_the_return_is_on_the_whole_velocity():
    flight = Flight(make_filter(), start=(22, 3, 4)).fly(8.0, Accel(-5, -5, -5))
    assert flight.statuses == {Status.RETURNING}
    assert flight.top_speed() < 2.0


def test_a_first_velocity_that_is_nonsense_does_not_pass_for_flight():
    cage, idle = make_filter(box__z__min=0.0), Accel(0, 0, -2)
    for step in range(6):
        result = cage.step(hovering(step * 0.01, (0, 0, 0.04), (0, 0, 4.0 * (step < 2))), idle)
    assert result == (idle, Status.GROUNDED)
