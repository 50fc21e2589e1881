"""One thrust and one tilt, shared among three axes.

All quantities are world accelerations in m/s². "Lift" is the vertical one with gravity added.
"""

from collections.abc import Sequence
from math import acos, hypot, inf, sin, sqrt, tan

from multicbf_ros.barriers.output import Output
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.rotors import LEAST_LIFT
from multicbf_ros.quadrotor.signals import Vector3

BRAKING_LIFT = 0.4  # share of gravity that plans leave; under it the tilt swings too widely
FULL_TILT_LIFT = 0.85  # share of gravity under which the tilt is eased off, where walls allow
LIFT_TO_SPARE = 1.2  # times the weight left at the steepest tilt, which takes time to undo
STANDING_CLAIM = 0.18  # share of its full authority that each axis keeps while the others brake
LASTING_PUSH = 0.2  # share of gravity; a larger vertical disturbance is airspeed, and fades
ROUNDING = 1.0 - 1e-12  # keeps a command on a limit from passing it by a rounding error


def steepest_tilt(upright_share: float) -> float:
    """The tilt in rad that leaves this share of the thrust pointing up, or a little tilt anyway."""
    return acos(min(upright_share, 0.97))


class ThrustBudget:
    """The accelerations that the limits on thrust and tilt allow, and who may use them.

    A `cautious` budget also keeps back the tilt that would cost a real vehicle its height.
    """

    def __init__(self, vehicle: Vehicle, cautious: bool = True) -> None:
        self._gravity = gravity = vehicle.gravity
        self._thrust = thrust = ROUNDING * vehicle.max_thrust / vehicle.mass
        tilt = min(vehicle.max_tilt, 1.57)
        if cautious:
            tilt = min(tilt, steepest_tilt(LIFT_TO_SPARE * gravity / thrust))
        self._slope = ROUNDING * tan(tilt)
        self._widest = thrust * sin(tilt)
        self._full_tilt_lift = FULL_TILT_LIFT * gravity if cautious else 0.0
        self.least_lift = LEAST_LIFT * gravity
        # What each direction has at a hover when the others ask for nothing.
        self.sideways = self.room(gravity)
        self._braking_lift = BRAKING_LIFT * gravity
        self.downward = gravity - self._braking_lift
        self.upward = min(thrust - gravity, gravity)

    def room(self, lift: float) -> float:
        """The largest sideways acceleration at this lift."""
        by_tilt = self._slope * lift
        by_thrust_squared = self._thrust * self._thrust - lift * lift
        if by_tilt * by_tilt <= by_thrust_squared:
            return by_tilt
        return sqrt(by_thrust_squared) if by_thrust_squared > 0.0 else 0.0

    def share(
        self, x: float, y: float, down: float, up: float, wind: float, sink: float
    ) -> tuple[float, float, float, float]:
        """Grow four claims by one factor, until together they use all that there is.

        The claims are for braking along x and y, against a climb and against a descent. `wind` is
        the sideways disturbance that works against braking, and `sink` the downward one. Where
        the claims fit, each gets at least what it asked for.
        """
        gravity, slope = self._gravity, self._slope
        claim, most = STANDING_CLAIM * self.sideways, self.sideways
        x = claim if x < claim else most if x > most else x
        y = claim if y < claim else most if y > most else y
        claim, most = STANDING_CLAIM * self.downward, self.downward
        down = claim if down < claim else most if down > most else down
        claim, most = STANDING_CLAIM * self.upward, self.upward
        up = claim if up < claim else most if up > most else up

        sideways = hypot(x, y)
        # A heavy vehicle has less thrust to spare, and a light or lifted one less weight to drop.
        most = LASTING_PUSH * gravity
        if sink > 0.0:
            thrust = self._thrust * gravity / (gravity + (sink if sink < most else most))
            weight = gravity
        else:
            thrust, weight = self._thrust, gravity + (sink if sink > -most else -most)
        factor = (slope * weight - wind) / (sideways + slope * down)
        spare_weight = weight - self._braking_lift
        if factor * down > spare_weight:
            # A climb can use no more than this, and the others get what it leaves.
            factor = (slope * self._braking_lift - wind) / sideways
        across, lift = factor * sideways + wind, gravity + factor * up
        if across * across + lift * lift > thrust * thrust:
            factor = _distance_to_circle(wind, gravity, sideways, up, thrust)
        if factor < 0.25:
            factor = 0.25  # nothing fits; the barriers still need a curve to brake along
        return factor * x, factor * y, min(factor * down, spare_weight), factor * up

    def fit(
        self,
        wish: Vector3,
        outputs: Sequence[Output],
        reserve: tuple[float, float, float, float],
        least_lift: float,
        grounded: bool,
    ) -> Vector3:
        """Bring a wish that lies in the three intervals within the limits, or return it as it is.

        The wish gives way first, and height before the rest. If the intervals themselves ask for
        too much, each axis still gets its `reserve`: along x and y, downward and upward.
        """
        gravity = self._gravity
        ax, ay, az = wish
        lift = az + gravity
        if not least_lift <= lift <= self._thrust:
            lift = least_lift if lift < least_lift else self._thrust
            az = lift - gravity
            wish = (ax, ay, az)
        room = self.room(lift)
        if lift < self._full_tilt_lift:
            # With little thrust, the moments for a wide swing saturate the rotors.
            room *= lift / self._full_tilt_lift
        if ax * ax + ay * ay <= room * room:
            return wish

        x, y, z = outputs
        must_x = x.low if x.low > 0.0 else x.high if x.high < 0.0 else 0.0
        must_y = y.low if y.low > 0.0 else y.high if y.high < 0.0 else 0.0
        must = hypot(must_x, must_y)
        if must == 0.0:
            share = room / hypot(ax, ay)
            return share * ax, share * ay, az
        if must <= room:
            return (*_walk(must_x, must_y, ax, ay, room), az)

        if not grounded:
            lift = max(self._lift_for(must, lift, z, *reserve[2:]), least_lift)
            room = self.room(lift)
        base_x = max(min(must_x, reserve[0]), -reserve[0])
        base_y = max(min(must_y, reserve[1]), -reserve[1])
        base_x, base_y = _walk(0.0, 0.0, base_x, base_y, ROUNDING * room)
        return (*_walk(base_x, base_y, must_x, must_y, room), lift - gravity)

    def _lift_for(self, sideways: float, lift: float, z: Output, down: float, up: float) -> float:
        """Move `lift` toward one that has room for `sideways`, as far as height allows."""
        gravity, thrust = self._gravity, self._thrust
        sideways = min(sideways, self._widest)
        enough = sideways / self._slope
        if enough < self._full_tilt_lift:
            enough = sqrt(enough * self._full_tilt_lift)
        if enough > lift:
            return min(enough, max(gravity + max(z.high, -down), lift), thrust)
        most = sqrt(thrust * thrust - sideways * sideways) if thrust < inf else inf
        return min(lift, max(most, gravity + min(z.low, up)))


def _distance_to_circle(x: float, y: float, dx: float, dy: float, radius: float) -> float:
    """How many steps `(dx, dy)` lead from `(x, y)` to a circle about the origin; 0 from outside."""
    inside = radius * radius - x * x - y * y
    along, length_squared = x * dx + y * dy, dx * dx + dy * dy
    if inside < 0.0 or length_squared == 0.0:
        return 0.0
    return (sqrt(along * along + length_squared * inside) - along) / length_squared


def _walk(x: float, y: float, to_x: float, to_y: float, radius: float) -> tuple[float, float]:
    """Go from a point in a circle about the origin toward another, and stop at the circle."""
    dx, dy = to_x - x, to_y - y
    steps = min(_distance_to_circle(x, y, dx, dy, radius), 1.0)
    return x + steps * dx, y + steps * dy
