"""Thrust and body rates, read as the output of an attitude loop that the filter imagines."""

from collections import deque
from math import atan2, hypot, pi

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.aim import UP, Aim
from multicbf_ros.commands.port import Kind, Setup, Wish
from multicbf_ros.commands.trackers import Heading, swing_time
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rotations import rotate, to_euler, turn_between, turned, unrotate
from multicbf_ros.quadrotor.signals import Accel, BodyRates, Command, Quaternion, Vector3
from multicbf_ros.quadrotor.tracker import YAW_BANDWIDTH_SHARE

SHORTEST_LAG = 0.07  # s
LAG_PER_PERIOD = 4.0  # so that a state may be lost
LAG_PER_RATE_LAG = 1.5
LAG_PER_THRUST_LAG = 3.0  # and per period; a quicker loop rings with the one on the rates
MOST_KEPT = 4000  # commands, so that a clock that stands still cannot fill the memory
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)


class RatesUnderWay:
    """Integrates the rates sent, to find the turn that a measured attitude does not show yet."""

    def __init__(self, delay: float) -> None:
        self._delay = delay  # s
        self._measured: Motion | None = None
        self._time = 0.0  # s
        self._sum = self._seen = LEVEL  # all the turns sent, and those that have been measured
        self._sent = deque([(self._time, self._sum, ZERO)], MOST_KEPT)

    def orientation(self, ahead: Ahead) -> Quaternion:
        """Where a vehicle without lag points when the next command acts. Once for each command."""
        sent = self._sent
        if ahead.restarted or not ahead.engaged:
            sent.clear()
            sent.append((self._time, self._sum, ZERO))
            self._seen = self._sum
        elif ahead.held_for > 0.0:
            self._time += ahead.held_for
            self._sum = _spun(self._sum, sent[-1][2], ahead.held_for)
        if ahead.measured is not self._measured:
            self._measured, then = ahead.measured, self._time - self._delay
            while len(sent) > 1 and sent[1][0] <= then:
                sent.popleft()
            time, before, rates = sent[0]
            self._seen = _spun(before, rates, max(then - time, 0.0))
        return turned(ahead.measured.orientation, turn_between(self._seen, self._sum))

    def record(self, rates: Vector3) -> None:
        """Note the body rates, in rad/s, that act from the last call of `orientation` on."""
        self._sent.append((self._time, self._sum, rates))


def _spun(orientation: Quaternion, rates: Vector3, time: float) -> Quaternion:
    p, q, r = rates
    return turned(orientation, (p * time, q * time, r * time))


class RatesPort:
    """Rates `w` aim for the leading attitude turned by `w T`. The way back is `w = error / T`."""

    spin_bandwidth: float | None = None

    def __init__(self, setup: Setup) -> None:
        self._vehicle = vehicle = setup.vehicle
        self._aim, self._heading = Aim(vehicle), Heading(vehicle.max_yaw_rate)
        self._under_way = RatesUnderWay(vehicle.delay)
        self._ahead: Ahead | None = None  # the one that the next two were found for
        self._leading, self._up = LEVEL, UP
        self._lag = SHORTEST_LAG  # s: T
        self.hover: Command = BodyRates(vehicle.mass * vehicle.gravity, 0.0, 0.0, 0.0)

    def pace(self, period: float) -> float:
        vehicle = self._vehicle
        self._lag = max(
            SHORTEST_LAG,
            vehicle.attitude_lag - vehicle.rate_lag,  # a quicker loop asks more of the rotors
            LAG_PER_PERIOD * period,
            LAG_PER_RATE_LAG * vehicle.rate_lag,
            LAG_PER_THRUST_LAG * (vehicle.thrust_lag + period),
            swing_time(vehicle),
        )
        return self._lag + vehicle.rate_lag

    def to_wish(self, nominal: BodyRates, ahead: Ahead, floor: Floor) -> Wish:
        self._look(ahead)
        thrust, p, q, r = nominal
        wish = self._aim.wish_by_turn(
            thrust, self._leading, (p * self._lag, q * self._lag), self._up
        )
        wish.nominal = nominal
        return self._heading.turning(wish, self._leading, r)

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        return Wish(accel)

    def to_command(self, safe: Accel, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        self._look(ahead)
        gain = YAW_BANDWIDTH_SHARE / (self._lag + self._vehicle.rate_lag)
        r = self._heading.rate(wish, ahead, to_euler(self._leading)[2], gain)
        command = wish.untouched(safe, BodyRates)
        if command is None:
            thrust, direction = self._aim.thrust_for(safe, self._up)
            x, y, z = unrotate(self._leading, direction)
            sideways = hypot(x, y)
            if sideways > 0.0:
                scale = atan2(sideways, z) / (sideways * self._lag)
                command = BodyRates(thrust, -y * scale, x * scale, r)
            else:
                command = BodyRates(thrust, 0.0, pi / self._lag if z < 0.0 else 0.0, r)
        self._under_way.record(command[1:])
        return Sent(command, self._aim.caused(command.thrust, safe, self._up))

    def _look(self, ahead: Ahead) -> None:
        if ahead is not self._ahead:
            self._ahead, vehicle, rates = ahead, self._vehicle, ahead.measured.rates
            self._leading = _spun(self._under_way.orientation(ahead), rates, vehicle.rate_lag)
            self._up = rotate(self._leading, UP)


KIND = Kind(BodyRates, ("TwistStamped",), (2, 3, 4, 5), "body", RatesPort, RatesPort, depth=2)
