"""Builds the package with colcon, and uses it through `ros2 launch`, `ros2 run`, `launch_test`."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

pytest.importorskip("launch_ros", reason="needs a ROS 2 installation with launch_ros")
pytest.importorskip("launch_testing", reason="needs a ROS 2 installation with launch_testing")
if not (shutil.which("colcon") and shutil.which("ros2")):
    pytest.skip("needs the commands colcon and ros2", allow_module_level=True)

from ament_index_python.packages import get_packages_with_prefixes
from example_flights import EXAMPLES, PATIENCE
from filter_rig import HOVER, at_rest
from geometry_msgs.msg import AccelStamped
from launch import LaunchContext
from launch.substitutions import LaunchConfiguration
from launch.utilities import perform_substitutions
from nav_msgs.msg import Odometry
from ros_support import REPO

from multicbf_ros.nodes.launching import recorder
from multicbf_ros.nodes.messages import accel_message, odometry_message, to_stamp

TEMPLATE = REPO / "config" / "safety_filter.yaml"
REFUSED = REPO / "config" / "cage_pilot.yaml"
INCLUDING_LAUNCH_FILE = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from multicbf_ros.resources import share_path

def generate_launch_description():
    ours = PythonLaunchDescriptionSource(str(share_path("launch/safety_filter.launch.py")))
    listener = OnProcessExit(on_exit=[LogInfo(msg="heard of the exit")])
    return LaunchDescription([RegisterEventHandler(listener), IncludeLaunchDescription(ours)])
"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    subprocess.run(["colcon", "build", "--paths", REPO], cwd=folder, check=True)
    return folder


@pytest.fixture
def shell(graph, workspace):
    """Starts a command with the workspace sourced, and with no way to import the checkout."""
    paths = graph.env["PYTHONPATH"].split(os.pathsep)
    graph.env["PYTHONPATH"] = os.pathsep.join(path for path in paths if path != str(REPO))

    def start(*words):
        line = f". install/setup.bash && exec {shlex.join(map(str, words))}"
        return graph.run(["bash", "-c", line], cwd=workspace)

    return start


def assert_filters(graph, odom, nominal, safe):
    states, nominals = graph.publisher(Odometry, odom), graph.publisher(AccelStamped, nominal)
    commands = graph.listen(AccelStamped, safe)

    def answered():
        states.publish(odometry_message(at_rest(1.0)))
        nominals.publish(accel_message(HOVER, to_stamp(1.0)))
        return commands

    assert graph.wait_for(answered, f"a command on {safe}")


def test_the_examples_pass_their_launch_tests(shell):
    process = shell("launch_test", REPO / "test" / "launch" / "examples_under_launch.py")
    assert process.wait(len(EXAMPLES) * PATIENCE) == 0
    assert process.output.count("\nOK\n") == 2 * len(EXAMPLES)


def test_an_example_ends_by_itself_after_its_duration(shell):
    process = shell("ros2", "launch", "multicbf_ros", "cage.launch.py", "speed:=0", "duration:=1")
    assert process.wait() == 0
    assert process.output.count("finished cleanly") == 3
    assert not re.search(r"\[ERROR\]|clock", process.output)


def test_the_filter_alone_takes_a_file_a_namespace_and_topics(graph, shell):
    process = shell(
        *("ros2", "launch", "multicbf_ros", "safety_filter.launch.py", f"params_file:={TEMPLATE}"),
        *(f"namespace:={graph.namespace}", "odom:=/estimate", "safe_accel:=out"),
        "use_sim_time:=true",
    )
    assert_filters(graph, "/estimate", "nominal/accel", "out")
    graph.wait_for(lambda: graph.node.count_subscribers("/clock"), "use_sim_time")
    assert process.stop() == 0
    assert "finished cleanly" in process.output
    assert re.search(f"cage: x -2 to 2, .* margin 0.1; from {TEMPLATE}", process.output)


def test_ros2_run_starts_the_filter(graph, shell):
    process = shell(
        *("ros2", "run", "multicbf_ros", "safety_filter_node", "--ros-args"),
        *("--params-file", TEMPLATE, "-r", f"__ns:={graph.namespace}"),
    )
    assert_filters(graph, "odom", "nominal/accel", "safe/accel")
    assert process.stop() == 0


@pytest.mark.parametrize(
    ("name", "argument", "words"),
    [
        ("safety_filter", "params_file:=missing.yaml", "missing.yaml is not a file"),
        ("mavros", "params_file:=missing.yaml", "missing.yaml is not a file"),
        ("safety_filter", f"params_file:={REFUSED}", "cannot start"),
        ("cage", f"params_file:={REFUSED}", "cannot start"),
        ("safety_filter", "record:=install", "exists already"),
        ("mavros", "record:=install", "exists already"),
    ],
)
def test_a_launch_that_cannot_start_fails_and_says_why(shell, name, argument, words):
    process = shell("ros2", "launch", "multicbf_ros", f"{name}.launch.py", argument)
    assert process.wait() == 1
    assert words in process.output


@pytest.mark.parametrize(
    ("argument", "package", "words"),
    [("record:=true", "ros2bag", "needs `ros2 bag`"), ("rviz:=true", "rviz2", "needs RViz")],
)
def test_a_missing_tool_ends_the_launch_and_its_nodes(shell, argument, package, words):
    if find_spec(package) or package in get_packages_with_prefixes():
        pytest.skip(f"needs a ROS 2 installation without {package}")
    process = shell("ros2", "launch", "multicbf_ros", "mavros.launch.py", argument)
    assert process.wait() == 1
    assert words in process.output
    assert len(re.findall("process has (died|finished)", process.output)) == 2


def test_an_including_launch_file_hears_that_the_filter_has_failed(shell, tmp_path):
    outer = tmp_path / "outer.launch.py"
    outer.write_text(INCLUDING_LAUNCH_FILE)
    process = shell("ros2", "launch", outer, f"params_file:={REFUSED}")
    assert process.wait() == 1
    assert "heard of the exit" in process.output


def test_a_flight_that_ros2_bag_has_recorded_is_reported(graph, shell, tmp_path):
    if not find_spec("ros2bag"):
        pytest.skip("needs ros2 bag")
    bag, cage = tmp_path / "a flight", REPO / "config" / "cage.yaml"
    arguments = ("duration:=15", f"record:={bag}", f"namespace:={graph.namespace}")
    assert shell("ros2", "launch", "multicbf_ros", "cage.launch.py", *arguments).wait() == 0
    report = subprocess.run(
        [sys.executable, "-m", "multicbf_ros.cli.main", "report", bag, "--config", cage, "--json"],
        capture_output=True,
        check=True,
        cwd=tmp_path,
    )
    found = json.loads(report.stdout)
    assert found["duration"] > 5.0 and found["interventions"] and found["status_changes"]
    assert not (found["left_box"] or found["replayed"])


def command_line(actions, **configurations):
    """The words of the one process that these actions start, or None."""
    context = LaunchContext()
    context.launch_configurations.update(configurations)
    for process in actions[-1].execute(context):
        return [perform_substitutions(context, word) for word in process.cmd]


@pytest.mark.parametrize(
    ("pushed", "home"), [({}, "/cf1"), ({"ros_namespace": "/lab"}, "/lab/cf1")]
)
def test_record_picks_the_remapped_topics_in_the_namespace(monkeypatch, tmp_path, pushed, home):
    (tmp_path / "ros2bag.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    actions = recorder([("odom", LaunchConfiguration("odom")), ("safe/accel", "out")])
    arguments = {"namespace": "cf1", "odom": "/vicon/cf1", **pushed}
    *words, pattern = command_line(actions, record="flight_1", **arguments)
    assert words == ["ros2", "bag", "record", "--output", "flight_1", "--regex"]
    own = [f"{home}/{name}" for name in ("out", "nominal/accel", "safety_filter/status")]
    assert all(re.search(pattern, topic) for topic in [*own, "/vicon/cf1", "/diagnostics"])
    others = ["/vicon/cf10", "/cf2/cf1/out", f"{home}/odom", "/diagnostics_agg"]
    assert not any(re.search(pattern, topic) for topic in others)
    assert command_line(actions, record="false", **arguments) is None


@pytest.mark.parametrize(
    ("name", "argument", "frame", "odom"),
    [
        ("mavros", "mavros_namespace:=/fcu", "map", "/fcu/local_position/odom"),
        ("safety_filter", "odom:=/my/odom", "world", "/my/odom"),
        ("safety_filter", f"params_file:={REPO / 'config/ardupilot.yaml'}", "map", "odom"),
    ],
)
def test_rviz_gets_the_filters_frame_and_state(graph, shell, tmp_path, name, argument, frame, odom):
    echo, index = tmp_path / "lib/rviz2/rviz2", tmp_path / "share/ament_index/resource_index"
    for path in (echo, index / "packages/rviz2"):
        path.parent.mkdir(parents=True)
        path.write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/words\n')
    echo.chmod(0o755)
    graph.env["AMENT_PREFIX_PATH"] = f"{tmp_path}{os.pathsep}{graph.env['AMENT_PREFIX_PATH']}"
    process = shell("ros2", "launch", "multicbf_ros", f"{name}.launch.py", "rviz:=true", argument)
    graph.wait_for(lambda: "finished cleanly" in process.output, "the stand-in for RViz")
    words = (tmp_path / "words").read_text()
    assert f" -f {frame} " in words
    assert f" -r odom:={odom}" in words
