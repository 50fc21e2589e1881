"""One command's way through the barrier: look ahead, filter, map to the output, remember it."""

from collections.abc import Sequence
from math import inf, remainder, tau
from typing import Any, Protocol

from multicbf_ros.barriers.exponential import ExponentialFull, ExponentialReduced
from multicbf_ros.barriers.output import Output
from multicbf_ros.barriers.robust.full import RobustFull
from multicbf_ros.barriers.robust.reduced import RobustReduced
from multicbf_ros.commands.robust_tracker import RobustTracker
from multicbf_ros.commands.steering import Steering
from multicbf_ros.estimation.predictor import RotationPredictor, TranslationPredictor
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.motion import ZERO, Floor, Motion
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, Vector3, Wall, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker

UPRIGHT = 0.03  # cosine of the tilt under which thrust no longer controls the height
SLOWEST_PERIOD = 0.1  # s
HEADING_LEAD = 1.0  # rad by which a commanded turn may run ahead of the vehicle
VELOCITY_GAIN = 3.0  # 1/s, at most
# How fast a stray moment is learned, rad/s. A bound on the angles needs that quickly. The tracker
# does not, and would oscillate if the rotors' lag were misjudged.
BOUND_BANDWIDTH = 13.0
TRACKER_BANDWIDTH = 5.0


class Barrier(Protocol):
    """What every barrier offers. A new one needs this, and a line in `Guard.configure`."""

    overrun: bool  # whether the vehicle's limits keep it from holding the box

    @property
    def outputs(self) -> Sequence[Output]:
        """The three bounded outputs, as the last command met them."""

    def filter(self, nominal: Any, motion: Motion, floor: Floor) -> Any:
        """The safe command: an `Accel` for an `Accel`, a `Wrench` for a `Wrench`."""


