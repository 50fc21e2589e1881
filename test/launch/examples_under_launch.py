"""Flies each example's launch file. After `colcon build`, run it with `launch_test`."""

import os
import sys
import unittest
from pathlib import Path

import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

sys.path.append(str(Path(__file__).resolve().parents[1] / "support"))

from example_flights import EXAMPLES, assert_caged
from ros_support import Graph

from multicbf_ros.resources import share_path


@launch_testing.parametrize("name", list(EXAMPLES))
def generate_test_description(name):
    graph = Graph()
    example = PythonLaunchDescriptionSource(os.fspath(share_path(f"launch/{name}.launch.py")))
    arguments = {"namespace": graph.namespace, "speed": "0"}
    description = LaunchDescription(
        [
            SetEnvironmentVariable("ROS_DOMAIN_ID", str(graph.domain)),
            IncludeLaunchDescription(example, launch_arguments=arguments.items()),
            ReadyToTest(),
        ]
    )
    return description, {"graph": graph}


class TestFlight(unittest.TestCase):
    def test_the_vehicle_reaches_every_wall_and_stays_inside(self, name, graph):
        with graph:
            assert_caged(graph, name)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_all_three_processes_exit_cleanly(self, proc_info):
        self.assertEqual([process.returncode for process in proc_info], [0, 0, 0])
