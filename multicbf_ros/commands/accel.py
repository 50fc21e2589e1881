"""World accelerations, which the barrier takes and gives as they are."""

from math import hypot, inf

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.signals import Accel, Command


class AccelPort:
    """Leaves the attitude to the vehicle's autopilot."""

    hover: Command = Accel(0.0, 0.0, 0.0)
    spin_bandwidth: float | None = None

    def __init__(self, setup: Setup) -> None:
        self._vehicle = setup.vehicle

    def pace(self, period: float) -> float:
        return self._vehicle.attitude_lag

    def to_wish(self, nominal: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(nominal)

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(accel)

    def to_command(self, safe: Accel, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        jerk = self._vehicle.max_jerk
        return Sent(safe, safe if jerk == inf else ramped(safe, ahead, jerk))


def ramped(accel: Accel, ahead: Ahead, jerk: float) -> Accel:
    """What an autopilot makes of `accel`, if it moves its target at `jerk`, in m/s³.

    It does so sideways as one vector, and in height by itself.
    """
    step = jerk * ahead.ramped_for
    tx, ty, tz = ahead.commanded
    dx, dy, dz = accel.x - tx, accel.y - ty, accel.z - tz
    sideways = hypot(dx, dy)
    share = step / sideways if sideways > step else 1.0
    return Accel(tx + share * dx, ty + share * dy, tz + max(min(dz, step), -step))


KIND = Kind(Accel, ("AccelStamped",), (0, 1, 2), "world", inlet=AccelPort, outlet=AccelPort)
