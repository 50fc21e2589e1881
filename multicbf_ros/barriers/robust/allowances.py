"""What a real quadrotor adds to a double integrator: a swing moves it, and so does the air.

The walls move in by what these may cost, and the pilot's wish is eased where they would cost more.
"""

from math import hypot, inf

from multicbf_ros.barriers.robust.stopping import GAIN_RATIO, StoppingPoint
from multicbf_ros.cage.cage import Cage
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.limits import Limits
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import Vector3

AIR_DOUBT = 2.0  # 1/s: the error of the learned disturbance for each m/s, as the air's force turns
SWING_IMPULSES = 2.5  # times the least impulse that starts a swing: it is also stopped, and rings
LARGEST_INSET = 0.4  # share of the room between two walls by which each may move in
LEAST_LEAD = 0.1  # rad by which the pilot may always lead the present tilt
LEAD_PER_HEIGHT = 1.0  # rad more for each m that is left to the floor and to the ceiling
OVERLOAD = 2.0  # times the rotors' room that the pilot's step may ask for, since it is brief
TURN_LOSS = 0.25  # of gravity for each rad²: the lift gained or lost while the thrust points amiss


def air_inset(foresight: float, push: Vector3, velocity: Vector3) -> float:
    """How far, in m, the barrier gives way to a force of the air that is not yet learned.

    Such a force comes with speed, and only to a vehicle that has shown some disturbance.
    """
    force, speed = hypot(*push), hypot(*velocity)
    return AIR_DOUBT * (force if force < speed else speed) * foresight * foresight / GAIN_RATIO


def within_present_tilt(accel: Vector3, measured: Motion, limits: Limits) -> Vector3:
    """A climb `accel` itself, or its direction with no more lift than the vehicle has as it stands.

    An autopilot that tried for more would run all rotors at full speed, and could not turn the
    body. So the further it has to turn, the more thrust is left for that.
    """
    (x, y, z), (qx, qy, qz, qw), upright = accel, measured.orientation, measured.upright
    lift = z + limits.gravity
    along = 2.0 * ((qx * qz + qw * qy) * x + (qy * qz - qw * qx) * y) + upright * lift
    most = limits.thrust * upright * along / hypot(x, y, lift) if upright > 0.0 else 0.0
    if lift <= most:
        return accel
    most = max(most, limits.gravity)
    return x * most / lift, y * most / lift, most - limits.gravity


