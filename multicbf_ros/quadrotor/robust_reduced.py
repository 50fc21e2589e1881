"""The robust barrier on x, y and z: share the braking, bound each axis, clip, fit the limits."""

from math import hypot, inf, sqrt

from multicbf_ros.quadrotor.braking import BrakingOutput
from multicbf_ros.quadrotor.budget import ThrustBudget
from multicbf_ros.quadrotor.model import Box, Vehicle
from multicbf_ros.quadrotor.motion import Floor, Motion
from multicbf_ros.quadrotor.predictor import TranslationPredictor
from multicbf_ros.quadrotor.robust_common import (
    PLANNED_SHARE,
    RETURN_PULL,
    bring_back,
    foresight_for,
    inset_for_speed,
    lasting,
)
from multicbf_ros.quadrotor.signals import Accel

# Turning the body disturbs the height, and a change of lift disturbs a tilted vehicle sideways.
# So near a wall the pilot's command may lead the present tilt and lift by only so much, and by
# more for each m/s² that the wall's interval leaves free.
LEAST_TILT_LEAD = 0.15  # rad
TILT_LEAD_PER_SLACK = 0.04  # rad per m/s²
LEAST_LIFT_LEAD = 2.0  # m/s²
LIFT_LEAD_PER_SLACK = 0.7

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
            BrakingOutput("x", box.x, margin, RETURN_PULL),
            BrakingOutput("y", box.y, margin, RETURN_PULL),
            BrakingOutput("z", box.z, margin, RETURN_PULL),
        )
        self._jerks = tuple(
            share * vehicle.max_jerk for share in (JERK_SHARE, JERK_SHARE, VERTICAL_JERK_SHARE)
        )
        # Harder braking than this would take too long to ramp up to, in a box of this size.
        self._braking_caps = tuple(
            min(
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
        self.overrun = False  # whether the last state was too fast to stop inside the box

    def set_period(self, period: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        vehicle, predictor = self._vehicle, self._predictor
        lags = (predictor.x.lag, predictor.y.lag, predictor.z.lag)
        for output, lag, jerk, cap in zip(
            self.outputs, lags, self._jerks, self._braking_caps, strict=True
        ):
            output.set_foresight(max(foresight_for(period, vehicle.delay, lag), cap / jerk))
        self._jerk_lead = vehicle.max_jerk * (2.0 * period + 0.02)

    def lone_braking(self) -> tuple[float, float, float]:
        """The deceleration that each axis can plan for while the others are at rest."""
        brakings = []
        for index in range(4):
            # Sharing out again and again lets one claim grow until it meets the others' floors.
            claims = [0.0] * 4
            for _ in range(40):
                claims[index] = self._budget.share(*claims, 0.0, 0.0)[index]
            brakings.append(PLANNED_SHARE * claims[index])
        x, y, down, up = brakings
        cap_x, cap_y, cap_z = self._braking_caps
        return min(x, cap_x), min(y, cap_y), min(down, up, cap_z)

    def filter(self, nominal: Accel, motion: Motion, floor: Floor) -> Accel:
        """The command nearest to the nominal that leaves the leading state `motion` able to stop."""
        x, y, z = outputs = self.outputs
        predictor = self._predictor
        px, py, pz = motion.position
        vx, vy, vz = motion.velocity
        dx, dy = lasting(predictor.x.disturbance, vx), lasting(predictor.y.disturbance, vy)
        dz = lasting(predictor.z.disturbance, vz)
        x.wanted, y.wanted, z.wanted = ax, ay, az = nominal

        inset_for_speed(outputs, motion.velocity, floor)
        # Drag helps to brake but fades with the speed, so only a push from behind is counted.
        wind = hypot(dx if dx * vx > 0.0 else 0.0, dy if dy * vy > 0.0 else 0.0)
        share = PLANNED_SHARE
        need_x, need_y, need_z = x.need(px, vx), y.need(py, vy), z.need(pz, vz)
        need_down, need_up = (need_z, 0.0) if vz > 0.0 else (0.0, need_z)
        for_x, for_y, for_down, for_up = self._budget.share(
            need_x / share, need_y / share, need_down / share, need_up / share, wind, -dz
        )
        brake_x, brake_y, down, up = share * for_x, share * for_y, share * for_down, share * for_up
        flare = FLARE / (vx * vx + vy * vy + 1e-9)
        if brake_x > flare:
            brake_x = max(flare, min(need_x, brake_x))
        if brake_y > flare:
            brake_y = max(flare, min(need_y, brake_y))
        jerk_limited = self._jerk_lead < inf
        if jerk_limited:
            cap_x, cap_y, cap_z = self._braking_caps
            brake_x, brake_y = min(brake_x, cap_x), min(brake_y, cap_y)
            down, up = min(down, cap_z), min(up, cap_z)
        x.bound(px, vx, brake_x, brake_x, dx)
        y.bound(py, vy, brake_y, brake_y, dy)
        z.bound(pz, vz, down, up, dz)
        bring_back(outputs, (dx, dy, dz), self._return_speed, floor)
        if jerk_limited:
            for output, jerk, cap in zip(outputs, self._jerks, self._braking_caps, strict=True):
                output.respect_jerk(jerk, cap)

        ax = x.low if ax < x.low else x.high if ax > x.high else ax
        ay = y.low if ay < y.low else y.high if ay > y.high else ay
        az = z.low if az < z.low else z.high if az > z.high else az
        budget = self._budget
        reserve = (for_x, for_y, for_down + dz)
        least_lift = budget.least_lift if floor.in_force or floor.descent_limit < inf else 0.0
        command = budget.fit((ax, ay, az), outputs, reserve, least_lift, floor.grounded)
        if not floor.grounded:
            wish = self._eased(command, command != nominal)
            if wish != command:
                command = budget.fit(wish, outputs, reserve, least_lift, False)
        x.given, y.given, z.given = command
        self.overrun = (
            x.overruns(budget.sideways)
            or y.overruns(budget.sideways)
            or (
                (vz > 0.0 or floor.in_force)
                and z.overruns(budget.downward if vz > 0.0 else budget.upward)
            )
        )
        return command

    def _eased(self, wish: Accel, altered: bool) -> tuple[float, float, float]:
        """Slow the part of a change that no barrier asks for, where it would disturb one."""
        x, y, z = self.outputs
        predictor = self._predictor
        ax, ay, az = wish
        if self._jerk_lead < inf and altered:
            # The axes share the jerk, so a large step on one would starve another that must brake.
            tx, ty, _ = predictor.target
            lead = self._jerk_lead
        else:
            gravity = self._vehicle.gravity
            slack = min(x.high, -x.low, y.high, -y.low)
            lead = LEAST_LIFT_LEAD + (LIFT_LEAD_PER_SLACK * slack if slack > 0.0 else 0.0)
            tz = predictor.settled_lift - gravity
            tz = _toward(tz, az, z)
            az = tz - lead if az < tz - lead else tz + lead if az > tz + lead else az
            slack = z.high if z.high < -z.low else -z.low
            lift = az + gravity
            lead = lift * (LEAST_TILT_LEAD + (TILT_LEAD_PER_SLACK * slack if slack > 0.0 else 0.0))
            growth = lift / predictor.lift
            tx, ty = predictor.x.response * growth, predictor.y.response * growth
        tx, ty = _toward(tx, ax, x), _toward(ty, ay, y)
        step = hypot(ax - tx, ay - ty)
        if step > lead:
            share = lead / step
            ax, ay = tx + share * (ax - tx), ty + share * (ay - ty)
        return ax, ay, az


def _toward(present: float, wish: float, output: BrakingOutput) -> float:
    """The part of the way from `present` to `wish` that the output's interval insists on."""
    if present < wish and present < output.low:
        return output.low if output.low < wish else wish
    if present > wish and present > output.high:
        return output.high if output.high > wish else wish
    return present
