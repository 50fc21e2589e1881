"""The simulator and pilot nodes, as real processes."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: source it, or install the extra [ros]")

from geometry_msgs.msg import AccelStamped, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters
from rosgraph_msgs.msg import Clock

from multicbf_ros.nodes import messages
from multicbf_ros.nodes.sim import lock_step
from multicbf_ros.quadrotor.signals import Accel, State, Wrench
from multicbf_ros.resources import share_path
from multicbf_ros.sim import scenario, settings

FLAT_OUT = {"publish_clock": "true", "speed": 0}


def seconds(message):
    return messages.to_seconds(message.header.stamp)


def take_the_controls(graph, states, publisher, message_for):
    """Answer states until the simulator waits for us; returns the state that it waits at."""
    graph.wait_connected(publisher, states)
    graph.wait_for(lambda: states, "a state")
    while True:
        count = len(states)
        publisher.publish(message_for(states[-1].header.stamp))
        graph.wait_for(lambda count=count: len(states) > count, "the next state")
        graph.spin(0.3)
        if len(states) == count + 1:
            return states[-1]


def test_driving_the_clock_it_waits_for_each_command_and_flies_the_same_as_without_ros(graph):
    given = {"start.yaw": 1, "vehicle.delay": 0.025}
    node = graph.start("quadrotor_sim", overrides=FLAT_OUT | given, remap={"odom": "truth"})
    states, clock = graph.listen(Odometry, "truth"), graph.listen(Clock, "/clock")
    commands = graph.publisher(AccelStamped, "safe/accel")
    hover, push = Accel(0.0, 0.0, 0.0), Accel(2.0, -1.0, 1.0)
    first = take_the_controls(graph, states, commands, lambda at: messages.accel_message(hover, at))
    for step in range(50):
        count, stamp = len(states), states[-1].header.stamp
        command = Accel(math.nan, 0.0, 0.0) if step == 20 else push
        commands.publish(messages.accel_message(command, stamp))
        graph.wait_for(lambda count=count: len(states) > count, "the next state")

    twin = scenario.quadrotor(settings.resolve(settings.QUADROTOR_SIM, given))
    twin.advance(push, 0.5 - 0.025)
    last = messages.state_from_odometry(states[-1])
    assert last.time - seconds(first) == pytest.approx(0.5)
    assert last.position == pytest.approx(twin.motion.position, abs=1e-6)
    assert last.velocity == pytest.approx(twin.motion.velocity, abs=1e-6)
    assert messages.xyz(states[-1].twist.twist.linear) != pytest.approx(last.velocity, abs=0.1)
    graph.wait_for(lambda: clock[-1].clock == states[-1].header.stamp, "the clock to agree")
    assert node.stop() == 0


def test_it_follows_another_clock_and_survives_its_reset(graph):
    node = graph.start("planar_sim", overrides={"use_sim_time": "true"})
    states, clock = graph.listen(Odometry, "odom"), graph.publisher(Clock, "/clock")
    commands = graph.publisher(WrenchStamped, "safe/wrench")
    graph.wait_connected(clock, commands, states)

    def tick(now):
        def shown():
            clock.publish(Clock(clock=messages.to_stamp(now)))
            commands.publish(messages.wrench_message(Wrench(0, 0, 0, 0), messages.to_stamp(0)))
            return states and seconds(states[-1]) == pytest.approx(now)

        graph.wait_for(shown, f"a state at {now} s")
        return states[-1].twist.twist.linear.z

    speeds = [tick(now) for now in (500.0, 500.25, 500.5, 500.75)]
    assert speeds[-1] - speeds[-2] == pytest.approx(-9.81 * 0.25)
    clock.publish(Clock(clock=messages.to_stamp(1.0)))
    graph.spin(0.3)
    assert speeds[-1] - 9.81 < tick(1.5) < speeds[-1]
    assert node.stop(signal.SIGTERM) == 0


def test_on_the_wall_clock_it_flies_the_filters_vehicle_and_ends_after_its_duration(graph):
    states = graph.listen(Odometry, "odom")
    node = graph.start("quadrotor_sim", [share_path("config/cage.yaml")], {"duration": 1})
    graph.wait_for(lambda: states, "a state")
    graph.start("pilot", overrides={"setpoints": "[0,0,9]"}, remap={"nominal/accel": "safe/accel"})
    graph.wait_for(lambda: not node.alive, "the end of the flight")
    assert node.wait() == 0
    assert max(state.pose.pose.position.z for state in states) > 2.0


@pytest.mark.parametrize(
    "output, kind, read, expected",
    [
        ("accel", AccelStamped, lambda it: it.accel.linear.x, 4 * 2 - 3 * 1),
        ("velocity", TwistStamped, lambda it: it.twist.linear.x, 4 / 3 * 2),
        ("wrench", WrenchStamped, lambda it: it.wrench.force.z, 0.5 * 9.81),
    ],
)
def test_the_pilot_answers_a_state_with_its_stamp(graph, output, kind, read, expected):
    node = graph.start("pilot", overrides={"output": output, "setpoints": "[2,0,1]"})
    commands, odom = graph.listen(kind, f"nominal/{output}"), graph.publisher(Odometry, "odom")
    facing_y = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))

    def answered():
        for x in (math.nan, 0.0):
            odom.publish(messages.odometry_message(State(7.0, (x, 0, 1), (1, 0, 0), facing_y)))
        return commands

    graph.wait_for(answered, "a command")
    assert (seconds(commands[0]), read(commands[0])) == pytest.approx((7.0, expected))
    request = DescribeParameters.Request(names=["period"])
    (period,) = graph.call(DescribeParameters, "pilot/describe_parameters", request).descriptors
    assert period.read_only and period.description.endswith("(s)")
    assert node.stop() == 0


def test_a_misspelt_parameter_stops_the_node_with_the_right_spelling(graph):
    node = graph.start("quadrotor_sim", overrides={"wind.gustyness": 1})
    assert node.wait() == 2
    assert "did you mean wind.gustiness" in node.output


def test_a_peer_that_falls_silent_is_waited_for_again_only_once_it_keeps_up(monkeypatch):
    peers = lock_step.LockStep()
    peers.sent(1)
    peers.heard("filter", 1)
    peers.heard("unstamped", 0)
    peers.sent(2)
    assert (peers.complete(), peers.drop_silent()) == (False, [])
    monkeypatch.setattr(lock_step, "PATIENCE", 0.0)
    assert (peers.drop_silent(), peers.complete()) == (["filter"], True)
    for stamp, followed in ((3, False), (4, True)):
        peers.sent(stamp)
        peers.heard("filter", stamp)
        assert peers.follows("filter") is followed
