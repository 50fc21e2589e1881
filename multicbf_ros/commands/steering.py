"""The filter's own small controller: follows a velocity, brakes, and holds a position."""

from math import dist, hypot

from multicbf_ros.estimation.predictor import TranslationPredictor
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.signals import Accel, Vector3

STOPPED_SPEED = 0.2  # m/s under which braking turns into holding
HOLD_RADIUS = 0.5  # m; from further away, as after an estimator jump, it holds where it is
HOLD_GAIN_SHARE = 0.3  # of the velocity gain, which leaves the position loop well damped

SPOOL_UP = 2.0  # m/s³ at which the lift grows until a heavy vehicle leaves the ground
MOST_EXTRA_LIFT = 0.35  # share of gravity


class Steering:
    """Makes nominal accelerations, which pass through the barrier like anybody else's."""

    def __init__(self, predictor: TranslationPredictor, gravity: float) -> None:
        self._predictor, self._gravity = predictor, gravity
        self._extra_lift = 0.0  # m/s²
        self.gains: Vector3 = (1.0, 1.0, 1.0)  # 1/s, on the velocity error along x, y and z
        self.anchor: Vector3 | None = None  # m, world: the position held

    def follow(self, velocity: Vector3, ahead: Motion, urgency: float = 1.0) -> Accel:
        """The acceleration that takes the leading state to a world velocity in m/s."""
        return Accel(
            *(
                urgency * gain * (wanted - actual) - axis.disturbance
                for gain, wanted, actual, axis in zip(
                    self.gains, velocity, ahead.velocity, self._predictor.axes, strict=True
                )
            )
        )

    def lift_off(self, velocity: Vector3, ahead: Motion, interval: float) -> Accel:
        """`follow` for the ground, where nothing is learned, `interval` s after the last call."""
        if velocity[2] <= 0.0:
            self._extra_lift = 0.0
            return Accel(0.0, 0.0, -0.5 * self._gravity)  # hover thrust could lift a light vehicle
        if ahead.velocity[2] < velocity[2]:
            grown = self._extra_lift + SPOOL_UP * max(min(interval, 0.1), 0.0)
            self._extra_lift = min(grown, MOST_EXTRA_LIFT * self._gravity)
        ax, ay, az = self.follow(velocity, ahead)
        return Accel(ax, ay, az + self._extra_lift)

    def hold(self, ahead: Motion) -> Accel:
        """Brake, then stay where the vehicle has stopped."""
        if self.anchor is not None and dist(self.anchor, ahead.position) > HOLD_RADIUS:
            self.anchor = None
        if self.anchor is None:
            if hypot(*ahead.velocity) > STOPPED_SPEED:
                return self.follow(ZERO, ahead)
            self.anchor = ahead.position
        vx, vy, vz = (
            HOLD_GAIN_SHARE * gain * (held - actual)
            for gain, held, actual in zip(self.gains, self.anchor, ahead.position, strict=True)
        )
        return self.follow((vx, vy, vz), ahead)
