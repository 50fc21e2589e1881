"""Take-off, landing and every failure, at every level of command."""

import math

import pytest
from flight_support import MASS, Flight, G
from kinds_support import LEVELS, filter_for, flight_for, going_to

from multicbf_ros import Attitude, BodyRates, State, Status, Velocity, Wrench
from multicbf_ros.quadrotor.rotations import from_euler, rotate

IDLE = {
    "velocity": Velocity(0.0, 0.0, -0.5),
    "attitude": Attitude(0.0, 0.0, 0.0, 0.0, 1.0),
    "rates": BodyRates(0.0, 0.0, 0.0, 0.0),
    "wrench": Wrench(0.0, 0.0, 0.0, 0.0),
}
HOVER = {
    "velocity": (0, 0, 0, 0),
    "attitude": (MASS * G, *from_euler(0.0, 0.0, 1.0)),
    "rates": (MASS * G, 0, 0, 0),
    "wrench": (MASS * G, 0, 0, 0),
}
every_level = pytest.mark.parametrize("kind", LEVELS)


@pytest.mark.parametrize(
    ("kind", "output"), [*zip(LEVELS, LEVELS, strict=True), ("position", "velocity")]
)
def test_it_idles_takes_off_is_held_off_the_ground_and_lands(kind, output):
    flight = flight_for(kind, output, start=(0, 0, 0))
    idle = IDLE.get(kind) or going_to(flight, (0, 0, -0.5))
    flight.fly(0.5, idle)
    assert flight.statuses == {Status.GROUNDED} and flight.extent("z") == (0.0, 0.0)
    assert kind == "position" or flight.results[-1].command is idle
    assert flight.fly(2.5, going_to(flight, (0, 0, 1.5))).position[2] > 1.0
    assert 0.5 < flight.fly(2.5, going_to(flight, (0, 0, -2))).extent("z")[0] < 0.7
    flight.cage.allow_landing()
    flight.fly(3.5, going_to(flight, (0, 0, -2)))
    assert flight.top_speed() < 0.6
    assert flight.position[2] == 0.0 and flight.cage.status is Status.GROUNDED
    assert flight.cage.warnings == []


@every_level
def test_without_a_nominal_it_brakes_and_holds(kind):
    flight = flight_for(kind, start=(-1.5, 0, 1.5))
    flight.fly(0.7, going_to(flight, (3, 1, 1.5))).fly(3.5, None)
    assert flight.extent("x")[1] < 2.0 and flight.extent("z")[0] > 0.5
    assert flight.fly(0.5, None).top_speed() < 0.1
    assert flight.statuses == {Status.HOLDING}


@every_level
def test_without_a_state_it_brakes_sends_one_level_hover_and_falls_silent(kind):
    flight = Flight(filter_for(kind), (-1.8, 0, 1.5), yaw=1.0)
    pilot = going_to(flight, (1.5, 0, 1.5), heading=1.0)
    assert flight.fly(0.7, pilot).speed > 1.5
    last = pilot(flight.plant.motion)
    flight.fly(2.0, last, sensor=lambda _: None)
    sent = [it for it in flight.results if it.command is not None]
    assert sent[-2].status is Status.BLIND_BRAKING and flight.results[-1].command is None
    assert sent[-1].command == pytest.approx(HOVER[kind])
    handed_over = flight.motions[len(sent)]
    assert math.hypot(*handed_over.velocity) < 0.6
    assert handed_over.position[0] < 2.0
    assert rotate(handed_over.orientation, (0, 0, 1))[2] > math.cos(0.2)


@every_level
def test_from_outside_it_returns_against_the_pilot(kind):
    flight = flight_for(kind, start=(4, 0, 3))
    flight.fly(4.0, going_to(flight, (6, 0, 4)))
    assert flight.results[0].status is Status.RETURNING
    assert flight.top_speed() < 1.1 * flight.cage.config.return_speed
    assert flight.position[0] < 2.0 and flight.position[2] < 2.5


@every_level
def test_upside_down_it_is_righted_against_the_pilot(kind):
    flight = flight_for(kind, start=(0, 0, 8), box__z__max=10)
    flight.plant.motion = flight.plant.motion._replace(orientation=from_euler(2.8, 0.0, 0.0))
    keeps_it_there = {
        "velocity": Velocity(0.0, 0.0, 0.0),
        "attitude": Attitude(20.0, *from_euler(2.8, 0.0, 0.0)),
        "rates": BodyRates(20.0, 0.0, 0.0, 0.0),
        "wrench": Wrench(20.0, 0.0, 0.0, 0.0),
    }
    flight.fly(1.0, keeps_it_there[kind])
    assert flight.results[0].status is Status.UPSET
    assert flight.extent("z")[0] > 6.5
    assert rotate(flight.plant.motion.orientation, (0, 0, 1))[2] > 0.65


@every_level
def test_poses_alone_will_do(kind):
    def pose(state):
        return State(state.time, state.position, None, state.orientation)

    flight = flight_for(kind, vehicle__rate_lag=0.06)
    flight.fly(4.5, going_to(flight, (5, -5, -2)), sensor=pose)
    assert 1.8 < flight.extent("x")[1] < 2.0 and 0.5 < flight.extent("z")[0] < 0.7
    assert flight.cage.warnings == []
