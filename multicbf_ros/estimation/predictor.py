"""Where the vehicle will be when a command sent now takes hold."""

from math import exp, inf

from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.estimation.estimate import Attitude, Estimate
from multicbf_ros.estimation.kalman import drive_between
from multicbf_ros.estimation.position import POSITION
from multicbf_ros.estimation.response.diagnosis import Model
from multicbf_ros.estimation.response.history import History, Response
from multicbf_ros.estimation.response.trend import Trend, TrendLearner
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rotations import turned
from multicbf_ros.quadrotor.signals import Vector3

LARGEST_SPIN_UP = 2000.0  # rad/s² that any rotors give, whatever a barrier without limits asks
GUST_TIME = 0.2  # s
SHORT_LOOK = 0.08  # s within which the disturbance changes too little to be worth following


class Predictor:
    """Remembers the commands on their way, and looks past them and the lags.

    If an acceleration `a` follows its command `u` with the lag `T`, then under a disturbance `d`
    the leading pair `P = p + T v`, `V = v + T (a + d)` is an exact double integrator of `u + d`.
    """

    def __init__(self, gravity: float, sets_moments: bool) -> None:
        self._gravity = gravity
        self.translation = History(gravity)
        self.rotation = History(None) if sets_moments else None
        self._trends = TrendLearner(POSITION.bandwidth, gravity)
        self._delay = 0.0  # s
        self._now = self._spin_now = self.translation.at(0.0)  # at the last look ahead
        self._sent_at = 0.0  # s
        self._measured = Motion()  # the same object for as long as the estimate is
        self._restarted = True

    def pace(self, model: Model, replay: bool = False) -> None:
        """Follow `model` from now on; with `replay`, as if it had always held."""
        self._delay = model.delay
        self.translation.set_lags(model.tilt_lag, model.thrust_lag, model.jerk)
        if self.rotation:
            self.rotation.set_lags(model.thrust_lag, model.thrust_lag, inf)
        for history in (self.translation, self.rotation):
            if history and replay:
                history.replay()

    def restart_ports(self) -> None:
        """Tell the ports, which are new, to begin from the next estimate."""
        self._restarted = True

    def begin(self, time: float, accel: Vector3) -> None:
        """Start a run, from a vehicle that has this acceleration in m/s² at `time`, in s."""
        self.translation.begin(time - self._delay, accel)
        if self.rotation:
            self.rotation.begin(time - self._delay, ZERO)
        self._sent_at, self._restarted = time, True

    def response(self, time: float) -> Response:
        """What the commands have caused along the world's axes by `time`, in s."""
        return self.translation.at(time - self._delay)

    def spin(self, time: float) -> Response | None:
        """The same about the body's axes, if the commands set the moments."""
        return self.rotation.at(time - self._delay) if self.rotation else None

    def learn(self, estimate: Estimate, elapsed: float) -> None:
        """Take in an estimate of a vehicle that follows, `elapsed` s after the last."""
        accel = estimate.response.accel
        self._trends.update(estimate.velocity, accel, estimate.disturbance, elapsed)

    def unlearn(self, load: float) -> None:
        """The states have proved false. Only a vertical disturbance, in m/s², is still known."""
        self._trends.forget(load)

    @property
    def heaviness(self) -> float:
        """The thrust that a hover takes, over the declared weight."""
        return 1.0 / (1.0 + self._trends.trend.thrust_error)

    def coast(self, now: float, accel: Vector3) -> None:
        """No command acts from `now` on; the vehicle is taken to keep `accel`, in m/s²."""
        self.translation.record(self.translation.at(now), accel)
        if self.rotation:
            self.rotation.record(self.rotation.at(now), ZERO)
        self._sent_at, self._restarted = now, True

    def ahead(
        self, estimate: Estimate, attitude: Attitude, now: float, stance: tuple[bool, bool, bool]
    ) -> Ahead:
        """The view for a command that is sent at `now`, in s.

        `stance` says whether the estimate has timed out, commands are followed, and it stands.
        """
        blind, engaged, grounded = stance
        history, then = self.translation, estimate.response
        self._now = soon = history.at(now)
        position, velocity, disturbance = estimate.position, estimate.velocity, estimate.disturbance
        orientation, rates = attitude.orientation, attitude.rates
        measured = self._measured
        if (
            measured.position is not position
            or measured.orientation is not orientation
            or measured.velocity is not velocity
        ):
            qx, qy, _, _ = orientation
            upright = 1.0 - 2.0 * (qx * qx + qy * qy)
            self._measured = measured = Motion(position, velocity, orientation, rates, upright)
        leading, upright = measured, measured.upright
        if self.rotation:
            self._spin_now = spin = self.rotation.at(now)
        if not grounded:  # the ground takes up what is on its way
            if self.rotation and attitude.response:
                turn, rates = _leading(
                    self.rotation,
                    attitude.response,
                    spin,
                    ZERO,
                    rates,
                    attitude.force,
                    attitude.force,
                    1.0,
                )
                qx, qy, _, _ = orientation = turned(orientation, turn)
                upright = 1.0 - 2.0 * (qx * qx + qy * qy)
            (fx, fy, fz), (mx, my, _) = estimate.force, estimate.mismatch
            # It is the tilt that lags. The sideways acceleration follows the lift at once.
            growth = (history.pursued[2] + self._gravity) / soon.lift
            position, velocity = _leading(
                history,
                then,
                soon,
                position,
                velocity,
                estimate.disturbance,
                (fx + mx, fy + my, fz),
                growth,
            )
            if soon.time - then.time > SHORT_LOOK:
                position, velocity, disturbance = _with_trend(
                    self._trends.trend, estimate, soon, position, velocity
                )
                then = soon  # the response of so long ago says nothing about the tilt
            leading = Motion(position, velocity, orientation, rates, upright)
        ahead = Ahead(
            leading,
            measured,
            blind,
            engaged,
            self._restarted,
            now - self._sent_at,
            disturbance,
            attitude.force,
            history.pursued,
            then.accel,
            estimate.mismatch,
            then.lift,
            then.settled_lift,
        )
        self._sent_at, self._restarted = now, grounded
        return ahead

    def record(self, sent: Sent, engaged: bool) -> None:
        """Note the command for which `ahead` was last called."""
        self.translation.record(self._now, sent.accel if engaged else ZERO)
        if self.rotation:
            x, y, z = spin_up = sent.spin_up if engaged and sent.spin_up else ZERO
            if x * x + y * y + z * z > LARGEST_SPIN_UP**2:
                x, y, z = (max(min(it, LARGEST_SPIN_UP), -LARGEST_SPIN_UP) for it in spin_up)
            self.rotation.record(self._spin_now, (x, y, z))


