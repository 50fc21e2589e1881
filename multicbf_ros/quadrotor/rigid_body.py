"""Euler's equations, and the second derivatives of roll and pitch that follow from them."""

from math import cos, sin

from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Quaternion, Vector3


def spin_up_from(inertia: Vector3, rates: Vector3, moments: Vector3) -> Vector3:
    """Body angular acceleration in rad/s² under body moments in N m."""
    ixx, iyy, izz = inertia
    p, q, r = rates
    mx, my, mz = moments
    return (
        (mx - (izz - iyy) * q * r) / ixx,
        (my - (ixx - izz) * r * p) / iyy,
        (mz - (iyy - ixx) * p * q) / izz,
    )


def moments_for(inertia: Vector3, rates: Vector3, spin_up: Vector3) -> Vector3:
    """Body moments in N m that give a body angular acceleration in rad/s²."""
    ixx, iyy, izz = inertia
    p, q, r = rates
    dp, dq, dr = spin_up
    return (
        ixx * dp + (izz - iyy) * q * r,
        iyy * dq + (ixx - izz) * r * p,
        izz * dr + (iyy - ixx) * p * q,
    )


class EulerAngles:
    """Roll and pitch at one instant, in rad, and how body angular acceleration drives them.

    These are the rotational rows of the decoupling matrix. They hold while the vehicle is upright.
    """

    def __init__(self, orientation: Quaternion, rates: Vector3) -> None:
        self.roll, self.pitch, _ = to_euler(orientation)
        self._sin_roll, self._cos_roll = sin(self.roll), cos(self.roll)
        self._sin_pitch, self._cos_pitch = sin(self.pitch), cos(self.pitch)
        self.upright = self._cos_roll * self._cos_pitch  # share of the thrust that points up
        p, q, r = rates
        self._yaw_rate = (q * self._sin_roll + r * self._cos_roll) / self._cos_pitch
        self.roll_rate = p + self._yaw_rate * self._sin_pitch
        self.pitch_rate = q * self._cos_roll - r * self._sin_roll

    def accelerations(self, spin_up: Vector3) -> tuple[float, float]:
        """The second derivatives of roll and pitch, rad/s²."""
        dp, dq, dr = spin_up
        yaw = (
            dq * self._sin_roll
            + dr * self._cos_roll
            + self.pitch_rate * (self.roll_rate + self._yaw_rate * self._sin_pitch)
        ) / self._cos_pitch
        swing = self._yaw_rate * self._cos_pitch
        return (
            dp + yaw * self._sin_pitch + swing * self.pitch_rate,
            dq * self._cos_roll - dr * self._sin_roll - swing * self.roll_rate,
        )

    def change_keeping_yaw(self, roll: float, pitch: float) -> Vector3:
        """The body angular acceleration that adds these to roll'' and pitch'' and none to yaw''."""
        return roll, pitch * self._cos_roll, -pitch * self._sin_roll

    def change_sparing_yaw(self, roll: float, pitch: float) -> tuple[float, float]:
        """The same about body x and y alone, for rotors that have little torque about z."""
        dq = pitch / self._cos_roll
        return roll - dq * self._sin_roll * self._sin_pitch / self._cos_pitch, dq
