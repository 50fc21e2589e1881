"""What the demo keeps of the messages that it heard."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from multicbf_ros.nodes.sim.demo_recorder import Record, in_flight


def test_the_log_leaves_out_the_braking_that_follows_the_simulators_end():
    flight = [
        Record(1.0, "/odom", "", b""),
        Record(1.0, "/safety_filter/status", "", b"filtering"),
        Record(1.02, "/odom", "", b""),
        Record(1.0, "/safe/accel", "", b"heard late"),
    ]
    afterwards = [
        Record(1.0, "/safety_filter/status", "", b"blind_braking"),  # dated too early
        Record(1.02, "/safe/accel", "", b"braking"),
        Record(1.02, "/safety_filter/status", "", b"state_lost"),
    ]
    assert in_flight(flight + afterwards) == flight
