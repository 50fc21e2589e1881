"""The flight controller on board the simulated quadrotor: an acceleration in, a wrench out.

It reads the true state with no delay, as an inner loop on a real vehicle nearly does. It shares no
code with the filter's attitude tracker, so that a fault in one cannot hide in the other.
"""

import math

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import unrotate
from multicbf_ros.quadrotor.signals import Accel, Vector3, Wrench
from multicbf_ros.sim.vehicles.plant import Motion, clip

_SHORTEST_LAG = 0.03  # s; a faster attitude loop is unstable at the simulator's step
_STEEPEST_TILT = 1.3  # rad, for a vehicle that declares no limit
_LEAST_LIFT = 0.05  # of gravity: below it the thrust has no direction to point in
_YAW_DAMPING = 4.0  # 1/s


def within_limits(accel: Accel, vehicle: Vehicle) -> Accel:
    """`accel`, cut down to the vehicle's thrust and tilt. Height has the first claim."""
    gravity, most = vehicle.gravity, vehicle.max_thrust / vehicle.mass
    lift = min(max(accel.z + gravity, _LEAST_LIFT * gravity), most)
    slope = math.tan(min(vehicle.max_tilt, _STEEPEST_TILT))
    room = min(lift * slope, math.sqrt(most * most - lift * lift))
    sideways = math.hypot(accel.x, accel.y)
    share = room / sideways if sideways > room else 1.0
    return Accel(accel.x * share, accel.y * share, lift - gravity)


class Autopilot:
    """Tilts with the declared `attitude_lag`, within `max_tilt` and `max_jerk`.

    It knows only the declared mass and has no integrator: wind and a wrong mass go uncorrected.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        # Rotors that saturate cannot tilt the vehicle faster than they change speed.
        self._lag = max(vehicle.attitude_lag, vehicle.thrust_lag, _SHORTEST_LAG)
        self._max_moment = vehicle.rotor_offset * vehicle.mass * vehicle.gravity
        self._tilt_braking = 0.8 * self._max_moment / max(vehicle.inertia[:2])  # rad/s²
        # Overdriving slow rotors keeps the loop damped whatever the two declared lags are.
        self._overdrive = max(0.0, 8 * vehicle.thrust_lag / self._lag - 1)
        self._target = ZERO  # m/s², world

    def wrench(self, command: Accel, motion: Motion, acting: Wrench, dt: float) -> Wrench:
        """What to ask of the rotors for the next `dt` s, given the wrench now `acting`."""
        vehicle, lag = self._vehicle, self._lag
        fx, fy, fz = unrotate(motion.orientation, self._specific_force(command, dt))
        sideways = math.hypot(fx, fy)
        error = math.atan2(sideways, fz)
        turn = min(error / lag, math.sqrt(2 * self._tilt_braking * error))
        turn = turn / sideways if sideways > 1e-12 else 0.0
        wx, wy, wz = motion.rates
        ixx, iyy, izz = vehicle.inertia
        mx = ixx * 4 / lag * (-fy * turn - wx)
        my = iyy * 4 / lag * (fx * turn - wy)
        return Wrench(
            vehicle.mass * max(fz, 0.0),
            clip(mx + self._overdrive * (mx - acting.mx), self._max_moment),
            clip(my + self._overdrive * (my - acting.my), self._max_moment),
            -izz * _YAW_DAMPING * wz,
        )

    def _specific_force(self, command: Accel, dt: float) -> Vector3:
        """Move the target toward `command`; returns the thrust per mass it needs, world frame."""
        vehicle = self._vehicle
        x, y, z = within_limits(command, vehicle)
        # Like ArduPilot, limit the horizontal change as a vector and the vertical one by itself.
        reach = vehicle.max_jerk * dt
        last_x, last_y, last_z = self._target
        change = math.hypot(x - last_x, y - last_y)
        if change > reach:
            x = last_x + (x - last_x) * reach / change
            y = last_y + (y - last_y) * reach / change
        z = last_z + clip(z - last_z, reach)
        self._target = (x, y, z)
        return x, y, z + vehicle.gravity
