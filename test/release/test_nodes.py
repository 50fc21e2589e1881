"""The release's executables and launch files, as real processes where ROS is installed."""

import ast
import runpy
import signal
import sys
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from release.offered import FROZEN, OFFERED
from vehicles.programs import REPO, launch, provide_actuator_msgs

LAUNCH_FILES = list(OFFERED["launch_arguments"])
TEMPLATE = FROZEN / "config" / "safety_filter.yaml"


def source_tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def assert_brakes(graph, odom="odom"):
    """A vehicle beyond the wall at x.max is pulled back, whatever its pilot asks."""
    from geometry_msgs.msg import AccelStamped
    from nav_msgs.msg import Odometry

    state, push = Odometry(), AccelStamped()
    state.pose.pose.position.x, state.pose.pose.position.z = 11.0, 5.0
    push.accel.linear.x = 2.0
    inputs = [(graph.publisher(Odometry, odom), state)]
    inputs += [(graph.publisher(AccelStamped, "nominal/accel"), push)]
    commands = graph.listen(AccelStamped, "safe/accel")

    def braking():
        for publisher, message in inputs:
            message.header.stamp = graph.node.get_clock().now().to_msg()
            publisher.publish(message)
        return commands and commands[-1].accel.linear.x < 0.0

    graph.wait_for(braking, "a braking command")


@pytest.mark.parametrize("name", OFFERED["executables"])
def test_each_executable_is_installed_from_a_function_that_exists(name, monkeypatch):
    if name.endswith("_node"):
        pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    declared = {}
    notes = SimpleNamespace(setup=declared.update, find_packages=lambda **_: [])
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "setuptools", notes)
        patch.chdir(REPO)
        runpy.run_path("setup.py")
    targets = dict(line.split(" = ") for line in declared["entry_points"]["console_scripts"])
    module, function = targets[name].split(":")
    assert callable(getattr(import_module(module), function))


def test_python_m_starts_the_filter(graph):
    command = [sys.executable, "-m", "multicbf_ros.nodes.safety_filter", "--ros-args"]
    node = graph.run([*command, "--params-file", TEMPLATE, "-r", f"__ns:={graph.namespace}"])
    assert_brakes(graph)
    assert node.stop() == 0


def test_the_mixer_takes_its_file(graph):
    rotors = graph.listen(provide_actuator_msgs(graph), "rotor_speeds")
    node = graph.start("mixer", [FROZEN / "gazebo" / "mixer.yaml"])
    graph.wait_for(lambda: rotors, "the rotors' speeds")
    assert list(rotors[0].velocity) == [0.0] * 4
    assert node.stop() == 0


@pytest.mark.parametrize("name", LAUNCH_FILES)
def test_what_a_launch_file_imports_from_the_package_is_there(name):
    """Read from the source, because `launching` cannot be imported without `launch_ros`."""
    imports = [
        (node.module, alias.name)
        for node in source_tree(FROZEN / "launch" / name).body
        if isinstance(node, ast.ImportFrom) and node.module.startswith("multicbf_ros")
        for alias in node.names
    ]
    assert imports
    for module, wanted in imports:
        path = REPO / module.replace(".", "/")
        body = source_tree(path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).body
        offered = [node.name for node in body if isinstance(node, ast.FunctionDef)]
        offered += [
            it.name for node in body if isinstance(node, ast.ImportFrom) for it in node.names
        ]
        assert wanted in offered, module


@pytest.mark.skipif(not find_spec("launch_ros"), reason="needs ROS 2 with launch_ros")
class TestUnderLaunch:
    @pytest.mark.parametrize("name", LAUNCH_FILES)
    def test_the_copy_and_todays_file_take_every_argument(self, name):
        for folder in (FROZEN, REPO):
            page = runpy.run_path(str(folder / "launch" / name))
            arguments = page["generate_launch_description"]().get_launch_arguments()
            assert set(OFFERED["launch_arguments"][name]) <= {it.name for it in arguments}

    @pytest.mark.parametrize("name", ["cage", "paper_full_order", "paper_reduced_order"])
    def test_an_example_flies_to_its_end(self, graph, tmp_path, name):
        arguments = {"params_file": FROZEN / "config" / f"{name}.yaml", "speed": 0, "duration": 1}
        process = launch(graph, tmp_path, FROZEN / "launch" / f"{name}.launch.py", **arguments)
        assert process.wait() == 0
        assert process.output.count("finished cleanly") == 3

    @pytest.mark.parametrize(
        ("name", "config", "odom"),
        [
            ("safety_filter", "safety_filter", "odom"),
            ("mavros", "px4", "mavros/local_position/odom"),
        ],
    )
    def test_the_filter_starts_and_brakes(self, graph, tmp_path, name, config, odom):
        file, parameters = FROZEN / f"launch/{name}.launch.py", FROZEN / f"config/{config}.yaml"
        process = launch(graph, tmp_path, file, params_file=parameters)
        assert_brakes(graph, odom)
        process.popen.send_signal(signal.SIGINT)
        assert process.wait() == 0

    def test_the_gazebo_file_builds_its_five_processes(self, monkeypatch):
        from launch import LaunchContext

        monkeypatch.setenv("MULTICBF_GZ_SIM", sys.executable)  # must exist, and is never started
        context = LaunchContext()
        context.launch_configurations.update(mode="reduced_order", params_file="")
        context.launch_configurations.update(headless="true", filter="true", pilot="true")
        assert len(runpy.run_path(str(FROZEN / "launch/gazebo.launch.py"))["start"](context)) == 5
