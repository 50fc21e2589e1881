"""How hard each of x, y and z may plan to brake, given what the others need just now."""

from math import hypot, inf

from multicbf_ros.barriers.budget import ThrustBudget
from multicbf_ros.barriers.robust.braking import BrakingOutput
from multicbf_ros.barriers.robust.common import PLANNED_SHARE, foresight_for, inset_for_speed
from multicbf_ros.cage.cage import Floor
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Vehicle

# Tilting back at speed lifts a vehicle as it does a helicopter, by more than it can drop.
FLARE = 130.0  # m³/s⁴: the most braking planned, times the square of the horizontal speed

# A quick swing at low thrust saturates the rotors and lifts the vehicle. So a tilted one stays
# lower, and one near the ceiling starts its sideways braking earlier and more gradually.
TILT_INSET = 0.2  # m at a tilt of 45 degrees or more
CEILING_ZONE = 0.8  # m
CLIMB_TIME = 0.3  # s of the present climb that count toward that zone

JERK_SHARES = (0.55, 0.55, 0.75)  # of the limit: x and y share it, and some is kept back
JERK_BRAKING = 0.4  # the most braking planned, in units of (jerk² width)^(1/3)
OPEN_WIDTH = 20.0  # m, taken for a box that is wider or open


class BrakingPlan:
    """Sets each output's planned deceleration, resting place and foresight."""

    def __init__(
        self,
        vehicle: Vehicle,
        outputs: tuple[BrakingOutput, BrakingOutput, BrakingOutput],
        budget: ThrustBudget,
    ) -> None:
        self._delay, self._max_jerk = vehicle.delay, vehicle.max_jerk
        self._outputs, self._budget, self._thrust_lag = outputs, budget, vehicle.thrust_lag
        self._jerks = [share * vehicle.max_jerk for share in JERK_SHARES]  # m/s³
        authorities = (budget.sideways, budget.sideways, budget.downward)
        self._caps = [  # m/s²
            _braking_cap(jerk, output.bounds.max - output.bounds.min, authority)
            for jerk, output, authority in zip(self._jerks, outputs, authorities, strict=True)
        ]
        self.reserve = (0.0, 0.0, 0.0, 0.0)  # m/s² along x and y, downward and upward

    def pace(self, period: float, tilt_lag: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        lags = (tilt_lag, tilt_lag, self._thrust_lag)
        for output, lag, jerk, cap in zip(
            self._outputs, lags, self._jerks, self._caps, strict=True
        ):
            ramp_time = cap / jerk if jerk < inf else 0.0
            output.set_foresight(max(foresight_for(period, self._delay, lag), ramp_time))

    def update(self, ahead: Ahead, floor: Floor) -> None:
        """Share the braking among the axes by what each needs to stop from the leading state."""
        x, y, z = self._outputs
        motion = ahead.leading
        px, py, pz = motion.position
        vx, vy, vz = motion.velocity
        dx, dy, dz = ahead.disturbance
        inset_for_speed(self._outputs, motion.velocity, floor)
        slope = min(hypot(ahead.response[0], ahead.response[1]) / ahead.lift, 1.0)
        z.upper -= min(TILT_INSET * slope * slope, 0.25 * (z.upper - z.lower))

        share = PLANNED_SHARE
        need_x, need_y, need_z = x.need(px, vx), y.need(py, vy), z.need(pz, vz)
        need_down, need_up = (need_z, 0.0) if vz > 0.0 else (0.0, need_z)
        # Drag helps to brake but fades with the speed, so only a push from behind is counted.
        wind = hypot(dx if dx * vx > 0.0 else 0.0, dy if dy * vy > 0.0 else 0.0)
        for_x, for_y, for_down, for_up = self._budget.share(
            need_x / share, need_y / share, need_down / share, need_up / share, wind, -dz
        )
        self.reserve = (for_x, for_y, for_down + dz, for_up - dz)

        cap_x, cap_y, cap_z = self._caps
        flare = FLARE / (vx * vx + vy * vy + 1e-9)
        x.rising = x.falling = min(share * for_x, max(flare, need_x), cap_x)
        y.rising = y.falling = min(share * for_y, max(flare, need_y), cap_y)
        z.rising, z.falling = min(share * for_down, cap_z), min(share * for_up, cap_z)

        headroom = z.upper - pz - CLIMB_TIME * max(vz, 0.0)
        closeness = max(min(1.0 - headroom / CEILING_ZONE, 1.0), 0.0) if cap_z == inf else 0.0
        x.soften(closeness, vx)
        y.soften(closeness, vy)

    def overruns(self, ahead: Ahead, floor: Floor) -> bool:
        """Whether the leading state is too fast to stop inside the box, however hard it brakes."""
        x, y, z = self._outputs
        budget, motion = self._budget, ahead.leading
        px, py, pz = motion.position
        vx, vy, vz = motion.velocity
        ax, ay, az = ahead.commanded
        jerk = self._max_jerk
        sideways = hypot(x.braking_to_wall(px, vx, ax, jerk), y.braking_to_wall(py, vy, ay, jerk))
        vertical = budget.downward if vz > 0.0 else budget.upward if floor.in_force else inf
        return sideways > budget.sideways or z.braking_to_wall(pz, vz, az, jerk) > vertical

    def respect_jerk(self) -> None:
        """Narrow the intervals just set to what a limit on jerk can take back in time."""
        for output, jerk, cap in zip(self._outputs, self._jerks, self._caps, strict=True):
            output.respect_jerk(jerk, cap)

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
        cap_x, cap_y, cap_z = self._caps
        return min(x, cap_x), min(y, cap_y), min(down, up, cap_z)


def _braking_cap(jerk: float, width: float, authority: float) -> float:
    """Harder braking than this would take too long to ramp up to, in a box this wide."""
    if jerk == inf:
        return inf
    by_jerk: float = JERK_BRAKING * (jerk * jerk * min(width, OPEN_WIDTH)) ** (1 / 3)
    return min(by_jerk, PLANNED_SHARE * authority)
