"""World accelerations, which the barrier takes and gives as they are."""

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
        return Sent(safe, safe)


KIND = Kind(Accel, ("AccelStamped",), (0, 1, 2), "world", inlet=AccelPort, outlet=AccelPort)
