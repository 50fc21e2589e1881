"""What a bridge says when it cannot start."""

import pytest

pytest.importorskip("rclpy")

from ros_support import Graph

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
