"""The paper's filter for a quadrotor: clip each output's second derivative, then map back.

It finds the command nearest to the nominal, in the norm of `BᵀB`, that meets every exponential
barrier. It has no memory, and applies a limit only where the vehicle declares one.
"""

from math import hypot, inf, sqrt

from multicbf_ros.barriers.output import Output, walls_of
from multicbf_ros.cage.box import Bounds
from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.cbf.interval import interval
from multicbf_ros.estimation.ahead import UPRIGHT, Ahead
from multicbf_ros.quadrotor.limits import Limits, first_exit
from multicbf_ros.quadrotor.model import Poles, Vehicle
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.rigid_body import EulerAngles, spin_up_from
from multicbf_ros.quadrotor.signals import Accel, Wall, Wrench

DESCENT_GAIN = 4.0  # 1/s, at which a landing closes on its limit of speed


class ExponentialOutput(Output):
    """Two barriers that share two real negative poles."""

    def __init__(self, name: str, bounds: Bounds, poles: tuple[float, float]) -> None:
        super().__init__(name, bounds)
        self._first_pole = poles[0]
        self._alpha = (poles[0] * poles[1], -poles[0] - poles[1])

    def clip(self, value: float, rate: float, wanted: float, floor: Floor) -> float:
        """The allowed second derivative nearest to `wanted`."""
        low, high = interval(value, rate, 0.0, *self.bounds, *self._alpha)
        if self.name == "z" and not floor.in_force:
            low = (
                -inf if floor.grounded else min(-DESCENT_GAIN * (floor.descent_limit + rate), high)
            )
        elif floor.grounded:
            low, high = min(low, 0.0), max(high, 0.0)
        self.value, self.rate, self.low, self.high, self.wanted = value, rate, low, high, wanted
        self.given = low if wanted < low else high if wanted > high else wanted
        return self.given

    def in_safe_set(self) -> tuple[bool, bool]:
        """Whether `psi_0` and `psi_1` are both non-negative, for the lower and the upper bound."""
        below, above = self.value - self.bounds.min, self.bounds.max - self.value
        return (
            below >= 0.0 and self.rate - self._first_pole * below >= 0.0,
            above >= 0.0 and -self.rate - self._first_pole * above >= 0.0,
        )


class _Exponential:
    """What both orders share."""

    outputs: tuple[ExponentialOutput, ExponentialOutput, ExponentialOutput]

    def __init__(self, vehicle: Vehicle, cage: Cage) -> None:
        self._vehicle, self._box = vehicle, cage.box
        self.overrun = False  # whether a limit kept the last command from meeting a barrier

    def pace(self, period: float, tilt_lag: float) -> None:
        """The paper's filter knows no period and no lag."""

    def walls(self, measured: Motion) -> dict[str, Wall]:
        """Each closed bound by name, as the last command met it."""
        return walls_of(self.outputs, self._box, measured)