def _leading(
    history: History,
    then: Response,
    soon: Response,
    value: Vector3,
    rate: Vector3,
    lasting: Vector3,
    present: Vector3,
    growth: float,
) -> tuple[Vector3, Vector3]:
    """The leading pair at `soon`, from a value and rate at `then`.

    Of the unexplained acceleration, `present` acts now and `lasting` will go on acting.
    """
    began, _, (gx, gy, gz), (mx, my, mz), _, _ = then
    time, (ax, ay, az), (hx, hy, hz), (nx, ny, nz), _, _ = soon
    span = time - began
    x, y, z = value
    vx, vy, vz = rate
    dx, dy, dz = lasting
    vx, vy, vz, dx, dy, dz = vx - gx, vy - gy, vz - gz, dx * span, dy * span, dz * span
    x += (vx + 0.5 * dx) * span + nx - mx
    y += (vy + 0.5 * dy) * span + ny - my
    z += (vz + 0.5 * dz) * span + nz - mz
    vx += hx + dx
    vy += hy + dy
    vz += hz + dz
    tilt, thrust = history.tilt_lag, history.thrust_lag
    return (x + tilt * vx, y + tilt * vy, z + thrust * vz), (
        vx + tilt * (growth * ax + present[0]),
        vy + tilt * (growth * ay + present[1]),
        vz + thrust * (az + present[2]),
    )


def _with_trend(
    trend: Trend, estimate: Estimate, soon: Response, position: Vector3, velocity: Vector3
) -> tuple[Vector3, Vector3, Vector3]:
    """A prediction corrected for the change of the disturbance meanwhile, and that disturbance."""
    then, (drag, error, _, _, usual) = estimate.response, trend
    span = soon.time - then.time
    gained, moved = drive_between(then, soon, span)
    fading = drag / (1.0 + 0.5 * drag * span)  # the change of speed is itself damped
    # What is unusual about the disturbance, be it noise or a gust, soon passes.
    passed = 1.0 - exp(-span / GUST_TIME)
    once = span - GUST_TIME * passed
    twice = 0.5 * span * span - GUST_TIME * once
    axes = []
    for axis, push in enumerate(estimate.disturbance):
        speed, accel = trend.velocity[axis], trend.accel[axis]
        gust = push - usual[axis] if usual else 0.0
        further = position[axis] - estimate.position[axis] - speed * span
        faster = error * (gained[axis] - accel * span) - fading * further - gust * once
        ahead = error * (moved[axis] - 0.5 * accel * span * span) - gust * twice
        ahead -= fading * further * span / 3.0
        push += error * (soon.accel[axis] - accel) - drag * (velocity[axis] + faster - speed)
        axes.append((position[axis] + ahead, velocity[axis] + faster, push - gust * passed))
    (x, vx, dx), (y, vy, dy), (z, vz, dz) = axes
    return (x, y, z), (vx, vy, vz), (dx, dy, dz)
