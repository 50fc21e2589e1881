import pytest

pytest.importorskip("rclpy")

from filter_rig import Rig
from std_msgs.msg import String

from multicbf_ros import Status


def test_the_heartbeat_carries_the_status_and_outlasts_the_commands(graph):
    beats = graph.listen(String, "safety_filter/heartbeat")
    rig = Rig(graph)
    graph.wait_for(lambda: beats and beats[-1].data == "waiting", "a heartbeat")
    rig.hover(0.2)
    graph.wait_for(lambda: beats[-1].data == "passing", "the heartbeat of a flight")
    rig.tick(5.0)
    rig.wait_status(Status.STATE_LOST)
    rig.settle()
    commands, count = len(rig.commands), len(beats)
    graph.wait_for(lambda: rig.tick() and len(beats) > count + 10, "more heartbeats")
    assert (len(rig.commands), beats[-1].data) == (commands, "state_lost")
