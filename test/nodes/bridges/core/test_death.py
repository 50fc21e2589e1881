"""A real filter is killed beside a real bridge, on a clock that the test drives."""

import signal
import sys

import pytest

pytest.importorskip("rclpy")

from filter_rig import CAGE, Rig, at_rest
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import String
from vehicles.programs import HERE

from multicbf_ros.nodes.bridges.core.relay import TICK

BRAKE_TIME = 0.5  # s


class Bridged(Rig):
    def __init__(self, graph):
        self.orders = graph.listen(String, "orders")
        self.beats = graph.listen(String, "safety_filter/heartbeat")
        values = CAGE | {"use_sim_time": True, "brake_time": BRAKE_TIME}
        words = [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]
        script, home = HERE / "plain_bridge.py", f"__ns:={graph.namespace}"
        self.bridge = graph.run([sys.executable, script, "--ros-args", "-r", home, *words])
        super().__init__(graph)
        listeners = graph.node.get_subscriptions_info_by_topic
        topic = self.beats.subscription.topic_name
        graph.wait_for(lambda: len(listeners(topic)) == 2, "the bridge")
        graph.wait_for(self._flies, "a command through the bridge")
        self.wait_beats("passing")

    def _flies(self):
        self.tick(0.001)
        self.engage(at_rest(self.now))
        return self.times("fly")[-1:] == [pytest.approx(self.now)]

    def times(self, order):
        return [float(it.data.split()[1]) for it in self.orders if it.data.startswith(order)]

    def wait_beats(self, status):
        """Until the bridge, too, has had several."""
        self.beats.clear()
        self.graph.wait_for(lambda: [it.data for it in self.beats].count(status) > 10, status)

    def kill(self):
        """And let the bridge read the last heartbeats before the clock moves."""
        self.process.stop(signal.SIGKILL)
        for _ in range(2):
            self.graph.call(GetParameters, "plain_bridge/get_parameters", GetParameters.Request())

    def let_pass(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick(TICK)
            self.graph.spin(TICK)


def test_the_bridge_brakes_within_a_fifth_of_a_second_and_then_falls_silent(graph):
    rig = Bridged(graph)
    rig.kill()
    rig.let_pass(0.18)
    graph.wait_for(lambda: rig.times("brake"), "braking")
    rig.let_pass(2 * BRAKE_TIME)
    graph.wait_for(lambda: "the autopilot has the vehicle" in rig.bridge.output, "its end")
    brakes = rig.times("brake")
    assert brakes[-1] - brakes[0] <= BRAKE_TIME
    assert "heartbeat has stopped" in rig.bridge.output


def test_a_filter_that_had_chosen_silence_is_not_braked_for(graph):
    rig = Bridged(graph)
    for _ in range(100):  # it brakes blind, and then falls silent
        rig.tick(TICK)
        rig.beats.clear()
        graph.wait_for(lambda: len(rig.beats) > 1, "heartbeats")
    rig.wait_beats("state_lost")
    rig.kill()
    rig.let_pass(0.4)
    assert rig.bridge.stop() == 0
    assert not rig.times("brake")
