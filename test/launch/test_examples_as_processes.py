"""The nodes and parameter files of each example's launch file, where `ros2 launch` is absent."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from example_flights import EXAMPLES, assert_caged

from multicbf_ros.resources import share_path

# The filter, the pilot and this test all listen to the states.
PACE = {"publish_clock": True, "speed": 0.0, "wait_for_subscribers": 3}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_vehicle_reaches_every_wall_stays_inside_and_all_exit_cleanly(busy_graph, name):
    nodes = [
        ("safety_filter", "", {"use_sim_time": True}),
        ("pilot", "_pilot", {"use_sim_time": True}),
        (EXAMPLES[name].simulator, "_sim", PACE),
    ]
    processes = [
        busy_graph.start(module, [share_path(f"config/{name}{suffix}.yaml")], overrides)
        for module, suffix, overrides in nodes
    ]
    assert_caged(busy_graph, name)
    assert [process.stop() for process in processes] == [0, 0, 0]
