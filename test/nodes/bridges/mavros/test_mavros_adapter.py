import math
from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import AccelStamped, Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool

from multicbf_ros.nodes.bridges.mavros_bridge.conversions import follows_setpoints
from multicbf_ros.nodes.messages import LATCHED, accel_message, to_stamp, xyz
from multicbf_ros.quadrotor.signals import Accel

COMMAND = Accel(0.1, -2.5, 1 / 3)
FLYING = {"connected": True, "armed": True, "guided": True, "mode": "GUIDED", "system_status": 4}


def started(graph, **parameters):
    node = graph.start("mavros_adapter", overrides=parameters)
    commands = graph.publisher(AccelStamped, "safe/accel")
    setpoints = graph.listen(Vector3Stamped, "mavros/setpoint_accel/accel", qos_profile_sensor_data)
    graph.wait_connected(commands, setpoints)
    graph.spin(0.2)
    assert not setpoints

    def answered():
        commands.publish(accel_message(COMMAND, to_stamp(7.5), "map"))
        return setpoints

    graph.wait_for(answered, "a setpoint")
    return node, commands, setpoints


def test_repeats_the_last_finite_command_unchanged(graph):
    node, commands, setpoints = started(graph, timeout=600)
    commands.publish(accel_message(Accel(math.nan, 0.0, 0.0), to_stamp(8.0), "map"))
    graph.wait_for(lambda: len(setpoints) > 30, "repeated setpoints")
    assert {xyz(setpoint.vector) for setpoint in setpoints} == {COMMAND}
    assert (setpoints[-1].header.stamp, setpoints[-1].header.frame_id) == (to_stamp(7.5), "map")
    assert node.stop() == 0


def test_a_flood_of_commands_does_not_reach_the_link(graph):
    _, commands, setpoints = started(graph, rate=5, timeout=600)
    clock = graph.node.get_clock()
    began = clock.now()
    for _ in range(500):
        commands.publish(accel_message(COMMAND, to_stamp(8.0), "map"))
        graph.spin(0.002)
    assert len(setpoints) <= 3 + 5 * (clock.now() - began).nanoseconds * 1e-9


def test_falls_silent_after_the_filter_and_resumes_with_it(graph):
    node, commands, setpoints = started(graph)
    graph.wait_for(lambda: "The filter is silent" in node.output, "the timeout")
    graph.spin(0.3)
    setpoints.clear()
    graph.spin(0.5)
    assert not setpoints

    def resumed():
        commands.publish(accel_message(Accel(1.0, 0.0, 0.0), to_stamp(9.0), "map"))
        return setpoints

    assert xyz(graph.wait_for(resumed, "a setpoint")[0].vector) == (1.0, 0.0, 0.0)


def test_refuses_a_rate_that_px4_would_not_accept(graph):
    node = graph.start("mavros_adapter", overrides={"rate": 2})
    assert node.wait() == 2
    assert "rate = 2 is not a number in (2, 1000] Hz" in node.output


@pytest.mark.parametrize(
    ("change", "follows"),
    [
        ({}, True),
        ({"mode": "OFFBOARD"}, True),
        ({"system_status": 5}, True),
        ({"mode": "LOITER"}, False),
        ({"mode": "GUIDED_NOGPS"}, False),
        ({"mode": "AUTO.TAKEOFF"}, False),
        ({"armed": False}, False),
        ({"connected": False}, False),
        ({"system_status": 3}, False),
    ],
)
def test_only_a_vehicle_flying_in_guided_or_offboard_follows(change, follows):
    assert follows_setpoints(SimpleNamespace(**FLYING | change)) is follows


def test_tells_the_filter_what_mavros_reports(graph):
    state_type = pytest.importorskip("mavros_msgs.msg", reason="needs mavros_msgs").State
    states = graph.publisher(state_type, "mavros/state", LATCHED)
    states.publish(state_type(**FLYING))
    engaged = graph.listen(Bool, "engaged", LATCHED)
    graph.start("mavros_adapter")
    graph.wait_for(lambda: engaged, "the first report")
    states.publish(state_type(**FLYING | {"mode": "LOITER"}))
    graph.wait_for(lambda: len(engaged) == 2, "the second report")
    assert [message.data for message in engaged] == [True, False]
