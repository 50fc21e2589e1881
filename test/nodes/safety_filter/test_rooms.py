"""Fences and zones in the running node."""

import pytest

pytest.importorskip("rclpy")

from filter_rig import CAGE, HOVER, Rig
from rcl_interfaces.srv import ListParameters
from visualization_msgs.msg import Marker, MarkerArray

from multicbf_ros import Accel, Status
from multicbf_ros.nodes.messages import xyz

ROOM = CAGE | {"fence.circle.x": 0, "fence.circle.y": 0, "fence.circle.radius": 1.9}
DESK = "[[0.15, -1], [1, -1], [1, 1], [0.15, 1]]"


def listed(graph):
    answer = graph.call(ListParameters, "safety_filter/list_parameters", ListParameters.Request())
    return [name for name in answer.result.names if name.startswith("keep_out")]


def test_a_zone_under_a_new_name_is_held_drawn_and_removed(graph):
    rig = Rig(graph, ROOM)
    drawings = graph.listen(MarkerArray, "safety_filter/markers")

    def drawn(name, action=Marker.ADD):
        markers = [it for drawing in drawings for it in drawing.markers]
        return [it for it in markers if (it.ns, it.action) == (name, action)]

    (refusal,) = rig.set({"keep_out.desk.polygon": "[[0, 0], [1, 1]]"})
    assert not refusal.successful and "keep_out.desk" in refusal.reason
    assert listed(graph) == []
    assert rig.hover(0.05) == HOVER

    assert all(it.successful for it in rig.set({"keep_out.desk.polygon": DESK, "max_speed": 1}))
    assert (rig.get("keep_out.desk.polygon"), rig.get("max_speed")) == (DESK, 1.0)
    assert rig.hover(0.05, Accel(8.0, 0.0, 0.0)).x < 4.0
    rig.wait_status(Status.FILTERING)
    assert "keep_out.desk" in rig.report()["reason"]
    drawings.clear()
    outline, label = graph.wait_for(lambda: drawn("keep_out.desk")[:2], "the desk's markers")
    corners = {(x, y, z) for x in (0.15, 1) for y in (-1, 1) for z in (0.5, 2.5)}
    assert set(map(xyz, outline.points)) == corners
    assert (label.text, outline.color.r) == ("desk", 1.0)
    assert max(point.x for point in drawn("fence")[0].points) == pytest.approx(1.9)

    assert rig.set({"keep_out.desk.polygon": None})[0].successful
    assert listed(graph) == []
    graph.wait_for(lambda: drawn("keep_out.desk", Marker.DELETE), "the desk to be taken away")
    assert rig.set({"keep_out.desk.polygon": DESK})[0].successful


def test_a_locked_node_refuses_a_change_and_stays_locked(graph):
    rig = Rig(graph, ROOM | {"locked": True})
    for change in ({"fence.circle.radius": 5}, {"locked": False}):
        (result,) = rig.set(change)
        assert not result.successful and "locked" in result.reason
    assert (rig.get("fence.circle.radius"), rig.get("locked")) == (1.9, True)
