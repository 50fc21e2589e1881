"""The MAVROS bridge and its filter on MAVROS's own messages, with no autopilot."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mavros_msgs.msg", reason="needs mavros_msgs")

from geometry_msgs.msg import PoseStamped, TwistStamped
from mavros_msgs.msg import GlobalPositionTarget, PositionTarget
from nav_msgs.msg import Odometry
from vehicles.programs import launch

from multicbf_ros import State
from multicbf_ros.nodes.messages import LATEST, odometry_message


def test_it_turns_back_a_program_and_names_those_that_pass_it_by(graph, tmp_path):
    launched = launch(graph, tmp_path, "mavros_bridge.launch.py", mavros_namespace="/uav/fcu")
    odom = graph.publisher(Odometry, "/uav/fcu/local_position/odom", LATEST)
    goals = graph.publisher(PoseStamped, "cage/mavros/setpoint_position/local")
    targets = graph.listen(PositionTarget, "/uav/fcu/setpoint_raw/local")

    def turns_back():
        now, goal = graph.node.get_clock().now().nanoseconds * 1e-9, PoseStamped()
        odom.publish(odometry_message(State(now, (11.0, 0.0, 5.0), (0.0, 0.0, 0.0)), "map"))
        goal.pose.position.x, goal.pose.position.z = 20.0, 5.0
        goals.publish(goal)
        return targets and targets[-1].acceleration_or_force.x < 0.0

    graph.wait_for(turns_back, "a setpoint back into the cage")
    assert "bypasses" not in launched.output
    graph.publisher(TwistStamped, "/uav/fcu/setpoint_velocity/cmd_vel")
    graph.publisher(GlobalPositionTarget, "/uav/fcu/setpoint_raw/global")
    graph.publisher(PoseStamped, "cage/mavros/setpoint_attitude/attitude")
    for words in (
        "setpoint_attitude/attitude is dropped",
        f"remap that to {graph.namespace}/cage/mavros/setpoint_velocity/cmd_vel",
        "/uav/fcu/setpoint_raw/global, which bypasses the cage: it takes no such setpoint",
        "nothing comes on /uav/fcu/state",
    ):
        graph.wait_for(lambda words=words: turns_back() and words in launched.output, words)