class Allowances:
    """Tilts here are slopes: the sideways acceleration over the lift."""

    def __init__(self, vehicle: Vehicle, cage: Cage) -> None:
        self._vehicle = vehicle
        self._lowest, self._highest = lowest, highest = cage.heights
        self._most_sideways = LARGEST_INSET * (cage.width - 2.0 * cage.side_margin)  # m
        self._most_vertical = LARGEST_INSET * (highest - lowest)  # m
        self._covered = 0.5 * cage.margin  # m of a swing's cost that the margin takes
        # Turning the body takes thrust from some rotors and gives it to others. Where they have no
        # room for that, the mixer changes the whole thrust: by this much, in m/s for each rad/s.
        self._lever = max(vehicle.inertia[:2]) / (vehicle.mass * vehicle.rotor_offset)
        self.pace(1.0, 0.0)

    def pull_at(self, tilt_lag: float) -> float:
        """The thrust that the loop shifts for a step of tilt, over the mass, in m/s² per rad."""
        lags = tilt_lag * self._vehicle.rate_lag
        return self._lever / lags if lags else 0.0  # with no lag it is an ideal loop

    def pace(self, tilt_lag: float, added_lag: float) -> None:
        """Adapt to the lag of the tilt, and to that of any smoothing, in s."""
        self._lag, self.pull = tilt_lag, self.pull_at(tilt_lag)
        self._stiff_lag = added_lag if self._vehicle.max_jerk == inf else 0.0
        slowness = tilt_lag + added_lag or inf
        self._kick = SWING_IMPULSES * self._lever / slowness  # m/s for each rad
        self._turn = TURN_LOSS * self._vehicle.gravity * tilt_lag * tilt_lag / slowness

    def move_walls(self, stop: StoppingPoint, ahead: Ahead, floor_in_force: bool) -> None:
        """Set the insets, for the air's force and for the swing into braking."""
        vx, vy, vz = stop.velocity
        dx, dy, _ = push = ahead.disturbance
        air = air_inset(stop.foresight, push, stop.velocity)
        air += air * self._stiff_lag / stop.foresight  # it acts for that much longer unanswered
        stop.inset = air if air < self._most_sideways else self._most_sideways

        time = stop.time_to_stop(vx, vy, vz)
        if time < stop.least_reach:
            time = stop.least_reach
        gravity, lift = self._vehicle.gravity, ahead.lift
        swing = hypot(
            ahead.response[0] / lift + (vx / time + dx) / gravity,
            ahead.response[1] / lift + (vy / time + dy) / gravity,
        )
        kick = (self._kick + self._turn * swing) * swing
        above = below = air + kick * stop.foresight - self._covered
        if vz < 0.0:  # speed gained in a descent lasts until the vehicle has stopped
            below -= kick * vz / stop.upward
        most = self._most_vertical
        stop.highest = self._highest - (0.0 if above < 0.0 else above if above < most else most)
        below = 0.0 if below < 0.0 else below if below < most else most
        stop.lowest = self._lowest + below if floor_in_force else -inf

    def eased(
        self, wish: Vector3, stop: StoppingPoint, ahead: Ahead, limits: Limits, inside: bool
    ) -> Vector3:
        """A wish within the limits, which leads the present tilt by what the rotors can give.

        It is `wish` itself where that is so. The barrier's own command is never eased.
        """
        ax, ay, az = wish
        gravity, foresight, reach = limits.gravity, stop.foresight, stop.reach
        # A tilt depends on the lift, so first find the lift that floor and ceiling will leave.
        vz = stop.velocity[2]
        height = stop.position[2] + (reach + foresight) * vz
        above, below = stop.highest - height, height - stop.lowest
        lift = az + gravity
        change = (az + ahead.disturbance[2]) * reach * foresight
        if change > above:
            lift -= (change - above) / (reach * foresight)
        elif change < -below:
            lift -= (change + below) / (reach * foresight)
        if lift < limits.least_lift:
            lift = limits.least_lift
        elif lift > limits.thrust:
            lift = limits.thrust
        if lift <= 0.0:
            return limits.fit(wish)

        room = limits.room(lift)
        if lift < gravity:  # with little thrust, a wide swing back would saturate the rotors
            room *= lift / gravity
        now_x, now_y, _ = ahead.response
        growth = lift / ahead.lift
        sideways = hypot(ax, ay)
        step = hypot(ax - growth * now_x, ay - growth * now_y) / lift
        if sideways <= room and step <= LEAST_LEAD:
            return wish if lift == az + gravity else (ax, ay, lift - gravity)

        if inside:  # a push into a wall must not use up the tilt that steers along it
            ax, ay = stop.along_walls(ax, ay, ahead.disturbance)
        sideways = hypot(ax, ay)
        scale = room / sideways if sideways > room else 1.0
        step_x, step_y = scale * ax - growth * now_x, scale * ay - growth * now_y
        step = hypot(step_x, step_y) / lift
        if step > LEAST_LEAD:
            lead = LEAD_PER_HEIGHT * min(above - foresight * vz, below + foresight * vz)
            spare = OVERLOAD * min(lift, limits.thrust - lift)
            if lead * self.pull > spare:
                lead = spare / self.pull
            lead = LEAST_LEAD + lead if lead > 0.0 else LEAST_LEAD
            # A tilt may unwind as fast as a stop does, or the vehicle would bounce off the wall.
            unwinding = -(now_x * step_x + now_y * step_y) / (ahead.lift * step * lift)
            if unwinding * self._lag > lead * stop.least_reach:
                lead = unwinding * self._lag / stop.least_reach
            if step > lead:
                share = lead / step
                x, y = growth * now_x + share * step_x, growth * now_y + share * step_y
                return limits.aimed((x, y, lift - gravity))
        ax, ay = scale * ax, scale * ay
        return wish if (ax, ay) == wish[:2] and lift == az + gravity else (ax, ay, lift - gravity)
