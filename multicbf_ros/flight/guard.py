"""One command's way through the barrier: look ahead, filter, map to the output, remember it."""

from math import inf, remainder, tau

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.exponential import ExponentialFull, ExponentialReduced
from multicbf_ros.quadrotor.motion import ZERO, Floor, Motion
from multicbf_ros.quadrotor.predictor import RotationPredictor, TranslationPredictor
from multicbf_ros.quadrotor.robust_full import RobustFull
from multicbf_ros.quadrotor.robust_reduced import RobustReduced
from multicbf_ros.quadrotor.robust_tracker import RobustTracker
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, Vector3, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker

UPRIGHT = 0.03  # cosine of the tilt under which thrust no longer controls the height
HEADING_LEAD = 1.0  # rad by which a commanded turn may run ahead of the vehicle
VELOCITY_GAIN = 3.0  # 1/s, at most


class Guard:
    """The barrier that the configuration asks for, with the predictors and tracker around it."""

    def __init__(self, config: Config, motion: Motion, floor: Floor) -> None:
        vehicle = config.vehicle
        self._motion, self._floor = motion, floor
        self._robust = config.barrier == "robust"
        self.ahead = Motion()  # the leading state when the next command takes effect
        self.translation = TranslationPredictor(vehicle, vehicle.attitude_lag)
        self.rotation = RotationPredictor(vehicle) if config.output == "wrench" else None
        self._tracker = AttitudeTracker(vehicle, config.tracker_kp, config.tracker_kd)
        if self._robust and self.rotation:
            self._tracker = RobustTracker(vehicle, self.rotation)
        self._basis = motion  # what the barrier and the tracker act on
        self._start = 0.0  # s, when the next command takes effect
        self._heading = 0.0  # rad, world yaw
        self.engaged = True  # false while the vehicle is known not to follow
        self.altered = False  # whether the last command differs from its nominal
        self.period = 0.01  # s between states
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Build the barrier for a box. What has been learned about the vehicle stays."""
        self._config = config
        vehicle, box, speed = config.vehicle, config.box, config.return_speed
        self.barrier: ExponentialReduced | ExponentialFull | RobustReduced | RobustFull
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

    def velocity_gains(self) -> Vector3:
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
        motion = self._motion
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

    def observe(self, time: float) -> None:
        """Learn from the latest state, measured at `time`, in s."""
        self.translation.observe(time, self._motion)
        if self.rotation:
            self.rotation.observe(time, self._motion)
            if not self.engaged:
                self._heading = to_euler(self._motion.orientation)[2]

    def look_ahead(self, time: float, age: float, blind: bool) -> None:
        """Predict from the state measured at `time`, which has been here for `age` seconds."""
        horizon = age + self._config.vehicle.delay
        self._start = time + horizon
        self.translation.look_ahead(self._motion, horizon, self.ahead)
        if self.rotation:
            self.rotation.look_ahead(self._motion, horizon, self.ahead)
        # The paper's filter acts on the state as measured, for as long as there is one.
        self._basis = self.ahead if self._robust or blind else self._motion

    def turn(self, yaw_rate: float, interval: float) -> None:
        """Move the heading at a rate in rad/s for `interval` seconds."""
        fastest = self._config.vehicle.max_yaw_rate
        yaw = to_euler(self._motion.orientation)[2]
        lead = (
            remainder(self._heading - yaw, tau) + max(min(yaw_rate, fastest), -fastest) * interval
        )
        self._heading = yaw + max(min(lead, HEADING_LEAD), -HEADING_LEAD)

    def command(self, nominal: Accel | Wrench) -> Accel | Wrench:
        """The safe command for a nominal, which in full order may also be an acceleration."""
        barrier, basis = self.barrier, self._basis
        if isinstance(barrier, RobustReduced | ExponentialReduced):
            assert isinstance(nominal, Accel)
            accel = barrier.filter(nominal, basis, self._floor)
            self.altered = accel != nominal
            target = self.translation.shaped(self._start, accel)
            if not self.rotation:
                self.translation.record(self._start, target if self.engaged else ZERO)
                return accel
            wrench = self._track(Accel(*target))
            self._record(wrench, target)
            return wrench
        if min(basis.up[2], self._motion.up[2]) < UPRIGHT:
            wrench = self._track(Accel(0.0, 0.0, 0.0))
            barrier.overrun = False
        else:
            wish = nominal if isinstance(nominal, Wrench) else self._track(nominal)
            wrench = barrier.filter(wish, basis, self._floor)
            if isinstance(nominal, Wrench):
                self._heading = to_euler(basis.orientation)[2]
        self.altered = wrench != nominal
        self._record(wrench, None)
        return wrench

    def _track(self, accel: Accel) -> Wrench:
        tracker, basis = self._tracker, self._basis
        if isinstance(tracker, RobustTracker):
            return tracker.fitted(accel, basis, self._heading, self._floor)
        wrench = tracker.wrench(accel, basis.orientation, basis.rates, self._heading)
        most = self._config.vehicle.max_thrust
        if most < inf or basis.up[2] < UPRIGHT:
            return wrench._replace(thrust=max(min(wrench.thrust, most), 0.0))
        return wrench

    def _record(self, wrench: Wrench, target: Vector3 | None) -> None:
        assert self.rotation
        vehicle = self._config.vehicle
        if not self.engaged:
            self.translation.record(self._start, ZERO)
            self.rotation.record(self._start, Wrench(0.0, 0.0, 0.0, 0.0), ZERO)
            return
        thrust = wrench.thrust / vehicle.mass
        ux, uy, uz = self.ahead.up
        ax, ay, _ = target or (thrust * ux, thrust * uy, 0.0)
        self.translation.record(self._start, (ax, ay, thrust * uz - vehicle.gravity))
        self.rotation.record(self._start, wrench, self.ahead.rates)
