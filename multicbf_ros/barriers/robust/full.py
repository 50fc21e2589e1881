"""The robust barrier on z, roll and pitch: bound each output, clip, map to what the rotors give."""

from math import acos, cos, inf, sqrt

from multicbf_ros.barriers.output import walls_of
from multicbf_ros.barriers.robust.allowances import air_inset
from multicbf_ros.barriers.robust.braking import BrakingOutput
from multicbf_ros.barriers.robust.plan import PLANNED_SHARE, foresight_for
from multicbf_ros.barriers.robust.returning import RETURN_PULL, RETURN_SHARE
from multicbf_ros.cage.box import Bounds
from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.estimation.ahead import UPRIGHT, Ahead
from multicbf_ros.quadrotor.model import Poles, Vehicle
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.rigid_body import EulerAngles, spin_up_from
from multicbf_ros.quadrotor.rotors import Rotors
from multicbf_ros.quadrotor.signals import Wall, Wrench

LIFT_TO_SPARE = 1.3  # times the weight that must remain at the steepest tilt, over a floor
INSET_PER_SPIN_SQUARED = 0.007  # rad for each (rad/s)² of yaw rate
LEAST_BRAKING = 0.3  # m/s² planned for where a disturbance would leave less


class RobustFull:
    """Keeps the leading height, roll and pitch in bounds with a wrench that the rotors can give."""

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles) -> None:
        self._vehicle = vehicle
        self._box = box = cage.box
        self._return_speed = return_speed = cage.return_speed
        self._rotors = rotors = Rotors(vehicle)
        margin, angle_margin = cage.margin, cage.angle_margin
        tilt = vehicle.max_tilt
        if box.z.min > -inf:
            weight = vehicle.mass * vehicle.gravity
            tilt = min(tilt, acos(min(LIFT_TO_SPARE * weight / rotors.most_thrust, 0.97)))
        roll, pitch = _within_tilt(box.roll, box.pitch, tilt)
        self.outputs = (
            BrakingOutput("z", box.z, margin, RETURN_PULL, RETURN_SHARE * return_speed),
            *(
                BrakingOutput(name, bounds, min(angle_margin, 0.4 * (bounds.max - bounds.min)))
                for name, bounds in (("roll", roll), ("pitch", pitch))
            ),
        )
        for angle in self.outputs[1:]:
            angle.rising = angle.falling = PLANNED_SHARE * rotors.spin_up
        self._least_upright = cos(_steepest(roll)) * cos(_steepest(pitch))
        self.overrun = False  # whether the last state was too fast to stop inside the box

    def pace(self, period: float, tilt_lag: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        for output in self.outputs:
            output.set_foresight(
                foresight_for(period, self._vehicle.delay, self._vehicle.thrust_lag)
            )

    def walls(self, measured: Motion) -> dict[str, Wall]:
        """Each closed bound by name, as the last command met it."""
        return walls_of(self.outputs, self._box, measured)

    def filter(self, nominal: Wrench, ahead: Ahead, floor: Floor) -> Wrench:
        """The wrench nearest to the nominal that leaves the leading state able to stop."""
        vehicle, rotors, motion = self._vehicle, self._rotors, ahead.leading
        if min(motion.upright, ahead.measured.upright) < UPRIGHT:
            self.overrun = False
            return nominal  # thrust no longer controls the height, and the port is righting it
        _, roll, pitch = self.outputs
        angles = EulerAngles(motion.orientation, motion.rates)
        thrust = self._thrust(nominal.thrust, ahead, angles.upright, floor)

        ixx, iyy, izz = vehicle.inertia
        dp, dq, dr = ahead.spin_disturbance
        # A fast spin would couple roll and pitch faster than the delay lets them be corrected.
        yaw_rate, fastest = motion.rates[2], vehicle.max_yaw_rate
        per_rate = izz / roll.foresight
        mz = max(min(nominal.mz, (fastest - yaw_rate) * per_rate), -(fastest + yaw_rate) * per_rate)
        mz = rotors.yaw_moment(thrust, mz)

        for angle in (roll, pitch):
            angle.move_in(INSET_PER_SPIN_SQUARED * yaw_rate * yaw_rate)
        roll.clip(angles.roll, angles.roll_rate, 0.0, 0.0)
        pitch.clip(angles.pitch, angles.pitch_rate, 0.0, 0.0)
        if floor.grounded:
            roll.add_nothing()
            pitch.add_nothing()

        def clipped(mx: float, my: float) -> tuple[float, float]:
            p, q, r = spin_up_from(vehicle.inertia, motion.rates, (mx, my, mz))
            roll.wanted, pitch.wanted = angles.accelerations((p + dp, q + dq, r + dr))
            for output in (roll, pitch):
                output.given = output.clip_again()
            p, q = angles.change_sparing_yaw(roll.given - roll.wanted, pitch.given - pitch.wanted)
            return mx + ixx * p, my + iyy * q

        must = clipped(0.0, 0.0)
        wish = Wrench(thrust, *clipped(nominal.mx, nominal.my), mz)
        self.overrun = self.overrun or any(
            angle.braking_to_wall() > 3.0 * rotors.spin_up for angle in (roll, pitch)
        )
        safe = rotors.fit(wish, must, 0.0 if floor.grounded else vehicle.mass * vehicle.gravity)
        return nominal if safe == nominal else safe

    def _thrust(self, nominal: float, ahead: Ahead, upright: float, floor: Floor) -> float:
        vehicle, rotors, motion = self._vehicle, self._rotors, ahead.leading
        z = self.outputs[0]
        mass, gravity, push = vehicle.mass, vehicle.gravity, ahead.disturbance[2]
        vz = motion.velocity[2]
        # Plan for the worst tilt in the box, since the pilot may choose it at any time.
        lift = (
            rotors.most_thrust / mass * self._least_upright * gravity / (gravity - min(push, 0.0))
        )
        up = max(min(lift - gravity, gravity), LEAST_BRAKING)
        down = max(gravity - rotors.least_thrust / mass - max(push, 0.0), LEAST_BRAKING)
        z.move_in(air_inset(z.foresight, ahead.disturbance, motion.velocity))
        if not floor.in_force:
            z.lower = -inf
        z.rising, z.falling = PLANNED_SHARE * down, PLANNED_SHARE * up
        z.clip(motion.position[2], vz, push, nominal * upright / mass - gravity)
        if not floor.grounded:
            if not floor.in_force:
                z.open_below(floor.descent_limit)
            if z.value > z.bounds.max or (z.value < z.bounds.min and floor.in_force):
                z.come_back(-1.0 if z.value > z.bounds.max else 1.0, self._return_speed)
        hardest = down if vz > 0.0 else up if floor.in_force else inf
        self.overrun = z.braking_to_wall() > hardest

        thrust = nominal
        if not z.low <= z.wanted <= z.high:
            thrust = (z.clip_again() + gravity) * mass / upright
        least = rotors.least_thrust if floor.flying else 0.0
        thrust = max(min(thrust, rotors.most_thrust), least)
        z.given = thrust * upright / mass - gravity
        return thrust


def _steepest(bounds: Bounds) -> float:
    return max(-bounds.min, bounds.max)


def _within_tilt(roll: Bounds, pitch: Bounds, tilt: float) -> tuple[Bounds, Bounds]:
    """Narrow roll and pitch until no corner of theirs is steeper than `tilt`."""
    even = acos(sqrt(cos(tilt)))
    narrower = min(_steepest(roll), _steepest(pitch), even)
    limit = acos(min(cos(tilt) / cos(narrower), 1.0))
    return roll.within(limit), pitch.within(limit)
