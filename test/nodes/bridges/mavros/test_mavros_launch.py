"""The wiring of mavros.launch.py on the wall clock, with no autopilot."""

import signal

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import AccelStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from ros_support import Graph
from vehicles.programs import launch

from multicbf_ros import Accel, State
from multicbf_ros.nodes.messages import accel_message, odometry_message

ECHO = """<launch>
  <arg name="fcu_url"/> <arg name="namespace" default="mavros"/>
  <log message="{name} opens $(var fcu_url) in $(var namespace)."/>
  <node pkg="mavros" exec="echo" output="screen"/>
</launch>"""


@pytest.mark.parametrize(
    ("autopilot", "name", "mavros", "version"),
    [
        ("ardupilot", "apm", "mavros", "2.15.1"),
        ("px4", "px4", "/uav/fcu", "2.15.0"),
        ("px4", "px4", "/uav/fcu", "2.9.0"),
    ],
)
def test_starts_mavros_and_brakes_at_the_wall(tmp_path, autopilot, name, mavros, version):
    for path, text in {
        "share/ament_index/resource_index/packages/mavros": "",
        f"share/mavros/launch/{name}.launch": ECHO.format(name=name),
        "share/mavros/package.xml": f"<package><version>{version}</version></package>",
        "lib/mavros/echo": '#!/bin/sh\necho "$@"',
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
        (tmp_path / path).chmod(0o755)
    arguments = {"autopilot": autopilot, "mavros_namespace": mavros, "fcu_url": "/dev/none:9600"}
    with Graph() as graph:
        launched = launch(graph, tmp_path, "mavros.launch.py", **arguments)
        odom = graph.publisher(Odometry, f"{mavros}/local_position/odom", qos_profile_sensor_data)
        nominal = graph.publisher(AccelStamped, "nominal/accel")
        setpoints = graph.listen(
            Vector3Stamped, f"{mavros}/setpoint_accel/accel", qos_profile_sensor_data
        )

        def braking():
            now = graph.node.get_clock().now()
            past_the_wall = State(now.nanoseconds * 1e-9, (11.0, 0.0, 5.0), (0.0, 0.0, 0.0))
            odom.publish(odometry_message(past_the_wall, "map"))
            nominal.publish(accel_message(Accel(2.0, 0.0, 0.0), now.to_msg(), "map"))
            return setpoints and setpoints[-1].vector.x < 0.0

        graph.wait_for(braking, "a braking setpoint")
        launched.popen.send_signal(signal.SIGINT)
        assert launched.wait() == 0
        home = odom.topic_name.removesuffix("/local_position/odom")
        if version != "2.9.0":  # its topics are then under the name of its node
            home, _, node = home.rpartition("/")
            assert f"-r mavros:__node:={node}" in launched.output
        assert f"{name} opens /dev/none:9600 in {home}." in launched.output
