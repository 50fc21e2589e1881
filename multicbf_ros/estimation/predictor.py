"""Where the vehicle will be when a command sent now takes hold, and what is pushing it."""

from math import inf

from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.estimation.engagement import FollowWatch
from multicbf_ros.estimation.estimator import Estimate
from multicbf_ros.estimation.response import RotationResponse, TranslationResponse
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rotations import turned
from multicbf_ros.quadrotor.signals import Vector3


class Predictor:
    """Remembers the commands on their way. `spin_bandwidth` is None unless they set moments."""

    def __init__(self, vehicle: Vehicle, spin_bandwidth: float | None) -> None:
        self._gravity = vehicle.gravity
        self._translation = TranslationResponse(vehicle, vehicle.attitude_lag)
        self._rotation = RotationResponse(vehicle, spin_bandwidth) if spin_bandwidth else None
        self._following = FollowWatch(self._translation, vehicle.gravity)
        self._start = 0.0  # s, when the last command takes effect
        self._ramped_until = -inf  # s
        self._restarted = True

    def pace(self, tilt_lag: float) -> None:
        """Set the lag of the tilt, in s."""
        self._translation.x.lag = self._translation.y.lag = tilt_lag

    def follow(self, estimate: Estimate) -> None:
        """Run the model up to an estimate of a vehicle that flies by the commands."""
        self._translation.follow(estimate.time)
        if self._rotation:
            self._rotation.observe(estimate.time, estimate.motion)

    def learn(self, estimate: Estimate, engaged: bool) -> None:
        """Update the disturbance from the estimate that has just been followed."""
        self._translation.learn(estimate.motion)
        self._following.update(estimate.motion, estimate.elapsed, engaged)

    def restart(self, estimate: Estimate, grounded: bool) -> None:
        """Begin anew. The ground's push is no disturbance, so nothing learned near it is kept."""
        for response in (self._translation, self._rotation):
            if response:
                if grounded or estimate.first:
                    for axis in response.axes:
                        axis.forget_disturbance()
                response.restart(estimate.time, estimate.motion)
        if grounded:
            for axis in self._translation.axes:  # a slope tilts the vehicle without moving it
                axis.restart(estimate.time, 0.0, 0.0)
        self._following.restart()
        self._ramped_until, self._restarted = estimate.time, True

    def ahead(self, measured: Motion, start: float, blind: bool, engaged: bool) -> Ahead:
        """Predict to `start`, in s, when the next command takes effect."""
        translation, rotation = self._translation, self._rotation
        x, y, z = translation.axes
        position, velocity = translation.look_ahead(measured, start)
        if rotation:
            turn, rates = rotation.look_ahead(measured, start)
            qx, qy, _, _ = orientation = turned(measured.orientation, turn)
            upright = 1.0 - 2.0 * (qx * qx + qy * qy)
        else:
            orientation, rates, upright = measured.orientation, measured.rates, measured.upright
        ramped_for = start - self._ramped_until
        if ramped_for > 0.0:
            self._ramped_until = start
        ahead = Ahead(
            Motion(position, velocity, orientation, rates, upright),
            measured,
            blind,
            engaged,
            self._restarted,
            start - self._start,
            ramped_for if ramped_for > 0.0 else 0.0,
            (x.disturbance, y.disturbance, z.disturbance),
            rotation.disturbance if rotation else ZERO,
            (x.command, y.command, z.command),
            (x.response, y.response, z.response),
            (x.mismatch, y.mismatch, z.mismatch),
            translation.lift,
            translation.settled_lift,
            translation.learned_at,
        )
        self._start, self._restarted = start, False
        return ahead

    def record(self, sent: Sent, engaged: bool) -> None:
        """Note what acts from the last look ahead on."""
        x, y, z = self._translation.axes
        x.command, y.command, z.command = sent.accel if engaged else ZERO
        if self._rotation and sent.spin_up:
            self._rotation.record(sent.spin_up if engaged else ZERO)

    def expected(self) -> tuple[Vector3, Vector3]:
        """The world acceleration and the body's angular one that the commands cause just now."""
        x, y, z = self._translation.axes
        linear = (x.response + x.mismatch, y.response + y.mismatch, z.response + z.mismatch)
        if not self._rotation:
            return linear, ZERO
        x, y, z = self._rotation.axes
        return linear, (x.response + x.mismatch, y.response + y.mismatch, z.response + z.mismatch)

    @property
    def ignored(self) -> bool:
        """Whether the motion shows that the commands are not followed."""
        return self._following.ignored

    @property
    def asked_lift(self) -> float:
        """The last command's lift, as a share of gravity."""
        return 1.0 + self._translation.z.command / self._gravity

    @property
    def disturbance(self) -> Vector3:
        """The acceleration that no command causes, in m/s² in the world frame."""
        x, y, z = self._translation.axes
        return x.disturbance, y.disturbance, z.disturbance
