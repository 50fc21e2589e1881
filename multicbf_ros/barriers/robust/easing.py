"""Slows the part of a change of command that no barrier asks for, where it would disturb one."""

from math import hypot, inf

from multicbf_ros.barriers.budget import ThrustBudget
from multicbf_ros.barriers.output import Output
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Vector3

# Turning the body disturbs the height, and a change of lift disturbs a tilted vehicle sideways.
# So near a wall the pilot's command may lead the present tilt and lift by only so much, and by
# more for each m/s² that the wall's interval leaves free.
LEAST_TILT_LEAD = 0.12  # rad
CALM_TILT_LEAD = 0.04  # rad more for a pilot who has been calm
TILT_LEAD_PER_SLACK = 0.04  # rad per m/s²
LEAST_LIFT_LEAD = 2.0  # m/s²
LIFT_LEAD_PER_SLACK = 0.7
# Swing after swing keeps the rotors saturated anywhere in the box, so the extra lead runs out.
RESTLESS_LEAD = 0.2  # rad of mean lead at which it has
RESTLESS_WINDOW = 0.7  # s
GENTLE_JERK = 25.0  # m/s³; an autopilot that keeps under this eases every change by itself


class Easing:
    """Takes and gives world accelerations in m/s², and never leaves the outputs' intervals."""

    def __init__(
        self,
        vehicle: Vehicle,
        outputs: tuple[Output, Output, Output],
        budget: ThrustBudget,
    ) -> None:
        self._gravity, self._max_jerk = vehicle.gravity, vehicle.max_jerk
        self._outputs, self._budget = outputs, budget
        self._jerk_lead = inf  # m/s²
        self._mean_lead = 0.0  # rad
        self._noted_at = 0.0  # s

    def set_period(self, period: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        self._jerk_lead = self._max_jerk * (2.0 * period + 0.02)

    def note_lead(self, ahead: Ahead) -> None:
        """Add the lead of the last command to the recent mean."""
        (x, y, z), (rx, ry, _) = ahead.commanded, ahead.response
        elapsed, self._noted_at = ahead.learned_at - self._noted_at, ahead.learned_at
        lift = max(z + self._gravity, self._budget.least_lift)
        lead = hypot(
            x / lift - rx / ahead.lift,
            y / lift - ry / ahead.lift,
        )
        self._mean_lead += (lead - self._mean_lead) * elapsed / (elapsed + RESTLESS_WINDOW)

    def eased(self, wish: Vector3, altered: bool, ahead: Ahead) -> Vector3:
        """The wish itself where it disturbs nothing. `altered` says that a limit has acted."""
        if self._max_jerk < inf:
            wish = self._sharing_jerk(wish, altered, ahead)
            if self._max_jerk <= GENTLE_JERK:
                return wish
        ax, ay, az = wish
        lift = az + self._gravity
        growth = lift / ahead.lift
        tx, ty = ahead.response[0] * growth, ahead.response[1] * growth
        if (
            -LEAST_LIFT_LEAD < lift - ahead.settled_lift < LEAST_LIFT_LEAD
            and hypot(ax - tx, ay - ty) < LEAST_TILT_LEAD * lift
        ):
            return wish

        x, y, z = self._outputs
        lead = LEAST_LIFT_LEAD + LIFT_LEAD_PER_SLACK * max(min(x.high, -x.low, y.high, -y.low), 0.0)
        present = _toward(ahead.settled_lift - self._gravity, az, z)
        az = max(min(az, present + lead), present - lead)
        lift = az + self._gravity
        growth = lift / ahead.lift
        extra = CALM_TILT_LEAD + TILT_LEAD_PER_SLACK * max(min(z.high, -z.low), 0.0)
        calm = 1.0 - self._mean_lead / RESTLESS_LEAD
        lead = lift * (LEAST_TILT_LEAD + (min(extra, 2.0) * calm if calm > 0.0 else 0.0))
        return self._near(
            ahead.response[0] * growth, ahead.response[1] * growth, (ax, ay, az), lead
        )

    def _sharing_jerk(self, wish: Vector3, altered: bool, ahead: Ahead) -> Vector3:
        x, y, _ = self._outputs
        ax, ay, az = wish
        # Such an autopilot adds its own tilt against drag. If that saturates, its reference runs
        # ahead of the vehicle, which then sprints to catch up just when it should brake.
        needed = hypot(ax + ahead.mismatch[0], ay + ahead.mismatch[1])
        excess = needed - self._budget.room(az + self._gravity)
        if excess > 0.0 and (ax or ay):
            share = max(1.0 - excess / hypot(ax, ay), 0.0)
            wish = (_toward(share * ax, ax, x), _toward(share * ay, ay, y), az)
        if not altered:
            return wish
        # The axes share the jerk, so a large step on one would starve another that must brake.
        return self._near(ahead.commanded[0], ahead.commanded[1], wish, self._jerk_lead)

    def _near(self, present_x: float, present_y: float, wish: Vector3, lead: float) -> Vector3:
        """Go as far toward the wish as the intervals insist, and at most `lead` further."""
        x, y, _ = self._outputs
        ax, ay, az = wish
        tx, ty = _toward(present_x, ax, x), _toward(present_y, ay, y)
        step = hypot(ax - tx, ay - ty)
        if step <= lead:
            return wish
        return tx + lead / step * (ax - tx), ty + lead / step * (ay - ty), az


def _toward(present: float, wish: float, output: Output) -> float:
    """The part of the way from `present` to `wish` that the output's interval insists on."""
    if present < wish and present < output.low:
        return output.low if output.low < wish else wish
    if present > wish and present > output.high:
        return output.high if output.high > wish else wish
    return present
