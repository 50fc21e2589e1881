"""MAVROS's setpoints, with no mavros_msgs."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest

pytest.importorskip("rclpy")

from scipy.spatial.transform import Rotation

from multicbf_ros import Attitude, BodyRates, State
from multicbf_ros.nodes.bridges.core.cascade import Target, Unusable
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.nodes.bridges.mavros_bridge import conversions as mavros

NAN, NONE = math.nan, (math.nan,) * 3
# The masks that ArduPilot's manual gives.
POSITION_ONLY, VELOCITY_ONLY, ACCEL_ONLY, ACCEL_AND_YAW = 3576, 3527, 3135, 2111
TILTED = tuple(Rotation.from_euler("ZYX", [math.pi / 2, math.pi / 3, 0.0]).as_quat())
FACING_NORTH = State(0.0, (10.0, 20.0, 30.0), orientation=TILTED)
THROTTLE = Throttle(weight=30.0, hover=0.4)
CLIMB = mavros.AsClimbRate(climb_speed=2.5, descent_speed=1.5, gravity=10.0)


def vector(values):
    return Message(**dict(zip("xyzw", values, strict=False)))


def position_target(mask, frame=1):
    return Message(
        coordinate_frame=frame,
        type_mask=mask,
        position=vector((1, 2, 3)),
        velocity=vector((4, 5, 6)),
        acceleration_or_force=vector((7, 8, 9)),
        yaw=0.5,
        yaw_rate=0.25,
    )


def attitude_target(mask, thrust, orientation=TILTED):
    turn, rates = vector(orientation), vector((1, 2, 3))
    return Message(type_mask=mask, thrust=thrust, orientation=turn, body_rate=rates)


def assert_same(target, expected):
    assert np.hstack(target) == pytest.approx(np.hstack(expected), nan_ok=True)


@pytest.mark.parametrize(
    ("mask", "target"),
    [
        (POSITION_ONLY, Target((1, 2, 3))),
        (VELOCITY_ONLY, Target(velocity=(4, 5, 6))),
        (ACCEL_AND_YAW, Target(accel=(7, 8, 9), yaw=0.5)),
        (0, Target((1, 2, 3), (4, 5, 6), (7, 8, 9), 0.5, 0.25)),
        (1 + 16, Target((1, NAN, 3), (NAN, 5, 6), (7, 8, 9), 0.5, 0.25)),  # north, and east
    ],
)
def test_a_mask_means_the_same_both_ways(mask, target):
    assert_same(mavros.read_position_target(position_target(mask), None), target)
    fields = mavros.write_position_target(target)
    assert (fields["coordinate_frame"], fields["type_mask"]) == (1, mask)
    sent = [
        fields[it] for it in ("position", "velocity", "acceleration_or_force", "yaw", "yaw_rate")
    ]
    assert np.hstack(sent) == pytest.approx(np.nan_to_num(np.hstack(target)))


@pytest.mark.parametrize(
    ("frame", "target"),
    [
        (7, Target((11, 22, 33), (4, 5, 6), (7, 8, 9), 0.5, 0.25)),
        (8, Target((8, 21, 33), (-5, 4, 6), (-8, 7, 9), 0.5 + math.pi / 2, 0.25)),
        (9, Target((8, 21, 33), (-5, 4, 6), (-8, 7, 9), 0.5 + math.pi / 2, 0.25)),
    ],
)
def test_a_relative_target_counts_from_the_vehicles_place_and_heading(frame, target):
    assert_same(mavros.read_position_target(position_target(0, frame), FACING_NORTH), target)
    with pytest.raises(Unusable, match="state is not known"):
        mavros.read_position_target(position_target(0, frame), None)


def test_a_force_and_a_global_frame_are_refused():
    with pytest.raises(Unusable, match="FORCE"):
        mavros.read_position_target(position_target(ACCEL_ONLY + 512), None)
    with pytest.raises(Unusable, match="coordinate_frame is 0"):
        mavros.read_position_target(position_target(0, frame=0), None)
    assert mavros.read_position_target(position_target(POSITION_ONLY + 512), None).position[0] == 1


def test_only_a_bare_position_outlasts_its_message():
    pose = mavros.read_pose(Message(position=vector((1, 2, 3)), orientation=vector(TILTED)))
    twist = mavros.read_twist(Message(linear=vector((4, 5, 6)), angular=vector((7, 8, 9))))
    assert_same(pose, Target((1, 2, 3), yaw=math.pi / 2))
    assert_same(twist, Target(velocity=(4, 5, 6), yaw_rate=9))
    assert mavros.is_destination(pose)
    moving = pose._replace(velocity=(4, 5, 6))
    assert not any(map(mavros.is_destination, [twist, moving, Attitude(30.0, *TILTED)]))


@pytest.mark.parametrize(("angle_boost", "thrust"), [(False, 30.0), (True, 60.0)])
def test_a_throttle_becomes_the_thrust_that_the_autopilot_gives_and_back(angle_boost, thrust):
    meaning = mavros.AsThrottle(THROTTLE, angle_boost)
    for mask, command in [(7, Attitude(thrust, *TILTED)), (128, BodyRates(thrust, 1, 2, 3))]:
        read = meaning.read(attitude_target(mask, 0.4), FACING_NORTH)
        assert (type(read), read) == (type(command), pytest.approx(command))
        fields = meaning.write(command, FACING_NORTH)
        assert (fields["type_mask"], fields["thrust"]) == (mask, pytest.approx(0.4))


@pytest.mark.parametrize(("thrust", "climb"), [(0.0, -1.5), (0.5, 0.0), (0.75, 1.25), (2.0, 2.5)])
def test_a_climb_rate_and_a_tilt_become_a_target(thrust, climb):
    expected = Target(NONE, (NAN, NAN, climb), (0.0, 10.0 * math.sqrt(3), NAN), math.pi / 2)
    assert_same(CLIMB.read(attitude_target(7, thrust), None), expected)


@pytest.mark.parametrize(
    ("meaning", "message"),
    [
        (mavros.AsThrottle(THROTTLE, True), attitude_target(7 + 64, 0.5)),
        (mavros.AsThrottle(THROTTLE, True), attitude_target(128 + 4, 0.5)),
        (CLIMB, attitude_target(128, 0.5)),
        (CLIMB, attitude_target(7, 0.5, orientation=(1.0, 0.0, 0.0, 0.0))),
    ],
    ids=["no_thrust", "two_rates", "rates_and_climb", "upside_down"],
)
def test_an_attitude_target_that_cannot_be_flown_is_refused(meaning, message):
    with pytest.raises(Unusable):
        meaning.read(message, FACING_NORTH)
