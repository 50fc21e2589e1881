"""How the vehicle follows its commands, along the world's axes and about its own."""

from multicbf_ros.estimation.axis import Axis, decay_over
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import Vector3

PUSH_BANDWIDTH = 9.0  # rad/s; faster passes on more velocity noise, slower misses gusts
LARGEST_PUSH = 1.2  # share of gravity beyond which a disturbance is not learned
LARGEST_TWIST = 40.0  # rad/s², the same for rotation
LARGEST_SPIN_UP = 2000.0  # rad/s² that any rotors give, whatever a barrier without limits asks
LEAST_LIFT = 0.2  # share of gravity under which a command says little about the tilt
LEAST_UPRIGHT = 0.3  # cosine of the tilt beyond which it says little about the acceleration


class TranslationResponse:
    """Looks ahead along world x, y and z, through the delay and the lags."""

    def __init__(self, vehicle: Vehicle, tilt_lag: float) -> None:
        self._gravity = vehicle.gravity
        largest = LARGEST_PUSH * vehicle.gravity
        self.x = Axis(tilt_lag, PUSH_BANDWIDTH, largest)
        self.y = Axis(tilt_lag, PUSH_BANDWIDTH, largest)
        self.z = Axis(vehicle.thrust_lag, PUSH_BANDWIDTH, largest)
        self.axes = (self.x, self.y, self.z)
        self.learned_at = self._time = 0.0  # s
        self._least_lift = LEAST_LIFT * vehicle.gravity
        self.lift = vehicle.gravity  # m/s²: the commanded vertical thrust, after its lag
        self.settled_lift = self.lift  # the lift that the tilt has had time to adapt to

    def restart(self, time: float, motion: Motion) -> None:
        """Begin anew from a vehicle that holds its height at its present tilt."""
        ux, uy, uz = motion.up
        lift = self._gravity / max(uz, LEAST_UPRIGHT)
        responses = (lift * ux, lift * uy, -self.z.force)
        self.learned_at = self._time = time
        self.lift = self.settled_lift = self._gravity - self.z.force
        for axis, rate, response in zip(self.axes, motion.velocity, responses, strict=True):
            axis.restart(time, rate, response)

    def follow(self, time: float) -> None:
        """Run the model up to a state measured at `time`, in s."""
        x, y, z = self.axes
        elapsed = time - self._time
        self._time = time
        z.follow(time, decay_over(elapsed, z.lag))
        # It is the tilt that lags. The sideways acceleration follows the lift at once.
        gravity, least = self._gravity, self._least_lift
        lift, asked = z.response + gravity, z.applied + gravity
        if lift < least:
            lift = least
        growth, reach = lift / self.lift, lift / (asked if asked > least else least)
        decay = decay_over(elapsed, x.lag)
        self.lift = lift
        self.settled_lift = lift + (self.settled_lift - lift) * decay
        x.response *= growth
        y.response *= growth
        x.follow(time, decay, reach)
        y.follow(time, decay, reach)

    def learn(self, motion: Motion) -> None:
        """Update the disturbances from the state that the model has just followed."""
        elapsed = self._time - self.learned_at
        self.learned_at = self._time
        vx, vy, vz = motion.velocity
        ux, uy, uz = motion.up
        thrust = self.lift / max(uz, LEAST_UPRIGHT)
        self.x.learn(elapsed, vx, thrust * ux)
        self.y.learn(elapsed, vy, thrust * uy)
        self.z.learn(elapsed, vz)

    def look_ahead(self, motion: Motion, until: float) -> tuple[Vector3, Vector3]:
        """The leading position and velocity at the time `until`, in s."""
        x, y, z = motion.position
        vx, vy, vz = motion.velocity
        growth = (self.z.command + self._gravity) / self.lift
        x, vx = self.x.look_ahead(x, vx, until, growth)
        y, vy = self.y.look_ahead(y, vy, until, growth)
        z, vz = self.z.look_ahead(z, vz, until)
        return (x, y, z), (vx, vy, vz)


class RotationResponse:
    """Looks ahead about body x, y and z, through the delay and the rotors' lag."""

    def __init__(self, vehicle: Vehicle, bandwidth: float) -> None:
        self._time = 0.0  # s
        self.axes = tuple(Axis(vehicle.thrust_lag, bandwidth, LARGEST_TWIST) for _ in range(3))

    def restart(self, time: float, motion: Motion) -> None:
        """Begin anew from a vehicle that turns at a steady rate."""
        self._time = time
        for axis, rate in zip(self.axes, motion.rates, strict=True):
            axis.restart(time, rate, -axis.force)

    def observe(self, time: float, motion: Motion) -> None:
        """Take in a state measured at `time`, in s."""
        elapsed = time - self._time
        self._time = time
        decay = decay_over(elapsed, self.axes[0].lag)
        for axis, rate in zip(self.axes, motion.rates, strict=True):
            axis.follow(time, decay)
            axis.learn(elapsed, rate)

    def look_ahead(self, motion: Motion, until: float) -> tuple[Vector3, Vector3]:
        """The turn in rad to the leading attitude at the time `until`, in s, and its rates."""
        x, y, z = self.axes
        p, q, r = motion.rates
        about_x, p = x.look_ahead(0.0, p, until)
        about_y, q = y.look_ahead(0.0, q, until)
        about_z, r = z.look_ahead(0.0, r, until)
        return (about_x, about_y, about_z), (p, q, r)

    def record(self, spin_up: Vector3) -> None:
        """Note the angular acceleration, in rad/s², that acts from the last look ahead on."""
        for axis, value in zip(self.axes, spin_up, strict=True):
            axis.command = max(min(value, LARGEST_SPIN_UP), -LARGEST_SPIN_UP)

    @property
    def disturbance(self) -> Vector3:
        """Body angular acceleration that no command explains, rad/s²."""
        x, y, z = self.axes
        return x.disturbance, y.disturbance, z.disturbance
