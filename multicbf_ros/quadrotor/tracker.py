"""The PD attitude loop that turns a world acceleration into thrust and moments."""

from math import atan2, hypot, remainder, tau

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.rigid_body import moments_for
from multicbf_ros.quadrotor.rotations import to_euler, unrotate
from multicbf_ros.quadrotor.signals import Accel, Vector, Wrench

# Rotors turn a quadrotor about z far more weakly than they tilt it, so that loop runs slower.
YAW_BANDWIDTH_SHARE = 0.3


class AttitudeTracker:
    """Points the thrust along the wanted force and holds a heading.

    The error is the angle itself and not its sine, so that in the x-z plane this is exactly
    `M = kp (theta_d - theta) - kd theta'`, and so that it also rights an inverted vehicle.
    """

    def __init__(self, vehicle: Vehicle, kp: float, kd: float) -> None:
        self._vehicle = vehicle
        self.kp = kp  # 1/s²
        self.kd = kd  # 1/s

    def wrench(
        self, accel: Accel, orientation: Vector, rates: Vector, heading: float, turn: float = 0.0
    ) -> Wrench:
        """Thrust and moments for a world acceleration, body rates in rad/s and a yaw in rad.

        `turn` is a rate about body z, in rad/s, to fly besides.
        """
        vehicle = self._vehicle
        ax, ay, az = accel
        fx, fy, fz = unrotate(orientation, (ax, ay, az + vehicle.gravity))
        sideways = hypot(fx, fy)
        if sideways > 0.0:
            scale = atan2(sideways, fz) / sideways
            roll_error, pitch_error = -fy * scale, fx * scale
        else:
            roll_error, pitch_error = 0.0, (0.5 * tau if fz < 0.0 else 0.0)
        yaw_error = remainder(heading - to_euler(orientation)[2], tau)
        p, q, r = rates
        share = YAW_BANDWIDTH_SHARE
        spin_up = (
            self.kp * roll_error - self.kd * p,
            self.kp * pitch_error - self.kd * q,
            share * (share * self.kp * yaw_error + self.kd * (turn - r)),
        )
        return Wrench(vehicle.mass * fz, *moments_for(vehicle.inertia, (p, q, r), spin_up))
