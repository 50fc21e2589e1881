"""How the disturbance changes with the flight: drag grows with speed, a wrong mass with thrust."""

from typing import NamedTuple

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

MEMORY = 3.0  # s
USUAL_DRAG = 0.2  # 1/s, a guess at the low end of RotorPy's vehicles
GUESS_WEIGHT = 0.2  # (m/s)²: the variance of speed against which that guess counts half
MOST_DRAG = 1.5  # 1/s
SETTLING = 5.0  # time constants of the disturbance, before its mean says more than it does
THRUST_ERRORS = (-0.8, 1.0)
STRAY_IMPULSE = 0.06  # s times the weight, which a swing can add and which passes for a load


class Trend(NamedTuple):
    """The disturbance is the learned one, less `drag` times the change of velocity since
    `velocity`, plus `thrust_error` times the change of commanded acceleration since `accel`."""

    drag: float = 0.0  # 1/s
    thrust_error: float = 0.0  # true over declared thrust per mass, less one
    velocity: Vector3 = ZERO  # m/s, world, lagged as the disturbance is
    accel: Vector3 = ZERO  # m/s², world, likewise
    usual: Vector3 | None = None  # m/s², world: what the last seconds suggest for those two


class TrendLearner:
    """Regresses the disturbance on the velocity and the lift. Only a long look ahead needs it."""

    def __init__(self, bandwidth: float, gravity: float) -> None:
        self._bandwidth, self._gravity = bandwidth, gravity
        self.forget(0.0)

    def forget(self, load: float) -> None:
        """Begin anew, from a vertical disturbance in m/s² that a wrong mass causes in a hover."""
        error = load / (self._gravity - load) if load < 0.5 * self._gravity else 0.0
        self.trend = Trend(thrust_error=_credible(error, MEMORY), accel=(0.0, 0.0, -load))
        self._mean = (0.0, 0.0, 0.0, 0.0)  # of the velocity and the disturbance, along x and y
        self._spread = self._along = 0.0  # the velocity's variance, and its covariance with that
        self._pushed = self._lifted = self._learned_for = 0.0

    def update(
        self, velocity: Vector3, accel: Vector3, disturbance: Vector3, elapsed: float
    ) -> None:
        """Take in an estimate under command, `elapsed` s after the last."""
        drag, _, (vx, vy, vz), (ax, ay, az), _ = self.trend
        quick = self._bandwidth * elapsed / (1.0 + self._bandwidth * elapsed)
        if not self._learned_for:
            vx, vy, vz = velocity
            self._mean = (vx, vy, 0.0, 0.0)
        vx, vy, vz = (
            vx + quick * (velocity[0] - vx),
            vy + quick * (velocity[1] - vy),
            vz + quick * (velocity[2] - vz),
        )
        ax, ay, az = (
            ax + quick * (accel[0] - ax),
            ay + quick * (accel[1] - ay),
            az + quick * (accel[2] - az),
        )

        self._learned_for += elapsed
        slow = elapsed / min(self._learned_for, MEMORY + elapsed)
        lift = az + self._gravity
        self._pushed += slow * ((disturbance[2] + drag * vz) * lift - self._pushed)
        self._lifted += slow * (lift * lift - self._lifted)
        error = _credible(self._pushed / (self._lifted + 1.0), min(self._learned_for, MEMORY))

        mx, my, nx, ny = self._mean
        ex, ey, fx, fy = (
            vx - mx,
            vy - my,
            disturbance[0] - error * ax - nx,
            disturbance[1] - error * ay - ny,
        )
        self._mean = (mx + slow * ex, my + slow * ey, nx + slow * fx, ny + slow * fy)
        self._spread += slow * (ex * ex + ey * ey - self._spread)
        self._along += slow * (ex * fx + ey * fy - self._along)
        drag = (GUESS_WEIGHT * USUAL_DRAG - self._along) / (GUESS_WEIGHT + self._spread)
        drag = max(min(drag, MOST_DRAG), 0.0)
        usual = (nx + error * ax - drag * ex, ny + error * ay - drag * ey, error * lift - drag * vz)
        settled = self._learned_for > SETTLING / self._bandwidth
        self.trend = Trend(drag, error, (vx, vy, vz), (ax, ay, az), usual if settled else None)


def _credible(error: float, seen_for: float) -> float:
    """A thrust error that is the mean over so many s, or zero if one swing can explain it."""
    if abs(error) * seen_for <= STRAY_IMPULSE:
        return 0.0
    return max(min(error, THRUST_ERRORS[1]), THRUST_ERRORS[0])
