"""The attitude loops that turn an acceleration into a wrench, and the heading that they hold."""

from math import inf, remainder, sqrt, tau

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.port import Wish
from multicbf_ros.estimation.ahead import UPRIGHT, Ahead
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.rotors import Rotors
from multicbf_ros.quadrotor.signals import Accel, Quaternion, Vector3, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker

STIFFNESS = 3.0  # kd times the lag, which gives a damping ratio of 0.87
SHORTEST_LAG = 0.1  # s
LAG_PER_PERIOD = 6.0  # keeps kd times the period at a half, so that a state may be lost
LAG_PER_DELAY = 1.5  # keeps the loop stable where the delay is not quite as declared
STEEPEST_LIFT = 0.5  # cosine of the tilt beyond which thrust stops making up for it
HEADING_LEAD = 1.3  # rad by which a commanded turn may run ahead of the vehicle


def swing_time(vehicle: Vehicle) -> float:
    """Half the time, in s, of the fastest swing from one side's full tilt to the other's."""
    weight = vehicle.mass * vehicle.gravity
    moment = min(weight, vehicle.max_thrust - weight) * vehicle.rotor_offset
    return sqrt(2.0 * min(vehicle.max_tilt, 0.25 * tau) * max(vehicle.inertia[:2]) / moment)


class Heading:
    """The world yaw to hold: the one that the vehicle had, moved by the pilot's yaw rate."""

    def __init__(self, fastest: float) -> None:
        self._fastest = fastest  # rad/s
        self.yaw = 0.0  # rad

    def take(self, motion: Motion, ahead: Ahead) -> None:
        """Hold the heading of `motion` from now on, or the measured one if nobody follows."""
        self.yaw = to_euler((motion if ahead.engaged else ahead.measured).orientation)[2]

    def turned(self, yaw_rate: float, ahead: Ahead) -> float:
        """The heading in rad, after turning at `yaw_rate`, in rad/s, since the last command."""
        if ahead.restarted:
            self.take(ahead.measured, ahead)
        if yaw_rate:
            yaw = to_euler(ahead.measured.orientation)[2]
            turn = self._capped(yaw_rate) * ahead.held_for
            lead = remainder(self.yaw - yaw, tau) + turn
            self.yaw = yaw + max(min(lead, HEADING_LEAD), -HEADING_LEAD)
        heading = self.yaw
        if not ahead.engaged:
            self.take(ahead.measured, ahead)
        return heading

    def wished(self, wish: Wish, ahead: Ahead) -> float:
        """The heading in rad that `wish` names, or else the one that its yaw rate has led to."""
        if wish.heading is None:
            return self.turned(wish.yaw_rate, ahead)
        self.yaw = wish.heading
        return self.yaw

    def rate(self, wish: Wish, ahead: Ahead, yaw: float, gain: float) -> float:
        """The rate in rad/s that takes a vehicle at `yaw` rad there, with a `gain` in 1/s."""
        error = remainder(self.wished(wish, ahead) - yaw, tau)
        return self._capped(self._capped(wish.yaw_rate) + gain * error)

    def toward(self, goal: float | None, ahead: Ahead) -> float | None:
        """A heading that turns to `goal`, in rad, as fast as is allowed; None without one."""
        if goal is None or ahead.restarted:
            self.take(ahead.measured, ahead)
        if goal is None:
            return None
        return self.approached(goal, 0.0 if ahead.restarted else ahead.held_for)

    def approached(self, goal: float, time: float) -> float:
        """The heading in rad after turning to `goal` for `time` s, as fast as is allowed."""
        step = self._fastest * max(time, 0.0)
        self.yaw += max(min(remainder(goal - self.yaw, tau), step), -step)
        return self.yaw

    def turning(self, wish: Wish, orientation: Quaternion, yaw_rate: float) -> Wish:
        """`wish`, for a pilot who asks for no heading but for a rate about body z, in rad/s."""
        wish.heading, wish.yaw_rate = to_euler(orientation)[2], yaw_rate
        wish.changed = wish.changed or abs(yaw_rate) > self._fastest
        return wish

    def _capped(self, yaw_rate: float) -> float:
        return max(min(yaw_rate, self._fastest), -self._fastest)


