"""Thrust and moments, read as the output of the filter's own attitude tracker, or made by it."""

from math import inf

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.aim import Aim
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading, PaperTracker, RobustTracker
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.estimation.response.history import ramped
from multicbf_ros.quadrotor.rigid_body import spin_up_from
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, BodyRates, Command, Wrench
from multicbf_ros.quadrotor.tracker import YAW_BANDWIDTH_SHARE


class WrenchOutlet:
    """Closes the attitude loop itself, and holds the heading that it found."""

    # Any faster, the tracker would oscillate where the rotors' lag is misjudged.
    spin_bandwidth: float | None = 2.5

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
        step = jerk * ahead.held_for
        target = safe if jerk == inf else Accel(*ramped(safe, ahead.commanded, step))
        tracker = self._tracker
        yaw = to_euler(tracker.basis(ahead).orientation)[2]
        turn = self._heading.rate(wish, ahead, yaw, YAW_BANDWIDTH_SHARE * tracker.kp / tracker.kd)
        wrench = wish.untouched(safe, Wrench) or tracker.fitted(target, yaw, ahead, floor, turn)
        return self._sent(wrench, target, ahead)

    def _sent(self, wrench: Wrench, target: Accel | None, ahead: Ahead) -> Sent:
        """Sideways the vehicle pursues the `target`, or without one goes where it leans."""
        vehicle, leading = self._vehicle, ahead.leading
        thrust = wrench.thrust / vehicle.mass
        ux, uy, uz = leading.up
        ax, ay, _ = target or (thrust * ux, thrust * uy, 0.0)
        spin_up = spin_up_from(vehicle.inertia, leading.rates, wrench[1:])
        return Sent(wrench, (ax, ay, thrust * uz - vehicle.gravity), spin_up)


class WrenchPort(WrenchOutlet):
    """Moments aim for the attitude for which the tracker would have sent them."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._aim = Aim(setup.vehicle)

    def to_wish(self, nominal: Wrench, ahead: Ahead, floor: Floor) -> Wish:
        vehicle, tracker = self._vehicle, self._tracker
        p, q, r = rates = tracker.basis(ahead).rates
        dp, dq, dr = spin_up_from(vehicle.inertia, rates, nominal[1:])
        sp, sq, sr = tracker.stray(ahead)
        kd = tracker.kd
        asked = (p + (dp + sp) / kd, q + (dq + sq) / kd, r + (dr + sr) / (YAW_BANDWIDTH_SHARE * kd))
        wish = self.rates_to_wish(BodyRates(nominal.thrust, *asked), ahead)
        wish.nominal = nominal
        wish.changed = wish.changed or not tracker.can_give(nominal)
        return wish

    def rates_to_wish(self, nominal: BodyRates, ahead: Ahead) -> Wish:
        """The tracker is a loop on the attitude around one on the rates. This enters between."""
        tracker, (thrust, p, q, r) = self._tracker, nominal
        basis, lag = tracker.basis(ahead), tracker.kd / tracker.kp
        wish = self._aim.wish_by_turn(thrust, basis.orientation, (p * lag, q * lag), basis.up)
        return self._heading.turning(wish, basis.orientation, r)


class RatesInlet:
    """The way in for body rates that leave as a wrench."""

    def __init__(self, port: WrenchPort) -> None:
        self._port = port

    def to_wish(self, nominal: BodyRates, ahead: Ahead, floor: Floor) -> Wish:
        return self._port.rates_to_wish(nominal, ahead)


KIND = Kind(Wrench, ("WrenchStamped",), (2, 3, 4, 5), "body", WrenchPort, WrenchPort, depth=3)
