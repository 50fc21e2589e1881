"""The paper's planar drone, with mass and inertia, in the world's x-z plane.

    m x'' = -F sin(theta)      m z'' = F cos(theta) - m g      J theta'' = M

The paper's theta is minus the ROS pitch, and its M is minus the moment about body y. This class
speaks ROS. As in the paper there is no limit, lag, drag or ground.
"""

import math

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import from_euler
from multicbf_ros.quadrotor.signals import Command, Vector3, Wrench
from multicbf_ros.sim.vehicles.plant import Motion

_MAX_STEP = 0.01  # s


class PlanarDrone:
    """Takes a `Wrench`, of which it uses `thrust` and `my`. Hovers until the first one."""

    def __init__(
        self, start: Vector3, mass: float = 1.0, inertia: float = 1.0, gravity: float = 9.81
    ) -> None:
        self.motion = Motion(start)
        self._mass, self._inertia, self._gravity = mass, inertia, gravity
        self._pitch = 0.0

    def advance(self, command: Command | None, duration: float, wind: Vector3 = ZERO) -> None:
        """Hold `command` for `duration` s. With no drag, wind has no effect."""
        if command is None:
            return
        if not isinstance(command, Wrench):
            raise TypeError(f"the planar drone has no autopilot: it takes a Wrench, not {command}")
        steps = math.ceil(duration / _MAX_STEP)
        for _ in range(steps):
            self._step(command.thrust / self._mass, command.my / self._inertia, duration / steps)

    def _step(self, lift: float, spin: float, dt: float) -> None:
        """Pitch is exact under a held moment; Simpson's rule integrates the thrust along it."""
        (x, y, z), (vx, _, vz), _, (_, rate, _) = self.motion
        pitches = [self._pitch + (rate + spin * t / 2) * t for t in (0.0, dt / 2, dt)]
        ax = [lift * math.sin(pitch) for pitch in pitches]
        az = [lift * math.cos(pitch) - self._gravity for pitch in pitches]
        self._pitch = pitches[2]
        sixth = dt / 6
        self.motion = Motion(
            (
                x + (vx + sixth * (ax[0] + 2 * ax[1])) * dt,
                y,
                z + (vz + sixth * (az[0] + 2 * az[1])) * dt,
            ),
            (
                vx + sixth * (ax[0] + 4 * ax[1] + ax[2]),
                0.0,
                vz + sixth * (az[0] + 4 * az[1] + az[2]),
            ),
            from_euler(0.0, self._pitch, 0.0),
            (0.0, rate + spin * dt, 0.0),
        )
