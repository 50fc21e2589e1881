"""What a bridge says when it cannot start."""

import sys

import pytest

pytest.importorskip("rclpy")

from ros_support import Graph
from vehicles.programs import HERE

from multicbf_ros.resources import share_path


@pytest.mark.parametrize(
    ("bridge", "package"),
    [
        ("px4_bridge", "px4_msgs"),
        ("mavros_bridge", "mavros_msgs"),
        ("crazyflie_bridge", "crazyflie_interfaces"),
    ],
)
def test_a_missing_message_package_is_named_in_one_line(tmp_path, bridge, package):
    (tmp_path / f"{package}.py").touch()  # hides the real one, where that is installed
    with Graph() as graph:
        graph.env["PYTHONPATH"] = f"{tmp_path}:{graph.env['PYTHONPATH']}"
        node = graph.start(bridge, [share_path(f"config/{bridge}.yaml")])
        assert node.wait() == 2
        (line,) = node.output.splitlines()
        assert f"cannot start: this bridge needs {package}" in line and (
            "source" in line or "install" in line
        )


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (("min: 2.0, max: 8.0", "min: -8.0, max: -2.0"), "z points up here"),
        (("plain_bridge", "plain_brige"), "the section /**/plain_brige is not read"),
    ],
)
def test_a_mistake_in_the_file_that_would_fly_is_refused(graph, tmp_path, mistake, words):
    text = share_path("config/px4_bridge.yaml").read_text().partition("/**/px4_bridge")[0]
    text += "/**/plain_bridge: {ros__parameters: {brake_time: 1.0}}"
    (file := tmp_path / "cage.yaml").write_text(text.replace(*mistake))
    node = graph.run(
        [sys.executable, HERE / "plain_bridge.py", "--ros-args", "--params-file", file]
    )
    assert node.wait() == 2
    assert words in node.output
