"""The streams that the bridge reads and the path that it sends, with no Crazyswarm2."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest

pytest.importorskip("rclpy")

from multicbf_ros import Accel, State
from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.bridges.core.cascade import Target
from multicbf_ros.nodes.bridges.crazyflie_bridge import conversions as crazyflie
from multicbf_ros.nodes.bridges.crazyflie_bridge.path import LEASH, Path
from multicbf_ros.resources import share_path

VEHICLE = Config.from_yaml(share_path("config/crazyflie_bridge.yaml")).vehicle
HOVER = State(0.0, (0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


def vector(x, y, z, **more):
    return Message(x=x, y=y, z=z, **more)


def followed(wish, seconds, measured=None, step=0.01):
    path = Path(VEHICLE)
    points = [path.advance(wish, 0.0, HOVER)]
    return points + [
        path.advance(wish, (n + 1) * step, measured) for n in range(int(seconds / step))
    ]


def test_a_full_state_keeps_its_feed_forward_and_its_heading():
    pose = Message(position=vector(1, 2, 3), orientation=vector(0, 0, 0.5**0.5, w=0.5**0.5))
    twist = Message(linear=vector(4, 5, 6), angular=vector(9, 9, 0.3))
    target = crazyflie.read_full_state(Message(pose=pose, twist=twist, acc=vector(7, 8, 9)))
    assert target[:3] == ((1, 2, 3), (4, 5, 6), (7, 8, 9))
    assert target[3:] == pytest.approx((math.pi / 2, 0.3))


def test_the_angles_of_positions_and_velocities_are_in_degrees():
    assert crazyflie.read_position(vector(1, 2, 3, yaw=180.0)).yaw == math.pi
    target = crazyflie.read_velocity_world(Message(vel=vector(1, 2, 3), yaw_rate=90.0))
    assert (target.velocity, target.yaw_rate) == ((1, 2, 3), math.pi / 2)


def test_a_hover_goes_forward_and_left_of_the_heading():
    target = crazyflie.read_hover(Message(vx=2, vy=1, z_distance=0.5, yaw_rate=0.2), math.pi / 2)
    assert (*target.velocity[:2], target.position[2]) == pytest.approx((-1, 2, 0.5))


def test_poses_give_a_velocity_again_after_a_bad_one():
    state = HOVER
    for step in range(1, 60):
        x = math.nan if step == 5 else 0.02 * step
        state = crazyflie.with_velocity(State(0.01 * step, (x, 0.0, 1.0), None), state)
    assert state.velocity == pytest.approx((2, 0, 0), abs=1e-3)


def test_the_path_is_the_declared_vehicles_and_its_parts_agree():
    points = followed(Target(accel=(2.0, 0.0, 0.0)), 1.0, step=0.001)
    x, speed, accel = np.array([[it[part][0] for it in points] for part in range(3)])
    assert accel[round(VEHICLE.attitude_lag * 1000)] == pytest.approx(2 * (1 - 1 / math.e))
    assert np.gradient(x, 0.001) == pytest.approx(speed, abs=0.01)
    assert np.gradient(speed, 0.001) == pytest.approx(accel, abs=0.01)
    pitch = np.arctan2(accel, VEHICLE.gravity)
    assert np.gradient(pitch, 0.001) == pytest.approx([it.rates[1] for it in points], abs=0.01)


def test_the_path_does_not_run_away_from_a_vehicle_that_is_held():
    points = followed(Target(accel=(2.0, 0.0, 0.0)), 3.0, HOVER)
    assert max(math.dist(it.position, HOVER.position) for it in points) == pytest.approx(LEASH)


def test_after_a_gap_the_path_begins_at_the_vehicle_or_not_at_all():
    path, wish = Path(VEHICLE), Target(accel=(2.0, 0.0, 0.0))
    path.advance(wish, 0.0, HOVER)
    assert path.advance(wish, 5.0, None) is None
    assert path.advance(wish, 5.0, HOVER).position == HOVER.position


def test_the_heading_turns_no_faster_than_declared():
    yaws = [it.yaw for it in followed(Target(accel=(0.0, 0.0, 0.0), yaw=3.0), 4.0)]
    assert np.diff(yaws).max() == pytest.approx(0.01 * VEHICLE.max_yaw_rate)
    assert yaws[-1] == pytest.approx(3.0, abs=0.02)


def test_a_brake_keeps_to_the_tilt_limit():
    x, y, z = Path(VEHICLE).within_tilt(Accel(-30.0, 40.0, -20.0))
    assert math.atan2(math.hypot(x, y), z + VEHICLE.gravity) == pytest.approx(VEHICLE.max_tilt)
