"""A rigid quadrotor in three dimensions: four lagging, saturating rotors, drag and a ground."""

import math

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import from_euler, rotate, to_euler, turned
from multicbf_ros.quadrotor.signals import Command, Vector3, Wrench
from multicbf_ros.sim.vehicles.autopilot import Autopilot
from multicbf_ros.sim.vehicles.plant import Motion, clip

DRAG = 0.35  # 1/s; RotorPy's Crazyflie has 0.24 and its Hummingbird 0.45, level at hover
_MAX_STEP = 0.0025  # s; also the autopilot's period


class Quadrotor:
    """Takes a `Wrench` for its rotors, or any other safe command for its onboard autopilot.

    Its true mass is `mass_ratio` times the declared one. `drag` is the deceleration per airspeed,
    1/s. `ground` is the world z of the ground, m. Started on the ground its rotors are at rest;
    started in the air it waits where it is for the first command.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        start: Vector3,
        *,
        yaw: float = 0.0,
        mass_ratio: float = 1.0,
        drag: float = DRAG,
        ground: float = -math.inf,
    ) -> None:
        x, y, z = start
        self.motion = Motion((x, y, max(z, ground)), ZERO, from_euler(0.0, 0.0, yaw))
        self._vehicle, self._drag, self._ground = vehicle, drag, ground
        self._mass = vehicle.mass * mass_ratio
        self._autopilot = Autopilot(vehicle)
        hover = min(self._mass * vehicle.gravity, vehicle.max_thrust)
        self._acting = Wrench(hover if z > ground else 0.0, 0.0, 0.0, 0.0)

    def advance(self, command: Command | None, duration: float, wind: Vector3 = ZERO) -> None:
        """Hold `command` for `duration` s in `wind` (m/s, world)."""
        if command is None or duration <= 0.0:
            return
        steps = math.ceil(duration / _MAX_STEP - 1e-9) or 1
        dt = duration / steps
        for _ in range(steps):
            asked = self._autopilot.wrench(command, self.motion, self._acting, dt)
            self._move(self._spin_rotors(self._saturate(asked), dt), dt, wind)

    def _saturate(self, asked: Wrench) -> Wrench:
        """What four rotors in an X, each between zero and full thrust, make of `asked`."""
        vehicle = self._vehicle
        offset, lever, full = vehicle.rotor_offset, vehicle.yaw_lever, vehicle.max_thrust / 4
        each, roll, pitch = asked.thrust / 4, asked.mx / (4 * offset), asked.my / (4 * offset)
        front_left = min(max(each + roll - pitch, 0.0), full)
        front_right = min(max(each - roll - pitch, 0.0), full)
        rear_right = min(max(each - roll + pitch, 0.0), full)
        rear_left = min(max(each + roll + pitch, 0.0), full)
        # Yaw gets only the room that thrust, roll and pitch have left.
        rotors = (front_left, front_right, rear_right, rear_left)
        yaw = clip(asked.mz / (4 * lever), min(min(rotors), full - max(rotors)))
        return Wrench(
            front_left + front_right + rear_right + rear_left,
            offset * (front_left - front_right - rear_right + rear_left),
            offset * (rear_right + rear_left - front_left - front_right),
            lever * (front_left - front_right + rear_right - rear_left + 4 * yaw),
        )

    def _spin_rotors(self, goal: Wrench, dt: float) -> Wrench:
        """Lag the rotors toward `goal`; returns their mean wrench over the step."""
        lag = self._vehicle.thrust_lag
        left = math.exp(-dt / lag) if lag > 0.0 else 0.0
        mean = (1 - left) * lag / dt
        f, x, y, z = goal
        acting = self._acting
        df, dx, dy, dz = acting.thrust - f, acting.mx - x, acting.my - y, acting.mz - z
        self._acting = Wrench(f + left * df, x + left * dx, y + left * dy, z + left * dz)
        return Wrench(f + mean * df, x + mean * dx, y + mean * dy, z + mean * dz)

    def _move(self, wrench: Wrench, dt: float, wind: Vector3) -> None:
        (x, y, z), (vx, vy, vz), before, (wx, wy, wz) = self.motion
        ixx, iyy, izz = self._vehicle.inertia
        dwx = dt * (wrench.mx + (iyy - izz) * wy * wz) / ixx
        dwy = dt * (wrench.my + (izz - ixx) * wz * wx) / iyy
        dwz = dt * (wrench.mz + (ixx - iyy) * wx * wy) / izz
        half = dt / 2
        half_turn = ((wx + dwx / 2) * half, (wy + dwy / 2) * half, (wz + dwz / 2) * half)
        midway = turned(before, half_turn)

        ax, ay, az = rotate(midway, (0.0, 0.0, wrench.thrust / self._mass))
        ax += self._drag * (wind[0] - vx)
        ay += self._drag * (wind[1] - vy)
        az += self._drag * (wind[2] - vz) - self._vehicle.gravity
        height = z + (vz + az * half) * dt
        if height <= self._ground:
            level = from_euler(0.0, 0.0, to_euler(before)[2])
            self.motion = Motion((x, y, self._ground), ZERO, level)
            return
        self.motion = Motion(
            (x + (vx + ax * half) * dt, y + (vy + ay * half) * dt, height),
            (vx + ax * dt, vy + ay * dt, vz + az * dt),
            turned(midway, half_turn),
            (wx + dwx, wy + dwy, wz + dwz),
        )
