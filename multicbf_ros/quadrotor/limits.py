"""The world accelerations, in m/s², that thrust and tilt allow. They form a convex set.

"Lift" is the vertical acceleration with gravity added, and "slope" the tangent of a tilt.
"""

from math import hypot, sqrt, tan

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Vector3

_ROUNDING = 1.0 - 1e-12  # keeps a command on a limit from passing it by a rounding error


class Limits:
    """A cone of tilts, cut off by the full thrust above and by `least_lift` below."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.gravity = vehicle.gravity
        self.thrust = _ROUNDING * vehicle.max_thrust / vehicle.mass  # m/s²
        self.slope = _ROUNDING * tan(min(vehicle.max_tilt, 1.57))
        self.least_lift = 0.0  # m/s²

    def room(self, lift: float) -> float:
        """The largest sideways acceleration at this lift."""
        by_tilt = self.slope * lift
        by_thrust_squared = self.thrust * self.thrust - lift * lift
        if by_tilt * by_tilt <= by_thrust_squared:
            return by_tilt
        return sqrt(by_thrust_squared) if by_thrust_squared > 0.0 else 0.0

    def fit(self, accel: Vector3) -> Vector3:
        """`accel` itself if it is allowed. Otherwise the height has the first claim."""
        x, y, z = accel
        lift = z + self.gravity
        if not self.least_lift <= lift <= self.thrust:
            lift = self.least_lift if lift < self.least_lift else self.thrust
            z = lift - self.gravity
            accel = (x, y, z)
        sideways, room = hypot(x, y), self.room(lift)
        if sideways <= room:
            return accel
        return x * room / sideways, y * room / sideways, z

    def aimed(self, accel: Vector3) -> Vector3:
        """An allowed acceleration whose tilt changes smoothly with `accel`, however far out.

        A vehicle that wants less than the least lift is getting more than it asks for, which acts
        sideways too. So the tilt is that for a lift as far above the least as the wish is below.
        """
        x, y, z = accel
        lift, least = z + self.gravity, self.least_lift
        if lift < least:
            share = least / (2.0 * least - lift)
            x, y, lift = share * x, share * y, least
        sideways, room = hypot(x, y), self.slope * lift
        if sideways > room:
            x, y, sideways = x * room / sideways, y * room / sideways, room
        thrust = hypot(sideways, lift)
        share = self.thrust / thrust if thrust > self.thrust else 1.0
        return self.fit((share * x, share * y, share * lift - self.gravity))

    def walk(self, start: Vector3, goal: Vector3) -> Vector3:
        """Go from `start`, which is allowed, straight toward `goal`, and stop at the limit."""
        x, y, z = start
        dx, dy, dz = goal[0] - x, goal[1] - y, goal[2] - z
        lift, steep = z + self.gravity, self.slope * self.slope
        step, along, across = dx * dx + dy * dy, x * dx + y * dy, x * x + y * y
        share = min(
            first_exit(step + dz * dz, along + lift * dz, self.thrust**2 - across - lift * lift),
            first_exit(step - steep * dz * dz, along - steep * lift * dz, steep * lift**2 - across),
            (self.least_lift - lift) / dz if dz < 0.0 else 1.0,
        )
        return self.fit((x + share * dx, y + share * dy, z + share * dz))


def first_exit(square: float, half_linear: float, room: float) -> float:
    """The least `t` from 0 to 1 beyond which `square t² + 2 half_linear t` exceeds `room`."""
    if room < 0.0:
        room = 0.0
    discriminant = half_linear * half_linear + square * room
    if discriminant < 0.0:
        return 1.0
    if half_linear > 0.0:
        return min(room / (half_linear + sqrt(discriminant)), 1.0)
    return min((sqrt(discriminant) - half_linear) / square, 1.0) if square > 0.0 else 1.0
