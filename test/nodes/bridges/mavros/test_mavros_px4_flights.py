"""Flights of the real PX4 through the real MAVROS. PX4 does not wait for the nodes."""

import math
import signal

import pytest

pytest.importorskip("rclpy")

from vehicles.bridged import Nodes, top_speed
from vehicles.manoeuvres import CORNERS
from vehicles.mavros import Program, Watch, mavros_prefix, start_mavros
from vehicles.programs import clearances
from vehicles.px4 import Px4

from multicbf_ros.flight.config import Config
from multicbf_ros.resources import share_path

pytestmark = [pytest.mark.mavros, pytest.mark.px4]

PARAMETERS = share_path("config/px4_bridge.yaml")  # for its filter, whose vehicle this is
CONFIG = Config.from_yaml(PARAMETERS)
LEG = 5.0  # s
THROTTLE = {"attitude_thrust": "throttle", "angle_boost": False, "hover_throttle": 0.49}
ACROSS = [(-20.0, 0.0, 5.0), (20.0, 0.0, 5.0)]


@pytest.mark.parametrize("kind", ["velocity", "rates"])
def test_a_minute_of_ramming_stays_inside_and_a_death_is_braked_for(busy_graph, tmp_path, kind):
    graph, _ = busy_graph, mavros_prefix()
    px4 = Px4(graph, tmp_path, mavlink=True)
    nodes, mavros = Nodes(graph, "mavros_bridge"), Watch(graph)
    start_mavros(graph, tmp_path, "px4", px4.fcu_url)
    changes = {"input": kind, "output": kind} if kind == "rates" else {}
    nodes.start_nodes(changes | {"use_sim_time": True}, THROTTLE, PARAMETERS)
    px4.run_until(lambda: mavros.states and nodes.counts() is not None, "MAVROS and the filter")
    px4.take_off()
    nodes.forgive_the_start()

    def chase(goals):
        mavros.program = Program(graph, kind, goals, LEG, hover_throttle=THROTTLE["hover_throttle"])

    chase(CORNERS)
    px4.mode("offboard")
    flown = px4.run(60.0)
    gaps, alarms = clearances(flown, CONFIG.box).values(), nodes.alarms()
    print(f"top speed: {top_speed(flown):.1f} m/s")
    assert px4.is_in("offboard")
    assert 0.0 < min(gaps) <= max(gaps) < 2 * CONFIG.margin
    assert top_speed(flown) > 4.0
    assert not alarms

    chase(ACROSS)
    px4.run(LEG)
    px4.run_until(lambda: px4.estimates[-1].velocity[0] > 3.5, "speed", LEG)
    nodes.filter.stop(signal.SIGKILL)
    death, flown = px4.estimates[-1], px4.run(6.0)
    farthest = max(math.dist(it.position, death.position) for it in flown)
    print(f"killed at {top_speed([death]):.1f} m/s; gets {farthest:.1f} m further")
    assert farthest < 6.0 and top_speed(flown[-10:]) < 0.5
    assert px4.status.failsafe and px4.is_in("hold")
