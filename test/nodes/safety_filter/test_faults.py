"""The node as its own process, on its bad days: timing, transport and wiring."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from filter_rig import (
    CAGE,
    CENTRE,
    HOVER,
    LEVEL,
    STILL,
    Rig,
    at_rest,
    command_of,
    wait_warning,
    warnings_in,
)
from geometry_msgs.msg import AccelStamped, PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from visualization_msgs.msg import MarkerArray

from multicbf_ros import Accel, State, Status
from multicbf_ros.nodes.messages import LATCHED, accel_message, odometry_message, set_xyz, to_stamp
from multicbf_ros.quadrotor.rotations import from_euler

PUSH = Accel(0.5, 0.0, 0.0)
ROOMY = CAGE | {"box.x.min": -20, "box.x.max": 20}


def cruising(now):
    """At 1 m/s along x."""
    return State(now, (now - 100.0, 0.0, 1.5), (1.0, 0.0, 0.0), LEVEL, STILL)


def cruise(rig, samples, nominal=PUSH):
    for _ in range(samples):
        rig.step(cruising(rig.now + 0.01), nominal, rig.now + 0.01)


def assert_within_limits(rig):
    for message in rig.commands:
        x, y, z = command_of(message)
        assert 0.5 * math.hypot(x, y, z + 9.81) <= 20.0 + 1e-6
        assert math.atan2(math.hypot(x, y), z + 9.81) <= 0.785 + 1e-6


def test_when_the_nominal_stops_it_brakes_and_then_recovers(graph):
    rig = Rig(graph, ROOMY)
    cruise(rig, 10)
    for _ in range(55):
        command = command_of(rig.answer(rig.send_state, cruising(rig.tick())))
    assert command.x < -0.5
    rig.wait_status(Status.HOLDING)
    wait_warning(graph, rig.diagnostics, f"{graph.namespace}/nominal/accel has fallen silent")
    assert rig.diagnostics[-1].status[0].level == DiagnosticStatus.WARN
    assert rig.process.output.count("]: holding: ") == 1

    cruise(rig, 2)
    assert command_of(rig.commands[-1]) == PUSH


def test_when_the_state_stops_it_brakes_falls_silent_and_then_recovers(graph):
    rig = Rig(graph, ROOMY)
    cruise(rig, 10)
    last_stamp = rig.commands[-1].header.stamp
    by_watchdog = rig.answer(rig.tick, 0.3)
    assert command_of(by_watchdog).x < 0.0
    assert by_watchdog.header.stamp == last_stamp
    assert command_of(rig.answer(rig.send_nominal, PUSH)).x < 0.0
    rig.wait_status(Status.BLIND_BRAKING)

    rig.tick(2.0)
    rig.wait_status(Status.STATE_LOST)
    wait_warning(graph, rig.diagnostics, f"{graph.namespace}/odom has fallen silent")
    assert rig.diagnostics[-1].status[0].level == DiagnosticStatus.ERROR
    count = len(rig.commands)
    rig.tick()
    rig.send_nominal(PUSH)
    rig.settle()
    assert len(rig.commands) == count
    for status in ("blind_braking", "state_lost"):
        assert rig.process.output.count(f"]: {status}: ") == 1

    rig.engage(cruising(rig.tick()), PUSH)
    cruise(rig, 5)
    assert command_of(rig.commands[-1]) == PUSH


def test_on_the_wall_clock_it_can_keep_sending_a_hover_after_all_inputs_stop(graph):
    rig = Rig(graph, CAGE | {"state.on_loss": "hover", "state.brake_time": 0.2}, sim_time=False)

    def flies():
        rig.send_state(at_rest(rig.tick()))
        rig.send_nominal(HOVER)
        return rig.commands

    graph.wait_for(flies, "a command")
    rig.wait_status(Status.STATE_LOST)
    count = len(rig.commands)
    graph.wait_for(lambda: len(rig.commands) > count + 10, "the watchdog's commands")
    assert all(command_of(message) == HOVER for message in rig.commands[count:])


def test_a_slow_clock_is_no_fault_and_one_that_ends_is_replaced_after_a_while(graph):
    rig = Rig(graph)
    rig.hover(0.05)
    rig.set_clock(rig.now + 0.01)
    graph.node.destroy_publisher(rig.clock)
    graph.spin(0.5)
    assert "count.clock_paused" not in rig.report()
    assert rig.status is Status.PASSING
    rig.wait_status(Status.STATE_LOST)


def test_a_paused_clock_expires_nothing_and_a_reset_clock_is_followed(graph):
    rig = Rig(graph)
    rig.hover(0.1)
    count = len(rig.commands)
    wait_warning(graph, rig.diagnostics, "clock", "paused")
    assert (rig.status, len(rig.commands)) == (Status.PASSING, count)

    rig.set_clock(0.5)
    rig.engage(at_rest(rig.now), PUSH)
    assert rig.hover(0.2, PUSH) == PUSH
    assert rig.commands[-1].header.stamp == to_stamp(rig.now)
    assert {"count.clock_paused", "count.clock_reset"} <= set(rig.report())
    assert command_of(rig.answer(rig.tick, 0.3)) != PUSH
    rig.wait_status(Status.BLIND_BRAKING)


def test_the_state_still_times_out_when_the_simulation_clock_has_no_publisher(graph):
    rig = Rig(graph, ROOMY)
    cruise(rig, 10)
    graph.node.destroy_publisher(rig.clock)
    rig.wait_status(Status.STATE_LOST)
    assert any(command_of(message).x < 0.0 for message in rig.commands)
    wait_warning(graph, rig.diagnostics, "/clock has no publisher")


def with_zero_quaternion(now):
    odometry = odometry_message(at_rest(now))
    odometry.pose.pose.orientation.w = 0.0
    return odometry


# By the name of the counter that each must raise.
BAD_STATES = [
    ("invalid_state", lambda now: at_rest(now, (math.nan, 0.0, 1.5))),
    ("invalid_state", lambda now: at_rest(now, (1e300, 0.0, 1.5))),
    ("invalid_state", lambda now: State(now, CENTRE, (math.inf, 0.0, 0.0), LEVEL, STILL)),
    ("invalid_orientation", with_zero_quaternion),
    ("unnormalised_orientation", lambda now: State(now, CENTRE, STILL, (0, 0, 0, 3.0), STILL)),
    ("quaternion_sign_flip", lambda now: State(now, CENTRE, STILL, (0, 0, 0, -1.0), STILL)),
    ("wild_rate", lambda now: State(now, CENTRE, STILL, LEVEL, (0.0, 0.0, 628.0))),
    ("repeated_stamp", lambda now: at_rest(now - 0.01)),
    ("reordered_stamp", lambda now: at_rest(now - 0.05)),
    ("zero_stamp", lambda now: at_rest(0.0)),
    ("foreign_clock", lambda now: at_rest(now + 1.7e9)),
    ("position_jump", lambda now: at_rest(now, (1.0, 0.0, 1.5))),
    ("excessive_tilt", lambda now: State(now, CENTRE, STILL, from_euler(2.5, 0.0, 0.0), STILL)),
]


def test_each_bad_sample_is_answered_within_limits_and_counted(graph):
    rig = Rig(graph)
    graph.listen(MarkerArray, "safety_filter/markers")  # so that the bad samples are drawn too
    rig.hover(0.2)
    for name, bad_state in BAD_STATES:
        rig.answer(rig.send_state, bad_state(rig.tick()))
        graph.spin(0.1)
        assert rig.hover(0.3) == HOVER, name
    for value in (math.nan, math.inf, 1e300):
        rig.answer(rig.send_nominal, Accel(value, 0.0, 0.0))
        graph.spin(0.1)
    counted = {key.removeprefix("count.") for key in rig.report()}
    assert counted >= {"invalid_nominal", *(name for name, _ in BAD_STATES)}
    assert "Traceback" not in rig.process.output
    assert_within_limits(rig)
    assert rig.process.stop() == 0


@pytest.mark.parametrize(
    ("fault", "stamp_of"),
    [("zero_stamp", lambda now: 0.0), ("foreign_clock", lambda now: now + 1e9)],
)
def test_a_source_whose_stamps_are_always_wrong_is_still_filtered(graph, fault, stamp_of):
    rig = Rig(graph)
    for _ in range(50):
        now = rig.now + 0.01
        result = rig.step(at_rest(stamp_of(now), (1.9, 0.0, 1.5)), Accel(5.0, 0.0, 0.0), now)
    assert result.command.x < 0.5
    report = rig.report()
    assert report["status"] == "filtering"
    assert int(report[f"count.{fault}"]) > 40
    assert rig.commands[-1].header.stamp == to_stamp(stamp_of(now))


def test_a_cut_message_is_counted_and_skipped(graph):
    rig = Rig(graph)
    rig.hover(0.05)
    rig.odom.publish(serialize_message(Odometry())[:100])
    assert rig.report()["count.unreadable_message"] == "1"
    assert rig.hover(0.05) == HOVER


def test_a_node_that_was_held_up_answers_only_the_newest_state(graph):
    rig = Rig(graph)
    rig.hover(0.05)
    rig.process.popen.send_signal(signal.SIGSTOP)
    count = len(rig.commands)
    for index in range(200):
        newest = odometry_message(at_rest(rig.now + 0.0005 * (index + 1)))
        rig.send_state(newest)
    rig.process.popen.send_signal(signal.SIGCONT)
    graph.wait_for(lambda: rig.commands[-1].header.stamp == newest.header.stamp, "the newest")
    assert len(rig.commands) - count < 100


def test_a_twist_in_the_wrong_frame_is_reported(graph):
    rig = Rig(graph, ROOMY)
    for _ in range(300):
        state = cruising(rig.now + 0.01)
        state.orientation = from_euler(0.0, 0.0, 1.5)
        odometry = odometry_message(state)
        set_xyz(odometry.twist.twist.linear, state.velocity)
        rig.step(odometry, HOVER, state.time)
    wait_warning(graph, rig.diagnostics, "twist_frame")


def test_a_frame_that_differs_from_the_configured_one_is_named_once(graph):
    rig = Rig(graph, CAGE | {"frame_id": "map"})
    rig.engage(odometry_message(at_rest(rig.now), "cf1"), accel_message(HOVER, to_stamp(0), "body"))
    of_state = wait_warning(graph, rig.diagnostics, f"{graph.namespace}/odom", "'cf1'", "'map'")
    wait_warning(graph, rig.diagnostics, "nominal/accel", "'body'", "'map'")
    rig.report()
    assert rig.process.output.count(of_state) == 1

    rig.engage(odometry_message(at_rest(rig.tick()), "/map"), accel_message(HOVER, to_stamp(0), ""))
    graph.wait_for(lambda: not any("frame" in each for each in warnings_in(rig.diagnostics)))


def test_a_silent_topic_is_named_with_its_likely_cause(graph):
    node = graph.start(
        "safety_filter", overrides=CAGE | {"use_sim_time": True}, remap={"odom": "estimate"}
    )
    diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
    estimate, nominal = f"{graph.namespace}/estimate", f"{graph.namespace}/nominal/accel"
    wait_warning(graph, diagnostics, estimate, "no publisher")
    wait_warning(graph, diagnostics, nominal, "no publisher")
    assert (
        wait_warning(graph, diagnostics, "use_sim_time", "/clock has no publisher") in node.output
    )

    graph.publisher(Odometry, "elsewhere")
    graph.publisher(TwistStamped, "nominal/velocity")
    graph.listen(AccelStamped, "safe/accel", LATCHED)
    wait_warning(graph, diagnostics, estimate, f"{graph.namespace}/elsewhere", "remap odom")
    wait_warning(graph, diagnostics, nominal, "input is accel, not velocity")
    wait_warning(graph, diagnostics, "probe receives nothing", "safe/accel", "QoS")

    graph.publisher(PoseStamped, "estimate")
    graph.publisher(AccelStamped, "nominal/accel")
    wait_warning(graph, diagnostics, estimate, "msg/PoseStamped", "must be nav_msgs/msg/Odometry")
    wait_warning(graph, diagnostics, nominal, "stalled")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_exits_cleanly_on_repeated_signals_in_mid_flight(graph, number):
    rig = Rig(graph)
    rig.hover(0.05)

    def has_ended():
        rig.send_state(at_rest(rig.tick()))
        rig.process.popen.send_signal(number)
        return not rig.process.alive

    graph.wait_for(has_ended, "the node to exit")
    assert rig.process.wait() == 0
    assert "Traceback" not in rig.process.output


def test_the_odometrys_covariance_moves_the_walls_and_a_huge_one_means_lost(graph):
    def reporting(variance):
        odometry = odometry_message(at_rest(rig.now + 0.01, (1.5, 0.0, 1.5)))
        odometry.pose.covariance[0] = variance
        return odometry

    rig = Rig(graph, CAGE | {"margin_sigmas": 3})
    for variance, passes in ((0.0, True), (-1.0, True), (0.2**2, False)):
        for _ in range(6):
            command = rig.step(reporting(variance), HOVER, rig.now + 0.01).command
        assert (command == HOVER) if passes else (command.x < 0.0)
    wait_warning(graph, rig.diagnostics, "deviation is larger than the margin", "0.2 m")

    for _ in range(3):
        rig.step(reporting(9999.0), HOVER, rig.now + 0.1)
    rig.wait_status(Status.BLIND_BRAKING)
    assert "huge covariance" in rig.report()["reason"]
