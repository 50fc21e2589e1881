"""Flights of the real PX4 through the real MAVROS. PX4 does not wait for the nodes."""

import pytest

pytest.importorskip("rclpy")

from ros_support import Graph
from vehicles.bridged import Nodes, top_speed
from vehicles.manoeuvres import CORNERS
from vehicles.mavros import Program, Watch, mavros_prefix, start_mavros
from vehicles.programs import clearances, launch
from vehicles.px4 import Px4

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.resources import share_path

pytestmark = [pytest.mark.mavros, pytest.mark.px4]

PARAMETERS = share_path("config/px4_bridge.yaml")  # for its filter, whose vehicle this is
CONFIG = Config.from_yaml(PARAMETERS)
LEG = 5.0  # s


def test_a_minute_of_ramming_stays_in_the_cage(tmp_path):
    mavros_prefix()
    with Graph(executor_type=DirectExecutor) as graph:
        px4 = Px4(graph, tmp_path, mavlink=True)
        nodes, mavros = Nodes(graph, "mavros_bridge"), Watch(graph)
        start_mavros(graph, tmp_path, "px4", px4.fcu_url)
        launch(
            graph, tmp_path, "mavros_bridge.launch.py", params_file=PARAMETERS, use_sim_time=True
        )
        px4.run_until(lambda: mavros.states and nodes.counts() is not None, "MAVROS and the filter")
        px4.take_off()
        nodes.forgive_the_start()
        mavros.program = Program(graph, "velocity", CORNERS, LEG)
        px4.mode("offboard")
        flown = px4.run(60.0)
        gaps = clearances(flown, CONFIG.box).values()
        print(f"top speed: {top_speed(flown):.1f} m/s")
        alarms = nodes.alarms()
        assert px4.is_in("offboard")
        assert 0.0 < min(gaps) <= max(gaps) < 2 * CONFIG.margin
        assert top_speed(flown) > 4.0
        assert not alarms
