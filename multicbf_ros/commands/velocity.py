"""World velocities, which the filter's own loop turns into accelerations."""

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.signals import Accel, Velocity

SPOOL_UP = 2.0  # m/s³ at which the lift grows until a heavy vehicle leaves the ground
MOST_EXTRA_LIFT = 0.35  # share of gravity


class VelocityInlet:
    """Follows a velocity in the air, and lifts off when asked to climb from the ground."""

    def __init__(self, setup: Setup) -> None:
        self._loop, self._gravity = setup.velocity_loop, setup.vehicle.gravity
        self._extra_lift = 0.0  # m/s²

    def to_wish(self, nominal: Velocity, ahead: Ahead, floor: Floor) -> Wish:
        if floor.grounded:
            return Wish(self._lift_off(nominal, ahead))
        return Wish(self._loop.follow(nominal[:3], ahead), nominal.yaw_rate)

    def _lift_off(self, nominal: Velocity, ahead: Ahead) -> Accel:
        """Nothing is learned on the ground, so the lift has to grow until it is enough."""
        if nominal.z <= 0.0:
            self._extra_lift = 0.0
            return Accel(0.0, 0.0, -0.5 * self._gravity)  # hover thrust could lift a light vehicle
        if ahead.leading.velocity[2] < nominal.z:
            grown = self._extra_lift + SPOOL_UP * max(min(ahead.held_for, 0.1), 0.0)
            self._extra_lift = min(grown, MOST_EXTRA_LIFT * self._gravity)
        ax, ay, az = self._loop.follow(nominal[:3], ahead)
        return Accel(ax, ay, az + self._extra_lift)


KIND = Kind(Velocity, ("TwistStamped", "Twist"), (0, 1, 2, 5), "world", inlet=VelocityInlet)
