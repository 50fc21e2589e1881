"""Where the vehicle will be when a command sent now takes hold, and what is pushing it."""

from math import hypot, inf

from multicbf_ros.quadrotor.axis import Axis
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rigid_body import spin_up_from
from multicbf_ros.quadrotor.rotations import rotate, turned
from multicbf_ros.quadrotor.signals import Vector3, Wrench

PUSH_BANDWIDTH = 9.0  # rad/s; faster passes on more velocity noise, slower misses gusts
TWIST_BANDWIDTH = 14.0  # rad/s, the same for rotation
LARGEST_PUSH = 1.2  # share of gravity beyond which a disturbance is not learned
LARGEST_TWIST = 40.0  # rad/s², the same for rotation
LEAST_LIFT = 0.2  # share of gravity under which a command says little about the tilt
LEAST_UPRIGHT = 0.3  # cosine of the tilt beyond which it says little about the acceleration


class TranslationPredictor:
    """Looks ahead along world x, y and z, through the delay, the lags and the limit on jerk."""

    def __init__(self, vehicle: Vehicle, tilt_lag: float) -> None:
        self._gravity = vehicle.gravity
        self._max_jerk = vehicle.max_jerk
        largest = LARGEST_PUSH * vehicle.gravity
        self.x = Axis(tilt_lag, PUSH_BANDWIDTH, largest)
        self.y = Axis(tilt_lag, PUSH_BANDWIDTH, largest)
        self.z = Axis(vehicle.thrust_lag, PUSH_BANDWIDTH, largest)
        self.axes = (self.x, self.y, self.z)
        self.target = ZERO  # m/s², world: the last command, after the limit on jerk
        self._time = self._target_time = 0.0  # s
        self._least_lift = LEAST_LIFT * vehicle.gravity
        self.lift = vehicle.gravity  # m/s²: the commanded vertical thrust, after its lag
        self.settled_lift = self.lift  # the lift that the tilt has had time to adapt to

    def restart(self, time: float, motion: Motion) -> None:
        """Begin anew from a vehicle that holds its height at its present tilt."""
        ux, uy, uz = motion.up
        lift = self._gravity / max(uz, LEAST_UPRIGHT)
        self.target = (lift * ux, lift * uy, -self.z.force)
        self._time = self._target_time = time
        self.lift = self.settled_lift = self._gravity - self.z.force
        for axis, rate, response in zip(self.axes, motion.velocity, self.target, strict=True):
            axis.restart(time, rate, response)

    def observe(self, time: float, motion: Motion) -> None:
        """Take in a state measured at `time`, in s."""
        vx, vy, vz = motion.velocity
        ux, uy, uz = motion.up
        x, y, z = self.axes
        elapsed = time - self._time
        self._time = time
        z.observe(time, vz)
        # It is the tilt that lags. The sideways acceleration follows the lift at once.
        gravity, least = self._gravity, self._least_lift
        lift, asked = z.response + gravity, z.applied + gravity
        if lift < least:
            lift = least
        growth, reach = lift / self.lift, lift / (asked if asked > least else least)
        self.lift = lift
        self.settled_lift += (lift - self.settled_lift) * elapsed / (elapsed + x.lag)
        x.response *= growth
        y.response *= growth
        thrust = lift / (uz if uz > LEAST_UPRIGHT else LEAST_UPRIGHT)
        x.observe(time, vx, thrust * ux, reach)
        y.observe(time, vy, thrust * uy, reach)

    def look_ahead(self, motion: Motion, horizon: float, ahead: Motion) -> None:
        """Write the leading position and velocity, `horizon` s after `motion`, into `ahead`."""
        x, y, z = motion.position
        vx, vy, vz = motion.velocity
        growth = (self.target[2] + self._gravity) / self.lift
        x, vx = self.x.look_ahead(x, vx, horizon, growth)
        y, vy = self.y.look_ahead(y, vy, horizon, growth)
        z, vz = self.z.look_ahead(z, vz, horizon)
        ahead.position = (x, y, z)
        ahead.velocity = (vx, vy, vz)

    def shaped(self, start: float, accel: Vector3) -> Vector3:
        """How far the target gets toward `accel`: sideways as a vector, and in height apart."""
        if self._max_jerk == inf:
            return accel
        step = self._max_jerk * max(start - self._target_time, 0.0)
        tx, ty, tz = self.target
        dx, dy, dz = accel[0] - tx, accel[1] - ty, accel[2] - tz
        sideways = hypot(dx, dy)
        share = step / sideways if sideways > step else 1.0
        return tx + share * dx, ty + share * dy, tz + max(min(dz, step), -step)

    def record(self, start: float, target: Vector3) -> None:
        """Note the acceleration, in m/s², that the vehicle pursues from `start`, in s."""
        self.target = target
        if start > self._target_time:
            self._target_time = start
        ax, ay, az = target
        self.x.record(start, ax)
        self.y.record(start, ay)
        self.z.record(start, az)


class RotationPredictor:
    """Looks ahead about body x, y and z, through the delay and the rotors' lag."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._inertia = vehicle.inertia
        self.axes = tuple(
            Axis(vehicle.thrust_lag, TWIST_BANDWIDTH, LARGEST_TWIST) for _ in range(3)
        )

    def restart(self, time: float, motion: Motion) -> None:
        """Begin anew from a vehicle that turns at a steady rate."""
        for axis, rate in zip(self.axes, motion.rates, strict=True):
            axis.restart(time, rate, -axis.force)

    def observe(self, time: float, motion: Motion) -> None:
        """Take in a state measured at `time`, in s."""
        x, y, z = self.axes
        p, q, r = motion.rates
        x.observe(time, p)
        y.observe(time, q)
        z.observe(time, r)

    def look_ahead(self, motion: Motion, horizon: float, ahead: Motion) -> None:
        """Write the leading attitude and rates, `horizon` s after `motion`, into `ahead`."""
        x, y, z = self.axes
        p, q, r = motion.rates
        about_x, p = x.look_ahead(0.0, p, horizon)
        about_y, q = y.look_ahead(0.0, q, horizon)
        about_z, r = z.look_ahead(0.0, r, horizon)
        ahead.orientation = turned(motion.orientation, (about_x, about_y, about_z))
        ahead.rates = (p, q, r)
        ahead.up = rotate(ahead.orientation, (0.0, 0.0, 1.0))

    def record(self, start: float, wrench: Wrench, rates: Vector3) -> None:
        """Note the moments that act from `start`, in s, on a body turning at `rates`."""
        x, y, z = self.axes
        dp, dq, dr = spin_up_from(self._inertia, rates, wrench[1:])
        x.record(start, dp)
        y.record(start, dq)
        z.record(start, dr)

    @property
    def disturbance(self) -> Vector3:
        """Body angular acceleration that no command explains, rad/s²."""
        x, y, z = self.axes
        return x.disturbance, y.disturbance, z.disturbance
