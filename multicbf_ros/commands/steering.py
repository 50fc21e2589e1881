"""The filter's own small controller. Its accelerations pass the barrier like anybody else's."""

from math import dist, hypot
from typing import Any

from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Accel, Command, Vector3

VELOCITY_GAIN = 3.0  # 1/s, at most
STOPPED_SPEED = 0.2  # m/s under which braking turns into holding
HOLD_RADIUS = 0.5  # m; from further away, as after an estimator jump, it holds where it is
HOLD_GAIN_SHARE = 0.3  # of the velocity gain, which leaves the position loop well damped


class VelocityLoop:
    """A proportional loop on the leading velocity.

    Where the tilt has to pass a barrier of its own, the sideways gain is a `sideways_share` of
    the vertical one, and at most `sideways_cap`, in 1/s.
    """

    def __init__(self, max_jerk: float, sideways_share: float, sideways_cap: float) -> None:
        self._max_jerk, self._share, self._cap = max_jerk, sideways_share, sideways_cap
        self.gains: Vector3 = (1.0, 1.0, 1.0)  # 1/s, along world x, y and z

    def pace(self, period: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        gain = min(VELOCITY_GAIN, 0.25 / period, 0.25 * self._max_jerk)
        sideways = min(self._share * gain, self._cap)
        self.gains = (sideways, sideways, gain)

    def follow(self, velocity: Vector3, ahead: Ahead, urgency: float = 1.0) -> Accel:
        """The acceleration that takes the leading state to a world velocity in m/s."""
        axes = zip(self.gains, velocity, ahead.leading.velocity, ahead.disturbance, strict=True)
        return Accel(*(urgency * gain * (wanted - has) - push for gain, wanted, has, push in axes))


class Hold:
    """Flies when the pilot cannot: brakes, and then stays where the vehicle has stopped."""

    def __init__(self, loop: VelocityLoop) -> None:
        self._loop = loop
        self._anchor: Vector3 | None = None  # m, world: the position held

    def release(self) -> None:
        """The pilot flies again, so the next hold is at a new place."""
        self._anchor = None

    def accel(self, ahead: Ahead) -> Accel:
        """Without a state it only brakes, since a position would be a guess."""
        loop, position = self._loop, ahead.leading.position
        if ahead.blind:
            return loop.follow(ZERO, ahead, urgency=2.0)
        if self._anchor is None or not ahead.engaged or dist(self._anchor, position) > HOLD_RADIUS:
            if hypot(*ahead.leading.velocity) > STOPPED_SPEED:
                self._anchor = None
                return loop.follow(ZERO, ahead)
            self._anchor = position
        vx, vy, vz = (
            HOLD_GAIN_SHARE * gain * (held - actual)
            for gain, held, actual in zip(loop.gains, self._anchor, position, strict=True)
        )
        return loop.follow((vx, vy, vz), ahead)


def loaded(hover: Any, heaviness: float, gravity: float) -> Command:
    """A hover of any kind, for a vehicle that needs `heaviness` times the declared thrust."""
    if "thrust" in hover._fields:
        hover = hover._replace(thrust=heaviness * hover.thrust)
    elif type(hover) is Accel:
        hover = Accel(0.0, 0.0, (heaviness - 1.0) * gravity)
    command: Command = hover
    return command


def lift_of(command: Any, vehicle: Vehicle) -> float:
    """The thrust that a command of any kind asks for, over the weight; 1 if it does not say."""
    if "thrust" in command._fields:
        return float(command.thrust / (vehicle.mass * vehicle.gravity))
    return 1.0 + command.z / vehicle.gravity if type(command) is Accel else 1.0