class PaperTracker(AttitudeTracker):
    """The paper's PD loop, on the attitude as measured and with the user's gains."""

    def pace(self, period: float) -> float:
        """The loop's lag in s, whatever the period of the states."""
        return self.kd / self.kp

    def basis(self, ahead: Ahead) -> Motion:
        """The motion that it acts on."""
        return ahead.latest

    def stray(self, ahead: Ahead) -> Vector3:
        """The body angular acceleration that it cancels, in rad/s²."""
        return ZERO

    def can_give(self, wrench: Wrench) -> bool:
        """The paper's rotors give any moment."""
        return True

    def fitted(
        self, accel: Accel, heading: float, ahead: Ahead, floor: Floor, turn: float = 0.0
    ) -> Wrench:
        """Thrust and moments for a world acceleration, within a declared limit on thrust."""
        basis, most = ahead.latest, self._vehicle.max_thrust
        wrench = self.wrench(accel, basis.orientation, basis.rates, heading, turn)
        if most < inf or basis.upright < UPRIGHT:
            return wrench._replace(thrust=max(min(wrench.thrust, most), 0.0))
        return wrench


class RobustTracker(AttitudeTracker):
    """Acts on the leading attitude, so that the delay and the rotors' lag leave its loop."""

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle, 1.0, 1.0)
        self._rotors = Rotors(vehicle)

    def pace(self, period: float) -> float:
        """Come as near to the declared lag as states every `period` s allow; returns it, in s."""
        vehicle = self._vehicle
        lag = max(
            vehicle.attitude_lag - vehicle.thrust_lag,
            SHORTEST_LAG,
            LAG_PER_PERIOD * period,
            LAG_PER_DELAY * vehicle.delay,
            swing_time(vehicle),
        )
        self.kd = STIFFNESS / lag
        self.kp = self.kd / lag
        return self.kd / self.kp

    def basis(self, ahead: Ahead) -> Motion:
        """The motion that it acts on."""
        return ahead.leading

    def stray(self, ahead: Ahead) -> Vector3:
        """The body angular acceleration that it cancels, in rad/s²."""
        return ahead.spin_disturbance

    def can_give(self, wrench: Wrench) -> bool:
        """Whether no rotor saturates, which would change the thrust in ways that nobody chose."""
        return self._rotors.fit(wrench, (0.0, 0.0), 0.0) is wrench

    def fitted(
        self, accel: Accel, heading: float, ahead: Ahead, floor: Floor, turn: float = 0.0
    ) -> Wrench:
        """Thrust and moments for a world acceleration, free of saturation."""
        vehicle, rotors, leading = self._vehicle, self._rotors, ahead.leading
        thrust, mx, my, mz = self.wrench(accel, leading.orientation, leading.rates, heading, turn)
        upright, needed = leading.upright, inf
        if upright > STEEPEST_LIFT and not floor.grounded:
            # Give the height what it asked for, also while the tilt is still on its way.
            thrust = vehicle.mass * (accel.z + vehicle.gravity) / upright
            # A climb can wait for the moments, but ending a descent cannot.
            braking = max(-leading.velocity[2], 0.0) * self.kp / self.kd
            needed = vehicle.mass * (braking + vehicle.gravity - ahead.disturbance[2]) / upright
        thrust = max(min(thrust, rotors.most_thrust), 0.0)
        ixx, iyy, izz = vehicle.inertia
        dp, dq, dr = ahead.spin_disturbance
        mx, my, mz = mx - ixx * dp, my - iyy * dq, rotors.yaw_moment(thrust, mz - izz * dr)
        spare_thrust = 0.0 if floor.grounded else 0.6 * vehicle.mass * vehicle.gravity
        return rotors.fit(Wrench(thrust, mx, my, mz), (mx, my), spare_thrust, needed)