class Guard:
    """The barrier that the configuration asks for, with the predictors and tracker around it."""

    def __init__(self, config: Config, floor: Floor) -> None:
        vehicle = config.vehicle
        self._floor = floor
        self.motion = Motion()  # the latest good state
        self._full_order = config.mode == "full_order"
        self._jerk_limited = vehicle.max_jerk < inf
        self._robust = config.barrier == "robust"
        self.ahead = Motion()  # the leading state when the next command takes effect
        self.translation = TranslationPredictor(vehicle, vehicle.attitude_lag)
        bandwidth = BOUND_BANDWIDTH if self._full_order else TRACKER_BANDWIDTH
        self.rotation = RotationPredictor(vehicle, bandwidth) if config.output == "wrench" else None
        self._tracker = AttitudeTracker(vehicle, config.tracker_kp, config.tracker_kd)
        if self._robust and self.rotation:
            self._tracker = RobustTracker(vehicle, self.rotation)
        self.steering = Steering(self.translation, vehicle.gravity)
        self._basis = self.motion  # what the barrier and the tracker act on
        self._start = 0.0  # s, when the next command takes effect
        self.held_for = 0.0  # s for which the last one has acted by then
        self._heading = 0.0  # rad, world yaw
        self.engaged = True  # false while the vehicle is known not to follow
        self.altered = False  # whether the last command differs from its nominal
        self.period = 0.01  # s between states
        self.period_known = False
        self.configure(config)
        if isinstance(self._tracker, RobustTracker):
            self._tracker.set_period(SLOWEST_PERIOD)  # its first moments may be held that long

    def configure(self, config: Config) -> None:
        """Build the barrier for a box. What has been learned about the vehicle stays."""
        self._config = config
        vehicle, box, speed = config.vehicle, config.box, config.return_speed
        self.barrier: Barrier
        if not self._robust:
            paper = ExponentialFull if config.mode == "full_order" else ExponentialReduced
            self.barrier = paper(vehicle, box, config.poles)
        elif config.mode == "full_order" and self.rotation:
            margins = (config.margin, config.angle_margin)
            self.barrier = RobustFull(vehicle, box, margins, speed, self.translation, self.rotation)
        else:
            self.barrier = RobustReduced(vehicle, box, config.margin, speed, self.translation)
        self.set_period(self.period)

    def set_period(self, period: float) -> None:
        """Adapt the gains to states that arrive every `period` seconds."""
        self.period = period
        config, tracker = self._config, self._tracker
        if isinstance(tracker, RobustTracker):
            tracker.set_period(period)
        if self.rotation:
            lag = config.vehicle.thrust_lag
            if config.mode == "reduced_order":
                lag += tracker.kd / tracker.kp
            self.translation.x.lag = self.translation.y.lag = lag
        if isinstance(self.barrier, RobustReduced | RobustFull):
            self.barrier.set_period(period)
        self.steering.gains = self._velocity_gains()

    def _velocity_gains(self) -> Vector3:
        """Gains in 1/s that a velocity loop may have along x, y and z, around this barrier."""
        config = self._config
        gain = min(VELOCITY_GAIN, 0.25 / self.period, 0.25 * config.vehicle.max_jerk)
        sideways = gain
        if config.mode == "full_order":
            # There the tilt also has to pass the barrier on roll and pitch, which slows it.
            poles = (*config.poles.roll, *config.poles.pitch)
            sideways = 0.5 * gain if self._robust else min(0.5 * gain, -0.25 * max(poles))
        return sideways, sideways, gain

    def restart(self, time: float, keep_disturbance: bool) -> None:
        """Begin anew from the latest state, measured at `time`, and hold its heading."""
        motion = self.motion
        for predictor in (self.translation, self.rotation):
            if predictor:
                if not keep_disturbance:
                    for axis in predictor.axes:
                        axis.forget_disturbance()
                predictor.restart(time, motion)
        if self._floor.grounded:
            for axis in self.translation.axes:  # a slope tilts the vehicle without moving it
                axis.restart(time, 0.0, 0.0)
        self._heading = to_euler(motion.orientation)[2]

    def look_ahead(self, start: float, blind: bool) -> None:
        """Predict from the latest state to `start`, in s, when the next command takes effect."""
        self.held_for = start - self._start
        self._start = start
        self.translation.look_ahead(self.motion, start, self.ahead)
        if self.rotation:
            self.rotation.look_ahead(self.motion, start, self.ahead)
        # The paper's filter acts on the state as measured, for as long as there is one.
        self._basis = self.ahead if self._robust or blind else self.motion

    def turn(self, yaw_rate: float) -> None:
        """Move the heading at a rate in rad/s, from the last command to the next."""
        interval = self.held_for
        fastest = self._config.vehicle.max_yaw_rate
        yaw = to_euler(self.motion.orientation)[2]
        lead = (
            remainder(self._heading - yaw, tau) + max(min(yaw_rate, fastest), -fastest) * interval
        )
        self._heading = yaw + max(min(lead, HEADING_LEAD), -HEADING_LEAD)

    def command(self, nominal: Any) -> Accel | Wrench:
        """The safe command for an `Accel`, or in full order for a `Wrench` as well."""
        if self._full_order:
            return self._full_order_command(nominal)
        target = accel = self.barrier.filter(nominal, self._basis, self._floor)
        self.altered = accel != nominal
        if self._jerk_limited:
            target = self.translation.shaped(self._start, accel)
        if not self.rotation:
            self.translation.record(target if self.engaged else ZERO)
            return accel
        wrench = self._track(Accel(*target))
        self._record(wrench, target)
        return wrench

    def walls(self) -> dict[str, Wall]:
        """Each closed bound by name, as the latest state and command met it."""
        box = self._config.box
        roll, pitch, _ = to_euler(self.motion.orientation)
        measured = dict(zip(box._fields, (*self.motion.position, roll, pitch), strict=True))
        walls: dict[str, Wall] = {}
        for output in self.barrier.outputs:
            walls |= output.walls(getattr(box, output.name), measured[output.name])
        return walls

    def _full_order_command(self, nominal: Accel | Wrench) -> Wrench:
        basis = self._basis
        if min(basis.upright, self.motion.upright) < UPRIGHT:
            wrench = self._track(Accel(0.0, 0.0, 0.0))
            self.barrier.overrun = False
        elif isinstance(nominal, Wrench):
            wrench = self.barrier.filter(nominal, basis, self._floor)
            self._heading = to_euler(basis.orientation)[2]
        else:
            wrench = self.barrier.filter(self._track(nominal), basis, self._floor)
        self.altered = wrench != nominal
        self._record(wrench, None)
        return wrench

    def _track(self, accel: Accel) -> Wrench:
        tracker, basis = self._tracker, self._basis
        if isinstance(tracker, RobustTracker):
            return tracker.fitted(accel, basis, self._heading, self._floor)
        wrench = tracker.wrench(accel, basis.orientation, basis.rates, self._heading)
        most = self._config.vehicle.max_thrust
        if most < inf or basis.upright < UPRIGHT:
            return wrench._replace(thrust=max(min(wrench.thrust, most), 0.0))
        return wrench

    def _record(self, wrench: Wrench, target: Vector3 | None) -> None:
        assert self.rotation
        vehicle = self._config.vehicle
        if not self.engaged:
            self._heading = to_euler(self.motion.orientation)[2]
            self.translation.record(ZERO)
            self.rotation.record(Wrench(0.0, 0.0, 0.0, 0.0), ZERO)
            return
        thrust = wrench.thrust / vehicle.mass
        ux, uy, uz = self.ahead.up
        ax, ay, _ = target or (thrust * ux, thrust * uy, 0.0)
        self.translation.record((ax, ay, thrust * uz - vehicle.gravity))
        self.rotation.record(wrench, self.ahead.rates)
