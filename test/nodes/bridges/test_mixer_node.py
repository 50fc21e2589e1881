import math

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import WrenchStamped
from ros_support import Graph
from rosgraph_msgs.msg import Clock
from vehicles.programs import provide_actuator_msgs

from multicbf_ros.nodes.messages import to_stamp, wrench_message
from multicbf_ros.quadrotor.signals import Wrench
from multicbf_ros.resources import share_path

PARAMETERS = share_path("gazebo/mixer.yaml")
HALF_SPEED, STOPPED = [500.0] * 4, [0.0] * 4
SIX_NEWTONS = Wrench(6.0, 0.0, 0.0, 0.0)


class Rig:
    """A mixer on a clock that moves only when it is told to."""

    def __init__(self, graph):
        self.graph = graph
        self.rotors = graph.listen(provide_actuator_msgs(graph), "rotor_speeds")
        self.node = graph.start("mixer", [PARAMETERS], {"use_sim_time": "true"})
        self.clock = graph.publisher(Clock, "/clock")
        self.wrenches = graph.publisher(WrenchStamped, "safe/wrench")
        graph.wait_connected(self.clock, self.wrenches, self.rotors)
        stamp = to_stamp(10.0)
        self.repeat(self.clock, Clock(clock=stamp), lambda it: it.header.stamp == stamp)
        self.repeat(self.wrenches, wrench_message(SIX_NEWTONS, stamp), lambda it: any(it.velocity))
        # Once this one is answered, no earlier wrench is still on its way.
        last = to_stamp(10.001)
        self.wrenches.publish(wrench_message(SIX_NEWTONS, last))
        graph.wait_for(lambda: self.rotors[-1].header.stamp == last, "the last answer")

    def repeat(self, publisher, message, until):
        def answered():
            publisher.publish(message)
            return self.rotors and until(self.rotors[-1])

        self.graph.wait_for(answered, "the mixer's answer")

    @property
    def speeds(self):
        return list(self.rotors[-1].velocity)


@pytest.fixture
def rig():
    with Graph() as graph:
        yield Rig(graph)


def test_a_pause_or_a_nan_changes_nothing_and_silence_stops_the_rotors(rig):
    rig.clock.publish(Clock(clock=to_stamp(10.2)))
    rig.wrenches.publish(wrench_message(Wrench(math.nan, 0.0, 0.0, 0.0), to_stamp(10.2)))
    rig.graph.spin(0.5)
    assert rig.speeds == pytest.approx(HALF_SPEED)
    rig.repeat(rig.clock, Clock(clock=to_stamp(10.5)), lambda it: not any(it.velocity))
    assert rig.speeds == STOPPED

    rig.repeat(
        rig.wrenches, wrench_message(SIX_NEWTONS, to_stamp(10.5)), lambda it: any(it.velocity)
    )
    assert rig.speeds == pytest.approx(HALF_SPEED)


def test_a_restarted_simulation_finds_the_rotors_stopped(rig):
    rig.repeat(rig.clock, Clock(clock=to_stamp(0.1)), lambda it: not any(it.velocity))
    assert rig.speeds == STOPPED


def test_its_last_message_stops_the_rotors(rig):
    assert rig.node.stop() == 0
    rig.graph.wait_for(lambda: rig.speeds == STOPPED, "the rotors to stop")


@pytest.mark.parametrize(
    ("files", "overrides", "cause"),
    [
        ([], {}, "max_speed not set"),
        ([PARAMETERS], {"max_speed": -5}, "max_speed = -5"),
        ([PARAMETERS], {"timout": 1}, "did you mean timeout"),
    ],
)
def test_a_missing_impossible_or_misspelt_parameter_is_named(files, overrides, cause):
    with Graph() as graph:
        provide_actuator_msgs(graph)
        node = graph.start("mixer", files, overrides)
        assert node.wait() == 2
        assert cause in node.output