class ExponentialReduced(_Exponential):
    """Bounds x, y and z of a double integrator, for which `B` is the identity."""

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles) -> None:
        super().__init__(vehicle, cage)
        box = cage.box
        self._limits = Limits(vehicle)
        self.outputs = (
            ExponentialOutput("x", box.x, poles.x),
            ExponentialOutput("y", box.y, poles.y),
            ExponentialOutput("z", box.z, poles.z),
        )

    def filter(self, nominal: Accel, ahead: Ahead, floor: Floor) -> Accel:
        """The safe acceleration nearest to the nominal."""
        x, y, z = self.outputs
        position, velocity = ahead.latest.position, ahead.latest.velocity
        clipped = Accel(
            x.clip(position[0], velocity[0], nominal.x, floor),
            y.clip(position[1], velocity[1], nominal.y, floor),
            z.clip(position[2], velocity[2], nominal.z, floor),
        )
        command = self._within_limits(clipped, floor)
        x.given, y.given, z.given = command
        self.overrun = command != clipped and any(
            not output.low - 1e-9 <= output.given <= output.high + 1e-9 for output in self.outputs
        )
        return nominal if command == nominal else command

    def _within_limits(self, accel: Accel, floor: Floor) -> Accel:
        vehicle = self._vehicle
        if vehicle.max_tilt < inf:
            return self._within_tilt(accel, floor.grounded)
        force = hypot(accel.x, accel.y, accel.z + vehicle.gravity) * vehicle.mass
        if force <= vehicle.max_thrust:
            return accel
        share = vehicle.max_thrust / force
        lift = (accel.z + vehicle.gravity) * share
        return Accel(accel.x * share, accel.y * share, lift - vehicle.gravity)

    def _within_tilt(self, accel: Accel, grounded: bool) -> Accel:
        """The pilot's wish gives way first, and then the walls, before the floor and ceiling."""
        limits, (x, y, z) = self._limits, self.outputs
        gravity, thrust, slope = limits.gravity, limits.thrust, limits.slope
        fitted = Accel(*limits.fit(accel))
        must_x, must_y = (max(min(0.0, output.high), output.low) for output in (x, y))
        must, lift = hypot(must_x, must_y), fitted.z + gravity
        if must == 0.0 or fitted[:2] == accel[:2]:
            return fitted
        room = limits.room(lift)
        if must <= room:
            dx, dy = accel.x - must_x, accel.y - must_y
            share = first_exit(dx * dx + dy * dy, must_x * dx + must_y * dy, room**2 - must**2)
            return Accel(must_x + share * dx, must_y + share * dy, fitted.z)
        if not grounded:  # a lift with more room for the walls, as far as the height allows
            sideways = min(must, thrust * slope / hypot(1.0, slope))
            if sideways / slope > lift:
                lift = min(sideways / slope, max(gravity + z.high, lift), thrust)
            else:
                lift = min(lift, max(sqrt(thrust * thrust - sideways * sideways), gravity + z.low))
        return Accel(*limits.fit((must_x, must_y, lift - gravity)))


class ExponentialFull(_Exponential):
    """Bounds z, roll and pitch of the rigid body. Yaw is the fourth output, and never clipped."""

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles) -> None:
        super().__init__(vehicle, cage)
        box = cage.box
        self.outputs = (
            ExponentialOutput("z", box.z, poles.z),
            ExponentialOutput("roll", box.roll.within(vehicle.max_tilt), poles.roll),
            ExponentialOutput("pitch", box.pitch.within(vehicle.max_tilt), poles.pitch),
        )

    def filter(self, nominal: Wrench, ahead: Ahead, floor: Floor) -> Wrench:
        """The safe wrench nearest to the nominal. On its side, where `B` is singular, any is."""
        vehicle, motion = self._vehicle, ahead.latest
        self.overrun = False
        if min(motion.upright, ahead.measured.upright) < UPRIGHT:
            return nominal
        z, roll, pitch = self.outputs
        angles = EulerAngles(motion.orientation, motion.rates)

        lift_per_newton = angles.upright / vehicle.mass
        climb = nominal.thrust * lift_per_newton - vehicle.gravity
        extra_climb = z.clip(motion.position[2], motion.velocity[2], climb, floor) - climb
        thrust = nominal.thrust + extra_climb / lift_per_newton
        if vehicle.max_thrust < inf and not 0.0 <= thrust <= vehicle.max_thrust:
            thrust = max(min(thrust, vehicle.max_thrust), 0.0)
            z.given = thrust * lift_per_newton - vehicle.gravity
            self.overrun = not z.low <= z.given <= z.high

        rolling, pitching = angles.accelerations(
            spin_up_from(vehicle.inertia, motion.rates, nominal[1:])
        )
        dp, dq, dr = angles.change_keeping_yaw(
            roll.clip(angles.roll, angles.roll_rate, rolling, floor) - rolling,
            pitch.clip(angles.pitch, angles.pitch_rate, pitching, floor) - pitching,
        )
        ixx, iyy, izz = vehicle.inertia
        safe = Wrench(thrust, nominal.mx + ixx * dp, nominal.my + iyy * dq, nominal.mz + izz * dr)
        return nominal if safe == nominal else safe
