"""Flights in the real Gazebo, with the real nodes. Only the bridge is a stand-in."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from ros_support import Graph
from std_srvs.srv import SetBool
from vehicles.gazebo_flight import GazeboFlight
from vehicles.programs import clearances, launch

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.resources import share_path

pytestmark = pytest.mark.gazebo

REDUCED = share_path("config/gazebo.yaml")
FULL = share_path("config/gazebo_full_order.yaml")
BOX, FULL_BOX = Config.from_yaml(REDUCED).box, Config.from_yaml(FULL).box
ON_THE_GROUND = pytest.approx(Config.from_yaml(REDUCED).ground_height, abs=0.005)


@pytest.fixture
def flight(tmp_path):
    with Graph() as graph:
        yield GazeboFlight(graph, tmp_path)


def statuses(flight):
    return {message.data for message in flight.statuses}


def test_takes_off_is_rammed_into_the_corners_for_a_minute_and_lands(flight):
    flight.start(REDUCED, pilot={"landing.after": 63.0})
    assert flight.states[0].position[2] == ON_THE_GROUND
    flown = flight.fly(66.0)
    gaps = clearances(flown, BOX).values()
    assert min(gaps) > 0.0
    assert max(gaps) < 0.2
    print(f"top speed: {max(np.linalg.norm(state.velocity) for state in flown):.2f} m/s")

    flight.graph.call(SetBool, "safety_filter/allow_landing", SetBool.Request(data=True))
    landing = flight.fly(7.0)
    fastest = max(-state.velocity[2] for state in landing if state.position[2] < BOX.z.min)
    print(f"landing speed: {fastest:.2f} m/s")
    assert fastest < 0.65
    for state in landing[-100:]:
        assert state.position[2] == ON_THE_GROUND
        assert np.linalg.norm(state.velocity) < 0.01
        assert abs(state.position[0]) < BOX.x.max and abs(state.position[1]) < BOX.y.max
    assert flight.statuses[-1].data == "grounded"


def test_the_same_pilot_leaves_the_box_without_the_filter(flight):
    flight.start(None, pilot={"output": "wrench"})
    gaps = clearances(flight.fly(9.0), BOX)
    assert all(gap < -0.2 for gap in gaps.values())


def test_the_same_thrust_and_moments_stay_inside_every_wall_with_the_filter(flight):
    flight.start(REDUCED, {"output": "wrench"}, {"input": "wrench"})
    gaps = clearances(flight.fly(27.0), BOX).values()
    assert min(gaps) > 0.0
    assert max(gaps) < 0.3
    assert {"passing", "filtering"} <= statuses(flight)


def test_full_order_holds_height_and_tilt(flight):
    flight.start(FULL, pilot={"output": "wrench"})
    gaps = clearances(flight.fly(27.0), FULL_BOX).values()
    assert min(gaps) > 0.0
    assert max(gaps) < 0.2


@pytest.mark.parametrize(
    ("config", "box", "pilot", "overrides"),
    [
        (REDUCED, BOX, {"output": "velocity"}, {"input": "velocity"}),
        (FULL, FULL_BOX, {"output": "wrench"}, {}),
    ],
    ids=["reduced_order", "full_order"],
)
def test_the_absurd_rate_in_a_full_turn_does_not_upset_it(flight, config, box, pilot, overrides):
    at_a_corner = {"setpoints": "[3.0, 3.0, 4.0]", "max_speed": 1.5, "yaw_rate": 1.0}
    flight.start(config, pilot | at_a_corner, overrides)
    flown = flight.fly(17.0)
    roll, pitch, yaw = np.transpose([to_euler(state.orientation) for state in flown])
    assert np.unwrap(yaw)[-1] > 2 * math.tau
    assert min(clearances(flown, box).values()) > 0.0
    assert "upset" not in statuses(flight)

    rates = [np.linalg.norm(state.angular_velocity) for state in flown]
    absurd = int(np.argmax(rates))
    assert rates[absurd] > 100.0, "Gazebo no longer reports the rate that this test is about"
    after = slice(absurd + 1, absurd + 50)
    swing = max(np.ptp(roll[after]), np.ptp(pitch[after]))
    print(
        f"reported {rates[absurd]:.0f} rad/s, then {max(rates[after]):.2f}; swing {swing:.3f} rad"
    )
    assert max(rates[after]) < 1.5
    assert swing < 0.05


def test_the_rotors_stop_when_the_filter_dies(flight):
    flight.start(REDUCED, pilot={})
    assert flight.fly(2.5)[-1].position[2] > 1.0
    flight.filter.popen.kill()
    assert flight.fly(2.0, commanded=False)[-1].position[2] < 0.2
    assert list(flight.rotors[-1].velocity) == [0.0] * 4


@pytest.mark.parametrize(
    ("arguments", "box", "holds"),
    [({}, BOX, True), ({"mode": "full_order"}, FULL_BOX, True), ({"filter": "false"}, BOX, False)],
    ids=["reduced_order", "full_order", "unfiltered"],
)
def test_one_launch_flies_it_all_and_ends_cleanly(flight, tmp_path, arguments, box, holds):
    launched = launch(flight.graph, tmp_path, "gazebo.launch.py", headless="true", **arguments)
    flight.take_control(readers=3 if holds else 2)
    nearest = min(clearances(flight.fly(9.0), box).values())
    assert 0.0 < nearest < 0.2 if holds else nearest < -0.2
    launched.popen.send_signal(signal.SIGINT)
    assert launched.wait() == 0
    assert launched.output.count("finished cleanly") == (5 if holds else 4)
