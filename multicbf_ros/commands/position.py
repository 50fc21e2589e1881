"""World positions, which the filter's own loop turns into velocities. A way in only."""

from collections.abc import Sequence
from math import hypot, inf, sqrt, tan

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.aim import STEEPEST_AIM
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading
from multicbf_ros.commands.velocity import VelocityInlet
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, Position, Vector3, Velocity

GAIN_SHARE = 0.3  # of the velocity loop's gain, for a damping ratio of 0.9
BRAKING_SHARE = 0.3  # of what the vehicle can brake with, so that a far target is not overshot
LEAN = 0.02  # m that a target stays beyond the margin, so that the barrier names the wall
TAKE_OFF = 0.1  # m above a standing vehicle from which a target is a call to fly


class PositionInlet:
    """Flies straight to the point of the cage that is nearest to the target."""

    def __init__(self, setup: Setup) -> None:
        self._vehicle = vehicle = setup.vehicle
        self._loop, self._cage = setup.velocity_loop, setup.cage
        self._velocity, self._heading = VelocityInlet(setup), Heading(vehicle.max_yaw_rate)
        self._taking_off = False
        gravity = vehicle.gravity
        sideways = gravity * tan(min(vehicle.max_tilt, STEEPEST_AIM))
        upward = vehicle.max_thrust / vehicle.mass - gravity
        self._braking = BRAKING_SHARE * min(sideways, upward, gravity)  # m/s²

    def to_wish(self, nominal: Position, ahead: Ahead, floor: Floor) -> Wish:
        vehicle, (x, y, z, yaw, vx, vy, vz, ax, ay, az) = self._vehicle, nominal
        # The vehicle's leading state is compared with the target's.
        lead, climb_lead = vehicle.delay + vehicle.attitude_lag, vehicle.delay + vehicle.thrust_lag
        target = (x + lead * vx, y + lead * vy, z + climb_lead * vz)
        inside = self._inside(target, floor)
        if inside is not target:
            vx = vy = vz = ax = ay = az = 0.0
        ex, ey, ez = (goal - at for goal, at in zip(inside, ahead.leading.position, strict=True))
        gain = self._gain(hypot(ex, ey, ez))
        climb = gain * ez + vz + climb_lead * az
        self._taking_off = floor.grounded and (vz > 0.0 or ez > TAKE_OFF * (not self._taking_off))
        if floor.grounded and not self._taking_off:
            climb = 0.0
        velocity = Velocity(gain * ex + vx + lead * ax, gain * ey + vy + lead * ay, climb)
        wish = self._velocity.to_wish(velocity, ahead, floor)
        wish.changed = inside is not target
        if not floor.grounded:
            ux, uy, uz = wish.target
            wish.target = Accel(ux + ax, uy + ay, uz + az)
        wish.heading = self._heading.toward(None if floor.grounded else yaw, ahead)
        return wish

    def _gain(self, distance: float) -> float:
        """Speed over distance, in 1/s: constant nearby, and along a braking curve further out."""
        gain = GAIN_SHARE * min(self._loop.gains)
        near = self._braking / (gain * gain)
        if distance <= near:
            return gain
        return sqrt(self._braking * (2.0 * distance - near)) / distance

    def _inside(self, target: Vector3, floor: Floor) -> Vector3:
        """`target` itself, or a point just past the nearest at which the vehicle may rest."""
        cage = self._cage()
        box, margin = cage.box, cage.margin
        x, y = cage.nearest(*target[:2], *target[:2], 0.0)  # the barrier sees to any obstacles
        z = max(min(target[2], box.z.max - margin), box.z.min + margin if floor.in_force else -inf)
        dx, dy, dz = target[0] - x, target[1] - y, target[2] - z
        if not (dx or dy or dz):
            return target
        share = min(LEAN / hypot(dx, dy, dz), 1.0)
        return x + share * dx, y + share * dy, z + share * dz


def _from_pose(values: Sequence[float]) -> Position:
    """A quaternion of zeros asks for no heading."""
    x, y, z, *orientation = values
    return Position(x, y, z, to_euler(orientation)[2] if any(orientation) else None)


KIND = Kind(Position, ("PoseStamped",), (0, 1, 2), "world", PositionInlet, reader=_from_pose)
