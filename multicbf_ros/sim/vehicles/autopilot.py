"""The flight controller on board the simulated quadrotor: a command in, a wrench out.

It reads the true state with no delay, as an inner loop on a real vehicle nearly does. It shares no
code with the filter's attitude tracker, so that a fault in one cannot hide in the other.
"""

import math

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import rotate, to_euler, unrotate
from multicbf_ros.quadrotor.signals import (
    Accel,
    Attitude,
    BodyRates,
    Command,
    Vector3,
    Velocity,
    Wrench,
)
from multicbf_ros.sim.vehicles.plant import Motion, clip

_SHORTEST_LAG = 0.03  # s; a faster attitude loop is unstable at the simulator's step
_STEEPEST_TILT = 1.3  # rad, for a vehicle that declares no limit
_LEAST_LIFT = 0.05  # of gravity: below it the thrust has no direction to point in
_YAW_DAMPING = 4.0  # 1/s, of the yaw rate under accelerations and velocities
_YAW_RATE_GAIN = 10.0  # 1/s, the same under attitudes and rates
_YAW_GAIN = 2.5  # 1/s, of the heading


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
        self._rate_lag = max(vehicle.rate_lag, _SHORTEST_LAG / 4)
        declared = vehicle.velocity_lag
        self._velocity_lag = declared if declared < math.inf else 4 * self._lag
        self._target = ZERO  # m/s², world

    def wrench(self, command: Command, motion: Motion, acting: Wrench, dt: float) -> Wrench:
        """What to ask of the rotors for the next `dt` s, given the wrench now `acting`."""
        if isinstance(command, Wrench):
            return command
        if isinstance(command, BodyRates):
            return self._follow_rates(command, self._rate_lag, _YAW_RATE_GAIN, motion, acting)
        vehicle, yaw_rate, yaw_gain = self._vehicle, 0.0, _YAW_DAMPING
        if isinstance(command, Attitude):
            goal = command[1:]
            fx, fy, fz = unrotate(motion.orientation, rotate(goal, (0.0, 0.0, 1.0)))
            error = math.remainder(to_euler(goal)[2] - to_euler(motion.orientation)[2], math.tau)
            thrust, yaw_rate, yaw_gain = command.thrust, _YAW_GAIN * error, _YAW_RATE_GAIN
        else:
            if isinstance(command, Velocity):
                yaw_rate, lag = command.yaw_rate, self._velocity_lag
                pairs = zip(command[:3], motion.velocity, strict=True)
                command = Accel(*((wanted - has) / lag for wanted, has in pairs))
            if not isinstance(command, Accel):
                raise TypeError(f"no autopilot here takes {command}: fly it through a filter")
            fx, fy, fz = unrotate(motion.orientation, self._specific_force(command, dt))
            thrust = vehicle.mass * max(fz, 0.0)
        sideways = math.hypot(fx, fy)
        error = math.atan2(sideways, fz)
        turn = min(error / self._lag, math.sqrt(2 * self._tilt_braking * error))
        turn = turn / sideways if sideways > 1e-12 else 0.0
        rates = (thrust, -fy * turn, fx * turn, yaw_rate)
        return self._follow_rates(rates, self._lag / 4, yaw_gain, motion, acting)

    def _follow_rates(
        self, command: Command, lag: float, yaw_gain: float, motion: Motion, acting: Wrench
    ) -> Wrench:
        """The wrench for a thrust and body rates, which are followed with `lag`, in s."""
        (thrust, p, q, r), (wx, wy, wz) = command, motion.rates
        ixx, iyy, izz = self._vehicle.inertia
        mx, my = ixx * (p - wx) / lag, iyy * (q - wy) / lag
        # Overdriving slow rotors keeps the loop damped whatever the declared lags are.
        overdrive = max(0.0, 2 * self._vehicle.thrust_lag / lag - 1)
        return Wrench(
            thrust,
            clip(mx + overdrive * (mx - acting.mx), self._max_moment),
            clip(my + overdrive * (my - acting.my), self._max_moment),
            izz * yaw_gain * (r - wz),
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
