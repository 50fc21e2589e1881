"""The robust barrier on x, y and z: share the braking, bound each axis, clip, fit the limits."""

from math import dist, hypot, inf

from multicbf_ros.quadrotor.braking import BrakingOutput
from multicbf_ros.quadrotor.budget import ThrustBudget
from multicbf_ros.quadrotor.easing import Easing
from multicbf_ros.quadrotor.model import Box, Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Floor, Motion
from multicbf_ros.quadrotor.predictor import TranslationPredictor
from multicbf_ros.quadrotor.robust_common import (
    PLANNED_SHARE,
    RETURN_PULL,
    foresight_for,
    inset_for_speed,
    make_exceptions,
    outside,
)
from multicbf_ros.quadrotor.signals import Accel

# Any share that once fitted stays safe, so the braking is shared out anew only when the
# disturbance has been, or when the state has moved this far, in m plus m/s.
PLAN_REACH = 1.0

# Tilting back at speed lifts a vehicle as it does a helicopter, by more than it can drop.
FLARE = 130.0  # m³/s⁴: the most braking planned, times the square of the horizontal speed

JERK_SHARE = 0.55  # of the limit, for one sideways axis: two share it, and some is kept back
VERTICAL_JERK_SHARE = 0.75
JERK_BRAKING = 0.4  # braking planned, in units of (jerk² width)^(1/3)
OPEN_WIDTH = 20.0  # m, taken for a box that is open on one side


