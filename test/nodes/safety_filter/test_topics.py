"""The node as its own process: what goes in, and what comes out."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from diagnostic_msgs.msg import DiagnosticStatus
from filter_rig import (
    CAGE,
    CENTRE,
    HOVER,
    STILL,
    Rig,
    at_rest,
    command_of,
    pose_message,
    warnings_in,
)
from geometry_msgs.msg import Twist, TwistStamped
from ros_support import claim_domain
from std_msgs.msg import Bool
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

from multicbf_ros import Accel, SafetyFilter, State, Status, Velocity, Wrench
from multicbf_ros.nodes.messages import odometry_message, set_xyz, xyz
from multicbf_ros.quadrotor.rotations import from_euler

PAPER = CAGE | {"barrier": "exponential"}
NEAR_WALL = (1.85, 0.0, 1.5)
RAM = Accel(5.0, 0.0, 0.0)


def test_nothing_is_sent_before_the_first_nominal(graph):
    rig = Rig(graph)
    for _ in range(20):
        rig.send_state(at_rest(rig.tick()))
        graph.spin(0.005)
    rig.tick(5.0)
    report = rig.report()
    assert int(report["states"]) > 0
    assert report["status"] == "waiting"
    assert not rig.commands


def test_each_state_and_each_nominal_gives_one_command_with_the_stamp_of_the_state(graph):
    rig = Rig(graph)
    rig.set_clock(1_800_000_000.0)
    rig.engage(at_rest(rig.now))
    before, expected = len(rig.commands), []
    for index in range(40):
        odometry = odometry_message(at_rest(rig.tick()), "map")
        odometry.header.stamp.nanosec += 7  # finer than a float of this size
        rig.answer(rig.send_state, odometry)
        expected.append(odometry.header.stamp)
        if index % 10 == 0:
            gentle = Accel(0.01 * index, -0.1, 0.1)
            assert command_of(rig.answer(rig.send_nominal, gentle)) == gentle
            expected.append(odometry.header.stamp)
            graph.spin(0.06)  # long enough for the watchdog to look
    rig.settle()
    assert [command.header.stamp for command in rig.commands[before:]] == expected


@pytest.mark.parametrize("twist_frame", ["body", "world"])
def test_the_twist_is_read_in_its_frame_and_filtered_as_in_python(graph, twist_frame):
    parameters = PAPER | {"state.twist_frame": twist_frame}
    rig = Rig(graph, parameters)
    state = State(rig.now, (1.5, 0.0, 1.5), (1.0, 0.0, 0.0), from_euler(0.1, 0.2, 2.0), STILL)
    odometry = odometry_message(state, "map")
    if twist_frame == "world":
        set_xyz(odometry.twist.twist.linear, state.velocity)
    rig.engage(odometry, RAM)
    expected = SafetyFilter.from_dict(parameters).step(state, RAM).command
    assert expected.x == pytest.approx(0.5 - 2 * 1.0)
    assert command_of(rig.commands[-1]) == pytest.approx(expected)
    assert rig.commands[-1].header.frame_id == "map"


def test_a_safe_wrench_comes_out_unchanged_in_the_body_frame(graph):
    heights = {key: value for key, value in PAPER.items() if key[:5] not in ("box.x", "box.y")}
    rig = Rig(graph, heights | {"mode": "full_order"})
    wrench = Wrench(5.0, 0.001, -0.002, 0.003)
    rig.engage(odometry_message(at_rest(rig.now), child_frame_id="cf1"), wrench)
    assert command_of(rig.commands[-1]) == wrench
    assert rig.commands[-1].header.frame_id == "cf1"


def test_pose_is_ignored_while_odom_is_fresh_and_takes_over_without_a_gap(graph):
    rig = Rig(graph)
    rig.hover(0.1)
    count = len(rig.commands)
    rig.send_state(pose_message(at_rest(rig.tick(), (9.0, 9.0, 9.0))))
    assert rig.report()["state_topic"].endswith("/odom")
    assert len(rig.commands) == count

    for _ in range(40):
        rig.send_state(State(rig.tick(), CENTRE))
        rig.answer(rig.send_nominal, HOVER)
        graph.spin(0.005)
    assert rig.report()["state_topic"].endswith("/pose")
    assert {each.data for each in rig.statuses} == {"waiting", "passing"}


def test_pose_alone_is_enough_to_brake_for_a_wall(graph):
    rig = Rig(graph)
    for index in range(60):
        now = 100.0 + 0.01 * index
        result = rig.step(State(now, (0.5 + 0.02 * index, 0.0, 1.5)), HOVER, now)
    assert result.command.x < -2.0


def test_velocity_may_be_plain_or_stamped_and_may_change_in_flight(graph):
    rig = Rig(graph, CAGE | {"input": "velocity"}, nominal_type=Twist)
    forward = Twist()
    forward.linear.x = 0.5
    rig.engage(at_rest(rig.now), forward)
    assert rig.hover(0.05, forward).x > 0.1

    graph.node.destroy_publisher(rig.nominal)
    rig.nominal = graph.publisher(TwistStamped, "nominal/velocity")

    def flies_backward():
        rig.send_nominal(Velocity(-0.5, 0.0, 0.0))
        return command_of(rig.commands[-1]).x < -0.1

    graph.wait_for(flies_backward, "the stamped command to take effect")


def test_allow_landing_opens_the_floor_but_not_the_walls(graph):
    rig = Rig(graph)
    corner, down_and_out = (1.9, 0.0, 0.6), Accel(5.0, 0.0, -1.0)
    assert rig.hover(0.1, down_and_out, corner).z > -0.2
    assert graph.call(SetBool, "safety_filter/allow_landing", SetBool.Request(data=True)).success
    command = rig.hover(0.05, down_and_out, corner)
    assert command.z < -0.5
    assert command.x < 0.5
    rig.wait_status(Status.LANDING)
    assert graph.call(SetBool, "safety_filter/allow_landing", SetBool.Request(data=False)).success
    assert rig.hover(0.05, down_and_out, corner).z > -0.5


def test_engaged_tells_the_filter_whether_it_is_followed(graph):
    rig = Rig(graph)
    engaged = graph.publisher(Bool, "engaged")

    def reaches(status, value):
        engaged.publish(Bool(data=value))
        rig.hover(0.01)
        return rig.status is status

    graph.wait_for(lambda: reaches(Status.DISENGAGED, False))
    graph.wait_for(lambda: reaches(Status.PASSING, True))


def test_diagnostics_give_the_status_rates_ages_and_counts(graph):
    rig = Rig(graph)
    rig.hover(0.5, RAM, NEAR_WALL)
    rig.tick(0.1)
    report = rig.report()
    entry = rig.diagnostics[-1].status[0]
    assert entry.name == f"{graph.namespace[1:]}/safety_filter: status"
    assert report["status"] == "filtering"
    assert entry.level == (DiagnosticStatus.WARN if "warning.1" in report else DiagnosticStatus.OK)
    # The test's own clock stands still between its steps.
    assert all("paused" in warning for warning in warnings_in(rig.diagnostics))
    assert "x.max" in report["reason"]
    assert float(report["state_age_s"]) == pytest.approx(0.1, abs=0.011)
    assert int(report["commands"]) == len(rig.commands)

    rig.diagnostics.clear()
    while len(rig.diagnostics) < 3:
        rig.hover(0.01)
    values = {each.key: each.value for each in rig.diagnostics[-1].status[0].values}
    assert float(values["state_rate_hz"]) == pytest.approx(100, rel=0.3)
    assert float(values["command_rate_hz"]) == pytest.approx(200, rel=0.3)


def test_alternating_between_passing_and_filtering_does_not_flood_the_log(graph):
    rig = Rig(graph, PAPER)
    for _ in range(50):
        rig.hover(0.01, HOVER, NEAR_WALL)
        rig.hover(0.01, RAM, NEAR_WALL)
    rig.settle()
    assert len(rig.statuses) > 50
    assert 1 <= rig.process.output.count("]: filtering: ") <= 3


def test_markers_show_the_box_the_active_wall_and_both_commands(graph):
    rig = Rig(graph, PAPER)
    drawings = graph.listen(MarkerArray, "safety_filter/markers")
    rig.hover(0.05, RAM, NEAR_WALL)
    rig.settle()
    drawings.clear()
    graph.wait_for(lambda: len(drawings) > 1, "markers")
    shown = [marker for marker in drawings[-1].markers if marker.action == Marker.ADD]
    assert [marker.ns for marker in shown] == ["box", "active_walls", "nominal", "safe"]
    assert {marker.header.frame_id for marker in shown} == {"world"}
    box, wall, nominal, safe = shown
    assert len(box.points) == 24
    assert {xyz(point) for point in box.points} == {
        (x, y, z) for x in (-2, 2) for y in (-2, 2) for z in (0.5, 2.5)
    }
    assert xyz(wall.pose.position) == (2.0, 0.0, 1.5)
    assert nominal.points[1].x > safe.points[1].x > safe.points[0].x == NEAR_WALL[0]

    rig.set({"box.x.min": -math.inf, "box.y.min": -math.inf, "box.y.max": math.inf})
    graph.wait_for(lambda: len(drawings[-1].markers[0].points) == 20, "an open box")
    assert all(math.isfinite(sum(xyz(point))) for point in drawings[-1].markers[0].points)


def test_it_starts_with_no_peer_and_leaves_no_scout_in_the_graph(graph):
    domain, claim = claim_domain()
    with claim:
        graph.start("safety_filter", overrides=CAGE)
        graph.env["ROS_DOMAIN_ID"] = str(domain)
        alone = graph.start("safety_filter", overrides=CAGE)
        graph.wait_for(lambda: sorted(graph.node.get_node_names()) == ["probe", "safety_filter"])
        graph.wait_for(lambda: "]: waiting: " in alone.output, "the lone node to start")
        assert alone.stop() == 0
