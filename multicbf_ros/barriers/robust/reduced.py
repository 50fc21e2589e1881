"""The robust barrier on x, y and z: share the braking, clip each axis, fit the limits, ease."""

from math import dist, inf

from multicbf_ros.barriers.budget import ThrustBudget
from multicbf_ros.barriers.output import walls_of
from multicbf_ros.barriers.robust.braking import BrakingOutput
from multicbf_ros.barriers.robust.braking_plan import BrakingPlan
from multicbf_ros.barriers.robust.common import RETURN_PULL, make_exceptions, outside
from multicbf_ros.barriers.robust.easing import Easing
from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Poles, Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.signals import Accel, Wall

# Any share that once fitted stays safe, so the braking is shared out anew only when the
# disturbance has been learned anew, or when the state has moved this far, in m plus m/s.
PLAN_REACH = 1.0


class RobustReduced:
    """Keeps the leading position in the box with an acceleration that the vehicle can give."""

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles | None = None) -> None:
        self._box = box = cage.box
        self._return_speed = return_speed = cage.return_speed
        margin = cage.margin
        self._jerk_limited = vehicle.max_jerk < inf
        self.outputs = (
            BrakingOutput("x", box.x, margin, RETURN_PULL, return_speed),
            BrakingOutput("y", box.y, margin, RETURN_PULL, return_speed),
            BrakingOutput("z", box.z, margin, RETURN_PULL, return_speed),
        )
        self._budget = ThrustBudget(vehicle)
        self.plan = BrakingPlan(vehicle, self.outputs, self._budget)
        self._easing = Easing(vehicle, self.outputs, self._budget)
        self._planned_at = -inf  # s
        self._plan_position = self._plan_velocity = ZERO
        self._exceptional = False  # whether the vehicle is on the ground, landing or outside
        self.overrun = False  # whether it is too fast to stop inside the box

    def pace(self, period: float, tilt_lag: float) -> None:
        """Adapt to states that arrive every `period` seconds."""
        self.plan.pace(period, tilt_lag)
        self._easing.set_period(period)

    def walls(self, measured: Motion) -> dict[str, Wall]:
        """Each closed bound by name, as the last command met it."""
        return walls_of(self.outputs, self._box, measured)

    def filter(self, nominal: Accel, ahead: Ahead, floor: Floor) -> Accel:
        """The command nearest to the nominal that lets the leading state stop in time."""
        x, y, z = outputs = self.outputs
        motion, budget = ahead.leading, self._budget
        dx, dy, dz = ahead.disturbance
        px, py, pz = position = motion.position
        vx, vy, vz = velocity = motion.velocity
        moved = dist(position, self._plan_position) + dist(velocity, self._plan_velocity)
        if ahead.learned_at != self._planned_at or moved > PLAN_REACH or not floor.in_force:
            self._plan_anew(ahead, floor)

        ax, ay, az = nominal
        wish = (
            x.clip(px, vx, dx, ax),
            y.clip(py, vy, dy, ay),
            z.clip(pz, vz, dz, az),
        )
        least_lift = budget.least_lift
        if self._exceptional or self._jerk_limited:
            make_exceptions(outputs, self._return_speed, floor)
            if self._jerk_limited:
                self.plan.respect_jerk()
            wish = (x.clip_again(), y.clip_again(), z.clip_again())
            if not floor.flying:
                least_lift = 0.0

        command = budget.fit(wish, outputs, self.plan.reserve, least_lift, floor.grounded)
        if not floor.grounded:
            wish = self._easing.eased(command, command != nominal, ahead)
            if wish is not command:
                command = budget.fit(wish, outputs, self.plan.reserve, least_lift, False)
        x.given, y.given, z.given = command
        return nominal if command == nominal else tuple.__new__(Accel, command)  # skips a call

    def _plan_anew(self, ahead: Ahead, floor: Floor) -> None:
        motion = ahead.leading
        self.plan.update(ahead, floor)
        self._easing.note_lead(ahead)
        self.overrun = self.plan.overruns(ahead, floor)
        self._exceptional = not floor.in_force or bool(outside(self.outputs, motion.position))
        self._plan_position, self._plan_velocity = motion.position, motion.velocity
        self._planned_at = -inf if self._exceptional else ahead.learned_at