class RobustReduced:
    """Keeps the leading position in the box with an acceleration that the vehicle can give."""

    def __init__(
        self,
        vehicle: Vehicle,
        box: Box,
        margin: float,
        return_speed: float,
        predictor: TranslationPredictor,
    ) -> None:
        self._vehicle = vehicle
        self._predictor = predictor
        self._return_speed = return_speed
        self._budget = budget = ThrustBudget(vehicle)
        self.outputs = (
            BrakingOutput("x", box.x, margin, RETURN_PULL, return_speed),
            BrakingOutput("y", box.y, margin, RETURN_PULL, return_speed),
            BrakingOutput("z", box.z, margin, RETURN_PULL, return_speed),
        )
        self._jerks = tuple(
            share * vehicle.max_jerk for share in (JERK_SHARE, JERK_SHARE, VERTICAL_JERK_SHARE)
        )
        # Harder braking than this would take too long to ramp up to, in a box of this size.
        self._braking_caps = tuple(
            inf
            if jerk == inf
            else min(
                JERK_BRAKING * (jerk * jerk * min(bounds.max - bounds.min, OPEN_WIDTH)) ** (1 / 3),
                PLANNED_SHARE * most,
            )
            for jerk, bounds, most in zip(
                self._jerks,
                box[:3],
                (budget.sideways, budget.sideways, budget.downward),
                strict=True,
            )
        )
        self._easing = Easing(vehicle, self.outputs, predictor, budget)
        self._jerk_limited = vehicle.max_jerk < inf
        self._reserve = (0.0, 0.0, 0.0, 0.0)  # m/s² along x and y, downward and upward
        self._planned_at = -inf  # s
        self._plan_position = self._plan_velocity = ZERO
        self._exceptional = False
        self.overrun = False  # whether the vehicle is too fast to stop inside the box

    def set_period(self, period: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        vehicle, predictor = self._vehicle, self._predictor
        lags = (predictor.x.lag, predictor.y.lag, predictor.z.lag)
        for output, lag, jerk, cap in zip(
            self.outputs, lags, self._jerks, self._braking_caps, strict=True
        ):
            output.set_foresight(
                max(foresight_for(period, vehicle.delay, lag), cap / jerk if jerk < inf else 0.0)
            )
        self._easing.set_period(period)

    def lone_braking(self) -> tuple[float, float, float]:
        """The deceleration that each axis can plan for while the others are at rest."""
        brakings = []
        for index in range(4):
            # Sharing out again and again lets one claim grow until it meets the others' floors.
            claims = [0.0] * 4
            for _ in range(40):
                x, y, down, up = claims
                claims[index] = self._budget.share(x, y, down, up, 0.0, 0.0)[index]
            brakings.append(PLANNED_SHARE * claims[index])
        x, y, down, up = brakings
        cap_x, cap_y, cap_z = self._braking_caps
        return min(x, cap_x), min(y, cap_y), min(down, up, cap_z)

    def filter(self, nominal: Accel, motion: Motion, floor: Floor) -> Accel:
        """The command nearest to the nominal that lets the leading state `motion` stop in time."""
        x, y, z = outputs = self.outputs
        predictor, budget = self._predictor, self._budget
        px, py, pz = position = motion.position
        vx, vy, vz = velocity = motion.velocity
        if (
            predictor.learned_at != self._planned_at
            or not floor.in_force
            or dist(position, self._plan_position) + dist(velocity, self._plan_velocity)
            > PLAN_REACH
        ):
            self._plan(motion, floor)

        ax, ay, az = nominal
        wish = (
            x.clip(px, vx, predictor.x.disturbance, ax),
            y.clip(py, vy, predictor.y.disturbance, ay),
            z.clip(pz, vz, predictor.z.disturbance, az),
        )
        least_lift = budget.least_lift
        if self._exceptional:
            make_exceptions(outputs, self._return_speed, floor)
            if self._jerk_limited:
                for output, jerk, cap in zip(outputs, self._jerks, self._braking_caps, strict=True):
                    output.respect_jerk(jerk, cap)
            wish = (x.clip_again(), y.clip_again(), z.clip_again())
            if not floor.in_force and floor.descent_limit == inf:
                least_lift = 0.0

        command = budget.fit(wish, outputs, self._reserve, least_lift, floor.grounded)
        if not floor.grounded:
            wish = self._easing.eased(command, command != nominal)
            if wish is not command:
                command = budget.fit(wish, outputs, self._reserve, least_lift, False)
        x.given, y.given, z.given = command
        return nominal if command == nominal else tuple.__new__(Accel, command)  # skips a call

    def _plan(self, motion: Motion, floor: Floor) -> None:
        """Share the braking among the axes, by what each needs to stop."""
        x, y, z = outputs = self.outputs
        predictor, budget = self._predictor, self._budget
        px, py, pz = self._plan_position = motion.position
        vx, vy, vz = self._plan_velocity = motion.velocity
        dx, dy, dz = predictor.x.disturbance, predictor.y.disturbance, predictor.z.disturbance
        inset_for_speed(outputs, motion.velocity, floor)

        share = PLANNED_SHARE
        need_x, need_y, need_z = x.need(px, vx), y.need(py, vy), z.need(pz, vz)
        need_down, need_up = (need_z, 0.0) if vz > 0.0 else (0.0, need_z)
        # Drag helps to brake but fades with the speed, so only a push from behind is counted.
        wind = hypot(dx if dx * vx > 0.0 else 0.0, dy if dy * vy > 0.0 else 0.0)
        for_x, for_y, for_down, for_up = budget.share(
            need_x / share, need_y / share, need_down / share, need_up / share, wind, -dz
        )
        self._reserve = (for_x, for_y, for_down + dz, for_up - dz)

        cap_x, cap_y, cap_z = self._braking_caps
        flare = FLARE / (vx * vx + vy * vy + 1e-9)
        x.rising = x.falling = min(share * for_x, max(flare, need_x), cap_x)
        y.rising = y.falling = min(share * for_y, max(flare, need_y), cap_y)
        z.rising, z.falling = min(share * for_down, cap_z), min(share * for_up, cap_z)

        self.overrun = (
            x.overruns(px, vx, budget.sideways)
            or y.overruns(py, vy, budget.sideways)
            or (vz > 0.0 and z.overruns(pz, vz, budget.downward))
            or (vz < 0.0 and floor.in_force and z.overruns(pz, vz, budget.upward))
        )
        unusual = not floor.in_force or bool(outside(outputs, motion.position))
        self._exceptional = unusual or self._jerk_limited
        self._planned_at = -inf if unusual else predictor.learned_at
