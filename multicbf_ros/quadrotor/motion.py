"""The vehicle's motion as the barriers see it: complete, finite and in plain floats."""

from dataclasses import dataclass

from multicbf_ros.quadrotor.signals import Quaternion, Vector3

ZERO: Vector3 = (0.0, 0.0, 0.0)


@dataclass(slots=True)
class Motion:
    """A checked state, or the prediction of one. Nobody changes it."""

    position: Vector3 = ZERO  # m, world
    velocity: Vector3 = ZERO  # m/s, world
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)  # unit length, body to world
    rates: Vector3 = ZERO  # rad/s, body
    upright: float = 1.0  # the cosine of the tilt

    @property
    def up(self) -> Vector3:
        """Body z in the world frame."""
        x, y, z, w = self.orientation
        return 2.0 * (x * z + w * y), 2.0 * (y * z - w * x), self.upright
