"""PX4's frames against scipy's rotations, with no px4_msgs."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest

pytest.importorskip("rclpy")

from scipy.spatial.transform import Rotation

from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.nodes.bridges.px4_bridge import conversions as px4

NAN = math.nan
THROTTLE = Throttle(weight=10.0, hover=0.4)
TO_ENU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
TO_FRD = np.diag([1, -1, -1])
TURNED = Rotation.from_euler("ZYX", [2.0, -0.4, 0.7])  # from forward-right-down to north-east-down
Q = np.roll(TURNED.as_quat(), 1).astype(np.float32)


def odometry(**fields):
    usual = {
        "position": (1, 2, -3),
        "q": Q,
        "velocity": (4, 5, 6),
        "velocity_frame": 1,
        "angular_velocity": (0.1, 0.2, 0.3),
        "position_variance": (4.0, 9.0, NAN),
    }
    return Message(**usual | fields)


def test_odometry_becomes_east_north_up_and_forward_left_up():
    state = px4.read_odometry(odometry(), 7.0)
    assert (state.time, state.position, state.velocity) == (7.0, (2, 1, 3), (5, 4, -6))
    assert state.angular_velocity == (0.1, -0.2, -0.3)
    assert state.position_deviation == (3.0, 2.0, 0.0)
    turn = Rotation.from_quat(state.orientation).as_matrix()
    assert turn == pytest.approx(TO_ENU @ TURNED.as_matrix() @ TO_FRD, abs=1e-6)


def test_a_velocity_in_the_body_frame_is_turned_into_the_world():
    state = px4.read_odometry(odometry(velocity_frame=3), 0.0)
    assert state.velocity == pytest.approx(TO_ENU @ TURNED.apply([4, 5, 6]), abs=1e-5)


def test_a_trajectory_keeps_its_unused_axes_both_ways():
    fields = {
        "position": (NAN, NAN, -3.0),
        "velocity": (1.0, 2.0, NAN),
        "acceleration": (NAN, NAN, NAN),
        "jerk": (NAN, NAN, NAN),
        "yaw": 0.0,
        "yawspeed": 0.5,
    }
    target = px4.read_trajectory(Message(**fields))
    np.testing.assert_equal(target[:2], ((NAN, NAN, 3.0), (2.0, 1.0, NAN)))
    assert (target.yaw, target.yaw_rate) == (math.pi / 2, -0.5), "north, turning right"
    np.testing.assert_equal(px4.write_trajectory(target), fields)


@pytest.mark.parametrize("yaw", [NAN, math.inf])
def test_a_yaw_that_is_no_angle_stays_so(yaw):
    assert not math.isfinite(px4.swap_yaw(yaw))


def test_attitudes_and_rates_carry_newtons_and_come_back_as_they_were():
    attitude = px4.read_attitude(Message(q_d=Q, thrust_body=(0, 0, -0.6)), THROTTLE)
    assert attitude.thrust == pytest.approx(15.0)
    back = px4.write_attitude(attitude, THROTTLE)
    assert [*back["q_d"], *back["thrust_body"]] == pytest.approx([*Q, 0, 0, -0.6])
    rates = px4.read_rates(Message(roll=1, pitch=2, yaw=3, thrust_body=(0, 0, -0.4)), THROTTLE)
    assert rates == pytest.approx((10.0, 1, -2, -3))
    back = px4.write_rates(rates, THROTTLE)
    assert (back["roll"], back["pitch"], back["yaw"]) == (1, 2, 3)


def test_a_stamp_in_uptime_among_unix_times_is_dated_by_its_arrival():
    stamps, unix = px4.Stamps(), 1_800_000_000
    assert stamps.time(5_000_000, now=1.0) == 5.0, "a PX4 that never synchronises"
    assert stamps.time(unix * 10**6, now=2.0) == unix
    assert stamps.time(6_010_000, now=2.01) == pytest.approx(unix + 0.01, abs=1e-5)


@pytest.mark.parametrize(
    ("constants", "name"),
    [({}, "a"), ({"MESSAGE_VERSION": 0}, "a"), ({"MESSAGE_VERSION": 1}, "a_v1")],
)
def test_a_topic_carries_its_messages_version(constants, name):
    assert px4.topic_name("a", Message(**constants)) == name
