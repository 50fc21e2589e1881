"""Thrust and moments, made from a safe acceleration by the filter's own attitude tracker."""

from math import inf

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.accel import ramped
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading, PaperTracker, RobustTracker
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.rigid_body import spin_up_from
from multicbf_ros.quadrotor.signals import Accel, Command, Wrench


class WrenchOutlet:
    """Closes the attitude loop itself, and holds the heading that it found."""

    # Any faster, the tracker would oscillate where the rotors' lag is misjudged.
    spin_bandwidth: float | None = 5.0

    def __init__(self, setup: Setup) -> None:
        self._vehicle = vehicle = setup.vehicle
        gains = setup.tracker_gains
        self._tracker = PaperTracker(vehicle, *gains) if gains else RobustTracker(vehicle)
        self._heading = Heading(vehicle.max_yaw_rate)
        self.hover: Command = Wrench(vehicle.mass * vehicle.gravity, 0.0, 0.0, 0.0)

    def pace(self, period: float) -> float:
        return self._vehicle.thrust_lag + self._tracker.pace(period)

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(accel)

    def to_command(self, safe: Accel, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        jerk = self._vehicle.max_jerk
        target = safe if jerk == inf else ramped(safe, ahead, jerk)
        heading = self._heading.turned(wish.yaw_rate, ahead)
        return self._sent(self._tracker.fitted(target, heading, ahead, floor), target, ahead)

    def _sent(self, wrench: Wrench, target: Accel | None, ahead: Ahead) -> Sent:
        """Sideways the vehicle pursues the `target`, or without one goes where it leans."""
        vehicle, leading = self._vehicle, ahead.leading
        thrust = wrench.thrust / vehicle.mass
        ux, uy, uz = leading.up
        ax, ay, _ = target or (thrust * ux, thrust * uy, 0.0)
        spin_up = spin_up_from(vehicle.inertia, leading.rates, wrench[1:])
        return Sent(wrench, (ax, ay, thrust * uz - vehicle.gravity), spin_up)


KIND = Kind(Wrench, ("WrenchStamped",), (2, 3, 4, 5), "body", outlet=WrenchOutlet)
