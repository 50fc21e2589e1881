"""The plain-float rotations against transforms3d, which puts w first."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from transforms3d.axangles import axangle2mat
from transforms3d.euler import euler2mat, quat2euler
from transforms3d.quaternions import quat2mat

from multicbf_ros.quadrotor.rotations import (
    from_euler,
    rotate,
    to_euler,
    turn_between,
    turned,
    unrotate,
)

LEVEL = (0.0, 0.0, 0.0, 1.0)


def matrix(orientation):
    return quat2mat(np.roll(orientation, 1))


def assert_close(actual, expected):
    assert_allclose(actual, expected, rtol=0.0, atol=1e-12)


@pytest.fixture(scope="module")
def cases():
    """Pairs of a unit quaternion and a unit vector: the axes, then seeded random ones."""
    random = np.random.default_rng(0)
    orientations = np.vstack([np.eye(4), -np.eye(4), random.normal(size=(100, 4))])
    vectors = np.vstack([np.eye(3), random.normal(size=(105, 3))])
    units = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (orientations, vectors))
    return list(zip(*units, strict=True))


@pytest.mark.parametrize("length", [1.0, 0.01, 30.0])
def test_vectors_and_angles_agree_at_any_length_of_the_quaternion(cases, length):
    for orientation, vector in cases:
        assert_close(rotate(length * orientation, vector), matrix(orientation) @ vector)
        assert_close(unrotate(length * orientation, vector), matrix(orientation).T @ vector)
        apart = np.subtract(to_euler(length * orientation), quat2euler(np.roll(orientation, 1)))
        assert_close(np.sin(apart / 2), 0.0)  # pi and -pi are one angle


def test_angles_give_the_same_orientation(cases):
    for _, vector in cases:
        orientation = from_euler(*(7.0 * vector))
        assert_close(matrix(orientation), euler2mat(*(7.0 * vector)))
        assert_close(math.hypot(*orientation), 1.0)


@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.01, 3.1, 3.2, 7.0])
def test_a_turn_is_about_the_bodys_axes_and_is_found_again_the_short_way(cases, angle):
    for start, axis in cases:
        end = np.array(turned(start, angle * axis))
        assert_close(matrix(end), matrix(start) @ axangle2mat(axis, angle))
        assert_close(math.hypot(*end), 1.0)
        for sign in (1.0, -1.0):
            assert_close(turn_between(start, sign * end), math.remainder(angle, math.tau) * axis)


@pytest.mark.parametrize("pitch", [math.pi / 2, -math.pi / 2])
def test_straight_up_or_down_still_has_its_pitch(cases, pitch):
    for _, (roll, _, yaw) in cases:
        assert to_euler(from_euler(roll, pitch, yaw))[1] == pytest.approx(pitch, abs=1e-7)


def test_what_is_no_rotation_gives_nan_and_never_raises():
    nothing = (0.0, 0.0, 0.0, 0.0)
    assert np.isnan([*rotate(nothing, (1.0, 2.0, 3.0)), *to_euler(nothing)]).all()
    for bad in (math.inf, math.nan):
        assert np.isnan(turned(LEVEL, (bad, 0.0, 0.0))).all()
