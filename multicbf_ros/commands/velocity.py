"""World velocities: for the filter's own loop, or for the autopilot's."""

from math import exp

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, Command, Vector3, Velocity

SPOOL_UP = 2.0  # m/s³ at which the lift grows until a heavy vehicle leaves the ground
MOST_EXTRA_LIFT = 0.35  # share of gravity
HEADING_GAIN = 1.5  # 1/s; an autopilot turns slowly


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


class VelocityPort:
    """The autopilot accelerates by the velocity that is missing, over `velocity_lag`."""

    hover: Command = Velocity(0.0, 0.0, 0.0)
    spin_bandwidth: float | None = None

    def __init__(self, setup: Setup) -> None:
        self._vehicle, self._heading = setup.vehicle, Heading(setup.vehicle.max_yaw_rate)
        self._ahead: Ahead | None = None  # the one that the next two were found for
        self._response = ZERO  # m/s², world: what the commands cause when the next takes effect
        self._seen = ZERO  # m/s, world: the velocity that the autopilot then sees

    def pace(self, period: float) -> float:
        return self._vehicle.attitude_lag

    def to_wish(self, nominal: Velocity, ahead: Ahead, floor: Floor) -> Wish:
        vehicle, (x, y, z) = self._vehicle, self._velocity_then(ahead, floor)
        lag = vehicle.velocity_lag
        accel = Accel((nominal.x - x) / lag, (nominal.y - y) / lag, (nominal.z - z) / lag)
        too_fast = abs(nominal.yaw_rate) > vehicle.max_yaw_rate
        yaw = to_euler(ahead.measured.orientation)[2]
        return Wish(accel, nominal.yaw_rate, too_fast, yaw, nominal)

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(accel)

    def to_command(self, safe: Accel, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        lag, (x, y, z) = self._vehicle.velocity_lag, self._velocity_then(ahead, floor)
        command = wish.untouched(safe, Velocity)
        if command is None:
            yaw = to_euler(ahead.measured.orientation)[2]
            if wish.heading is None:  # the autopilot holds it
                wish.heading = yaw
            turn = self._heading.rate(wish, ahead, yaw, HEADING_GAIN)
            command = Velocity(x + lag * safe.x, y + lag * safe.y, z + lag * safe.z, turn)
        return Sent(command, safe)

    def _velocity_then(self, ahead: Ahead, floor: Floor) -> Vector3:
        """The leading velocity, less the lead: past the delay, but not past the lags."""
        if ahead is self._ahead:
            return self._seen
        self._ahead, vehicle = ahead, self._vehicle
        if ahead.restarted or floor.grounded:
            self._response, self._seen = ahead.response, ahead.measured.velocity
            return self._seen
        lags = (vehicle.attitude_lag, vehicle.attitude_lag, vehicle.thrust_lag)
        ax, ay, az = self._response = tuple(  # type: ignore[assignment]
            asked + (had - asked) * exp(-max(ahead.held_for, 0.0) / lag) if lag else asked
            for asked, had, lag in zip(ahead.commanded, self._response, lags, strict=True)
        )
        (vx, vy, vz), (dx, dy, dz) = ahead.leading.velocity, ahead.disturbance
        self._seen = (vx - lags[0] * (ax + dx), vy - lags[1] * (ay + dy), vz - lags[2] * (az + dz))
        return self._seen


KIND = Kind(Velocity, ("TwistStamped", "Twist"), (0, 1, 2, 5), "world", VelocityInlet, VelocityPort)
