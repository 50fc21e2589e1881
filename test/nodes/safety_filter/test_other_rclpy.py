"""The node on an rclpy whose private parts are gone or changed, and on this one."""

import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from filter_rig import HOVER, Rig
from std_srvs.srv import SetBool

from multicbf_ros.nodes.runner import steady_timer

# rclpy's own executor is loaded first, and so keeps the wait set that it needs.
PROGRAM = """
import sys, types
import rclpy.node
import rclpy.impl.implementation_singleton as private
from multicbf_ros.nodes.safety_filter.node import SafetyFilterNode, main
private.rclpy_implementation = changed = types.SimpleNamespace(**vars(private.rclpy_implementation))
{change}
sys.exit(main())
"""
MISSING = """
del changed.WaitSet
def refuse(_):
    raise NotImplementedError
rclpy.node.Node.count_publishers, count = refuse, rclpy.node.Node.count_publishers
SafetyFilterNode.count_publishers = count
def hide(node, *arguments, make=rclpy.node.Node.__init__, **options):
    make(node, *arguments, **options)
    node._parameter_overrides = dict.fromkeys(node._parameter_overrides and ["moved"])
rclpy.node.Node.__init__ = hide
"""
RENUMBERED = """
class WaitSet(changed.WaitSet):
    def get_ready_entities(self, kind):
        return set(range(len(super().get_ready_entities(kind))))
changed.WaitSet = WaitSet
"""


@pytest.mark.parametrize(
    "change", ["", MISSING, RENUMBERED], ids=["unchanged", "missing", "renumbered"]
)
def test_it_filters_either_way_and_says_if_it_takes_the_slower(graph, monkeypatch, change):
    program, run = [sys.executable, "-c", PROGRAM.format(change=change)], graph.run
    monkeypatch.setattr(graph, "run", lambda command: run(program + command[3:]))
    rig = Rig(graph)
    assert rig.hover(0.1) == HOVER
    assert graph.call(SetBool, "safety_filter/allow_landing", SetBool.Request(data=True)).success
    assert rig.process.stop() == 0
    assert ("slower executor" in rig.process.output) == bool(change)


def test_a_callbacks_own_error_is_not_taken_for_a_change_in_rclpy(busy_graph):
    steady_timer(busy_graph.node, 0.001, lambda: None.missing)
    with pytest.raises(AttributeError, match="missing"):
        busy_graph.spin(5.0)
    assert busy_graph.executor.is_direct
