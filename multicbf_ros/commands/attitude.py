"""Thrust and an attitude, for an autopilot that closes the attitude loop."""

from math import asin, atan2, cos, hypot, sin

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.aim import UP, Aim
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.rotations import from_euler, rotate, to_euler, turned
from multicbf_ros.quadrotor.signals import Accel, Attitude, Command, Quaternion, Vector3

UNIT_TOLERANCE = 0.01  # by which a quaternion's length may be off, and still be passed on


class AttitudePort:
    """The command names its own direction. The heading is the yaw of REP 103."""

    spin_bandwidth: float | None = None

    def __init__(self, setup: Setup) -> None:
        self._vehicle = vehicle = setup.vehicle
        self._aim, self._heading = Aim(vehicle), Heading(vehicle.max_yaw_rate)

    @property
    def hover(self) -> Command:
        weight = self._vehicle.mass * self._vehicle.gravity
        return Attitude(weight, *from_euler(0.0, 0.0, self._heading.yaw))

    def pace(self, period: float) -> float:
        return self._vehicle.attitude_lag

    def to_wish(self, nominal: Attitude, ahead: Ahead, floor: Floor) -> Wish:
        orientation = nominal[1:]
        wish = self._aim.wish(nominal.thrust, rotate(orientation, UP), self._up(ahead))
        wish.heading, wish.nominal = to_euler(orientation)[2], nominal
        wish.changed = wish.changed or abs(hypot(*orientation) - 1.0) > UNIT_TOLERANCE
        return wish

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(accel)

    def to_command(self, safe: Accel, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        command, up = wish.untouched(safe, Attitude), self._up(ahead)
        if command is None and wish.heading is not None and not ahead.restarted:
            # A step in yaw saturates the rotors, just when the barrier counts on them.
            heading = self._heading.approached(wish.heading, ahead.held_for)
        else:
            heading = self._heading.wished(wish, ahead)
        if command is None:
            thrust, direction = self._aim.thrust_for(safe, up)
            command = Attitude(thrust, *facing(direction, heading))
        return Sent(command, self._aim.caused(command.thrust, safe, up))

    def _up(self, ahead: Ahead) -> Vector3:
        """Where the thrust will point once it acts."""
        vehicle = self._vehicle
        if ahead.blind:  # the autopilot goes on following, so the last command says the most
            x, y, z = ahead.commanded
            return self._aim.thrust_for(Accel(x, y, z), UP)[1]
        # A swing goes on for about one lag.
        time = min(vehicle.delay + vehicle.thrust_lag, 0.5 * vehicle.attitude_lag)
        p, q, r = ahead.measured.rates
        return rotate(turned(ahead.measured.orientation, (p * time, q * time, r * time)), UP)


def facing(direction: Vector3, heading: float) -> Quaternion:
    """The orientation whose z axis is this unit world direction, at a yaw of `heading` rad."""
    x, y, z = direction
    forward, left = x * cos(heading) + y * sin(heading), y * cos(heading) - x * sin(heading)
    return from_euler(-asin(max(min(left, 1.0), -1.0)), atan2(forward, z), heading)


def _has_orientation(nominal: Attitude) -> bool:
    return hypot(*nominal[1:]) > 1e-6


KIND = Kind(
    Attitude,
    ("PoseStamped",),
    (2, 3, 4, 5, 6),
    "world",
    inlet=AttitudePort,
    outlet=AttitudePort,
    depth=1,
    is_usable=_has_orientation,
)
