"""Quaternions (x, y, z, w; body to world) in plain floats, for code that runs on every sample.

Small arrays cost several times as much. Elsewhere use transforms3d, which puts w first.
"""

from math import asin, atan2, cos, hypot, inf, nan, sin

from multicbf_ros.quadrotor.signals import Quaternion, Vector, Vector3


def rotate(orientation: Vector, vector: Vector) -> Vector3:
    """Turn a body vector into the world frame. A quaternion of zero length gives NaN."""
    qx, qy, qz, qw = orientation
    x, y, z = vector
    length_squared = qx * qx + qy * qy + qz * qz + qw * qw
    scale = 2.0 / length_squared if length_squared > 0.0 else nan
    tx = scale * (qy * z - qz * y)
    ty = scale * (qz * x - qx * z)
    tz = scale * (qx * y - qy * x)
    return (
        x + qw * tx + qy * tz - qz * ty,
        y + qw * ty + qz * tx - qx * tz,
        z + qw * tz + qx * ty - qy * tx,
    )


def unrotate(orientation: Vector, vector: Vector) -> Vector3:
    """Turn a world vector into the body frame."""
    qx, qy, qz, qw = orientation
    return rotate((qx, qy, qz, -qw), vector)


def to_euler(orientation: Vector) -> Vector3:
    """Roll, pitch and yaw in rad, as REP 103 orders them. NaN for a quaternion of zero length."""
    qx, qy, qz, qw = orientation
    xx, yy, zz, ww = qx * qx, qy * qy, qz * qz, qw * qw
    length_squared = xx + yy + zz + ww
    if not length_squared > 0.0:
        return nan, nan, nan
    sin_pitch = 2.0 * (qw * qy - qx * qz) / length_squared
    return (
        atan2(2.0 * (qw * qx + qy * qz), ww - xx - yy + zz),
        asin(max(min(sin_pitch, 1.0), -1.0)),
        atan2(2.0 * (qw * qz + qx * qy), ww + xx - yy - zz),
    )


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """The orientation with these angles in rad."""
    sr, cr = sin(0.5 * roll), cos(0.5 * roll)
    sp, cp = sin(0.5 * pitch), cos(0.5 * pitch)
    sy, cy = sin(0.5 * yaw), cos(0.5 * yaw)
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def turned(orientation: Quaternion, turn: Vector3) -> Quaternion:
    """The orientation after a turn, given as a body-frame rotation vector in rad."""
    x, y, z = turn
    angle = hypot(x, y, z)
    if angle == inf:  # sin would raise
        return nan, nan, nan, nan
    scale = sin(0.5 * angle) / angle if angle > 0.0 else 0.5
    return product(orientation, (scale * x, scale * y, scale * z, cos(0.5 * angle)))


def turn_between(start: Quaternion, end: Quaternion) -> Vector3:
    """The shortest turn from one orientation to another, as a body-frame rotation vector in rad."""
    qx, qy, qz, qw = start
    x, y, z, w = product((-qx, -qy, -qz, qw), end)
    length = hypot(x, y, z)
    scale = 2.0 * atan2(length, abs(w)) / length if length > 0.0 else 2.0
    if w < 0.0:
        scale = -scale
    return scale * x, scale * y, scale * z


def product(first: Quaternion, second: Quaternion) -> Quaternion:
    """The turn `second`, about the axes that `first` leads to."""
    ax, ay, az, aw = first
    bx, by, bz, bw = second
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    )
