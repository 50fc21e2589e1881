"""Thrust along a direction, as the acceleration that it aims for, and back.

The lift is the thrust times the present uprightness, over the mass. The direction gives the slope.
"""

from math import cos, hypot, sqrt, tan

from multicbf_ros.commands.port import Wish
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.rotations import rotate, turned
from multicbf_ros.quadrotor.signals import Accel, Quaternion, Vector3

STEEPEST_AIM = 1.4  # rad, where no limit is declared: a level thrust has no acceleration
LEAST_UPRIGHT = 0.3  # cosine of the tilt beyond which thrust does more sideways than for the height
WIDEST_TURN = 1.5  # rad that an aim may lead the attitude by, so that it cannot come full circle
UP: Vector3 = (0.0, 0.0, 1.0)


class Aim:
    """`up` is always the body's z axis in the world frame, at the time when the thrust acts."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._mass, self._gravity = vehicle.mass, vehicle.gravity
        self._most_thrust = vehicle.max_thrust
        steepest = min(vehicle.max_tilt, STEEPEST_AIM)
        self._slope = tan(steepest)
        self._least_upright = min(LEAST_UPRIGHT, 0.9 * cos(steepest))

    def wish(self, thrust: float, direction: Vector3, up: Vector3) -> Wish:
        """What `thrust`, in N, asks for once it points along a world direction."""
        x, y, z = direction
        sideways, upright = hypot(x, y), up[2]
        changed = not (sideways <= self._slope * z and 0.0 <= thrust <= self._most_thrust)
        if sideways > self._slope * z:
            z = sideways / self._slope or 1.0
        lift = max(min(thrust, self._most_thrust), 0.0) / self._mass
        if upright < self._least_upright:
            # The pilot's thrust says nothing about the height here, so right the vehicle first.
            return Wish(Accel(0.0, 0.0, 0.0), changed=True)
        lift *= upright
        return Wish(Accel(lift * x / z, lift * y / z, lift - self._gravity), changed=changed)

    def wish_by_turn(
        self, thrust: float, orientation: Quaternion, turn: tuple[float, float], up: Vector3
    ) -> Wish:
        """The same for the direction that lies a turn about body x and y, in rad, ahead."""
        x, y = turn
        angle = hypot(x, y)
        share = WIDEST_TURN / angle if angle > WIDEST_TURN else 1.0
        wish = self.wish(thrust, rotate(turned(orientation, (share * x, share * y, 0.0)), UP), up)
        wish.changed = wish.changed or share < 1.0
        return wish

    def thrust_for(self, accel: Accel, up: Vector3) -> tuple[float, Vector3]:
        """The thrust in N for a world acceleration, and the world direction to point it in."""
        x, y, lift = accel.x, accel.y, max(accel.z + self._gravity, 0.0)
        force = sqrt(x * x + y * y + lift * lift)
        direction = (x / force, y / force, lift / force) if force > 0.0 else UP
        ux, uy, upright = up
        if upright >= self._least_upright:
            thrust = lift / upright
        else:
            thrust = max(x * ux + y * uy + lift * upright, 0.0)
        return min(self._mass * thrust, self._most_thrust), direction

    def caused(self, thrust: float, target: Accel, up: Vector3) -> Vector3:
        """The world acceleration that the vehicle pursues, with this thrust on its way there."""
        return target.x, target.y, thrust / self._mass * up[2] - self._gravity
