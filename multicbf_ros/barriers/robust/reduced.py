"""The robust barrier on x, y and z: plan the braking, ease the wish, clip the stopping point."""

from math import hypot, inf, sqrt

from multicbf_ros.barriers.robust.allowances import Allowances, within_present_tilt
from multicbf_ros.barriers.robust.plan import PLANNED_SHARE, Plan, foresight_for
from multicbf_ros.barriers.robust.returning import capped, excess_to_show
from multicbf_ros.barriers.robust.smoothing import Ramp, Smoothing, lag_for_pull, with_lagging_tilt
from multicbf_ros.barriers.robust.speed_limit import SpeedLimit
from multicbf_ros.barriers.robust.stopping import StoppingPoint
from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.cage.lookout import Lookout
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Poles, Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.signals import Accel, Vector3, Wall


class RobustReduced:
    """Keeps the stopping point in the cage. No command depends on what an earlier one left here."""

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles | None = None) -> None:
        self._cage, self._delay, self._thrust_lag = cage, vehicle.delay, vehicle.thrust_lag
        self._rate_lag = vehicle.rate_lag
        self._lookout = Lookout(cage.room, cage.side_margin) if cage.room else None
        self.stop = StoppingPoint(cage, self._lookout)
        self.plan = plan = Plan(vehicle)
        self._allowances = Allowances(vehicle, cage)
        self._speed_limit = None
        if cage.max_speed < inf:
            self._speed_limit = SpeedLimit(cage.max_speed, self.stop, plan.limits)
        self._ramp = None
        if vehicle.max_jerk < inf:
            self._ramp = Ramp(vehicle.max_jerk, cage.width, plan.limits)
            plan.hardest = self._ramp.hardest
        self._smoothing: Smoothing | None = None
        self.added_lag = 0.0  # s, of the smoothing
        self._ramp_eases = False  # whether a limit on jerk is slower than the tilt
        self._last: tuple[Vector3, Vector3, Vector3] | None = None  # nominal, safe, disturbance
        self.overrun = False  # whether the vehicle is too fast to stop inside the cage

    def pace(self, period: float, tilt_lag: float) -> None:
        """Adapt to states every `period` s, and to a tilt that lags its command by `tilt_lag` s."""
        plan, allowances = self.plan, self._allowances
        stiff_lag = lag_for_pull(allowances.pull_at(tilt_lag), plan.sure_spare)
        self._smoothing = self._ramp or (Smoothing(stiff_lag, plan.limits) if stiff_lag else None)
        self.added_lag = self._smoothing.lag if self._smoothing else 0.0
        self._ramp_eases = self._ramp is not None and self.added_lag > tilt_lag
        allowances.pace(tilt_lag, self.added_lag)
        # A loop whose rate lags by over a quarter of its tilt rings. Stay slower than that ringing.
        lag = max(tilt_lag, self._thrust_lag, 2.0 * sqrt(tilt_lag * self._rate_lag))
        self.stop.pace(foresight_for(period, self._delay, lag))

    def filter(self, nominal: Accel, ahead: Ahead, floor: Floor) -> Accel:
        """The command nearest to the nominal that lets the vehicle stop in time."""
        stop, limits, push = self.stop, self.plan.limits, ahead.disturbance
        smoothing = None if floor.grounded else self._smoothing
        leading = ahead.leading
        position, velocity = (
            smoothing.leading(ahead) if smoothing else (leading.position, leading.velocity)
        )
        vx, vy, vz = stop.velocity = velocity
        tailwind = push[0] * vx + push[1] * vy
        tailwind = tailwind / hypot(vx, vy) if tailwind > 0.0 else 0.0
        self.plan.update(stop, tailwind, push[2], floor.in_force or floor.flying)
        stop.reach = stop.reach_of(vx, vy, vz)
        self._allowances.move_walls(stop, ahead, floor.in_force)
        outside_by = self._locate(position, nominal, ahead, floor)

        wish: Vector3 = smoothing.reversible(nominal, ahead) if smoothing else nominal
        if floor.descent_limit < inf:
            least = -(floor.descent_limit + vz) / stop.foresight - push[2]
            wish = wish if wish[2] >= least else (wish[0], wish[1], least)
        if floor.grounded or self._ramp_eases:
            wish = limits.fit(wish)
        else:
            wish = self._allowances.eased(wish, stop, ahead, limits, not outside_by)
        if self._speed_limit and not floor.grounded:
            wish = self._speed_limit.clipped(wish, ahead)
        if outside_by:
            wish = limits.fit(capped(wish, push, stop, outside_by, self._cage.return_speed))

        safe, strained = stop.command(wish, push, limits)
        self._last = (nominal, safe, push)
        self.overrun = strained and self._cannot_stop(position, floor)
        if floor.grounded:
            safe = safe if safe is wish else limits.fit(_part_of(wish, safe))
        elif ahead.engaged:  # otherwise the last command has not acted, and nothing can lag it
            safe = self._spare_rotors(safe, nominal, safe is not wish, ahead)
        return nominal if safe == nominal else tuple.__new__(Accel, safe)  # skips a call

    def _spare_rotors(self, safe: Vector3, nominal: Accel, clipped: bool, ahead: Ahead) -> Vector3:
        """Leave the rotors room to turn the body, at either end of their range."""
        limits, smoothing = self.plan.limits, self._smoothing
        lift = safe[2] + limits.gravity
        if safe[2] > 0.0:
            safe = within_present_tilt(safe, ahead.measured, limits)
        elif clipped and lift > 0.0 and not (self._ramp or ahead.restarted):
            # Little thrust makes any loop stiff. The foresight bears a lag that was not planned.
            lag = min(lag_for_pull(self._allowances.pull, lift), self.stop.foresight)
            if lag > self.added_lag:
                return with_lagging_tilt(safe, ahead, lag, limits)
        if not smoothing:
            return safe
        may_skip = safe is nominal or smoothing is self._ramp  # a ramp smooths by itself
        if may_skip and smoothing.allows(safe, ahead, self.stop):
            return safe
        return smoothing.lagged(safe, ahead)

    def _locate(
        self, position: Vector3, nominal: Accel, ahead: Ahead, floor: Floor
    ) -> Vector3 | None:
        """Tell the barrier where the vehicle is. From outside the cage, returns the excess in m."""
        stop, cage = self.stop, self._cage
        px, py, pz = stop.position = position
        if self._lookout:
            way = ahead.latest.position[:2], (px, py), stop.point()[:2]
            (x, y), stop.inset = self._lookout.locate(*way, stop.inset)
        else:
            x, y = cage.nearest(px, py, px, py, stop.inset)
        z = stop.highest if pz > stop.highest else stop.lowest if pz < stop.lowest else pz
        if x == px and y == py and z == pz:
            return None
        ex, ey, ez = excess = (px - x, py - y, pz - z)
        outside = not (floor.grounded or cage.holds(ahead.leading.position, floor))
        share = excess_to_show(stop, excess, nominal if outside else ZERO, cage.return_speed)
        stop.position = (x + share * ex, y + share * ey, z + share * ez)
        return excess if outside else None

    def _cannot_stop(self, position: Vector3, floor: Floor) -> bool:
        (px, py, pz), (vx, vy, vz) = position, self.stop.velocity
        reach = 0.5 * PLANNED_SHARE * self.stop.time_to_stop(vx, vy, vz)
        x, y = px + reach * vx, py + reach * vy
        if self._lookout and any(gap < 0.0 for gap in self._lookout.clearances(x, y).values()):
            return True
        return not self._cage.holds((x, y, pz + reach * vz), floor)

    def walls(self, measured: Motion) -> dict[str, Wall]:
        """Each closed bound by name, as the last command met it."""
        sides = self._cage.sides(measured.position)
        speed = {"max_speed": self._speed_limit.wall()} if self._speed_limit else {}
        if self._last is None:
            return {name: Wall(it.clearance, 0.0, inf, True) for name, it in sides.items()} | speed
        stop, (nominal, safe, (dx, dy, dz)) = self.stop, self._last
        wanted, given = (
            self._room_at(stop.point((x + dx, y + dy, z + dz)))
            for x, y, z in (self.plan.limits.fit(nominal), safe)
        )
        now, per_metre = self._room_at(stop.point()), 1.0 / (stop.reach * stop.foresight)
        return {
            name: Wall(
                side.clearance,
                max(-per_metre * wanted[name], 0.0),
                per_metre * given[name],
                now[name] >= 0.0,
            )
            for name, side in sides.items()
        } | speed

    def _room_at(self, point: Vector3) -> dict[str, float]:
        """How far inside each wall's margin and inset a point is, in m."""
        stop, cage = self.stop, self._cage
        rooms, in_the_way = {}, self._lookout.clearances(*point[:2]) if self._lookout else {}
        for name, side in cage.sides(point).items():
            if side.inward[2]:
                height = point[2]
                rooms[name] = height - stop.lowest if side.inward[2] > 0 else stop.highest - height
            else:
                clearance = min(side.clearance, in_the_way.get(name, inf))
                rooms[name] = clearance - cage.side_margin - stop.inset
        return rooms


def _part_of(wish: Vector3, safe: Vector3) -> Vector3:
    """What is nearest to `safe` and adds nothing to `wish`, so that the ground sees no lunge."""
    x, y, z = wish
    size = x * x + y * y
    share = max(min((x * safe[0] + y * safe[1]) / size, 1.0), 0.0) if size else 0.0
    return share * x, share * y, min(z, safe[2])
