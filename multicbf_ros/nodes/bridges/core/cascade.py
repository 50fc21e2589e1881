"""Turns whatever setpoint a program sends into the kind of command that the filter takes.

A setpoint of that very kind passes as it is. Any other goes down the loops that the autopilot
would have closed for it: position, velocity, acceleration, attitude, body rates.
"""

from math import atan2, hypot, isfinite, isinf, nan, remainder, sqrt, tan, tau
from typing import NamedTuple

from multicbf_ros.commands.aim import STEEPEST_AIM, UP, Aim
from multicbf_ros.commands.attitude import facing
from multicbf_ros.commands.position import BRAKING_SHARE, GAIN_SHARE, TAKE_OFF
from multicbf_ros.commands.steering import VELOCITY_GAIN
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import rotate, to_euler, unrotate
from multicbf_ros.quadrotor.signals import (
    Accel,
    Attitude,
    BodyRates,
    Command,
    Position,
    State,
    Vector3,
    Velocity,
)

UNUSED: Vector3 = (nan, nan, nan)
GAIN_TIMES_LAG = 0.5  # of a loop around a lag, for a damping ratio of 0.7
INTEGRAL_SHARE = 0.2  # of the velocity gain, as the rate at which a steady push is learned
MOST_PUSH = 0.3  # share of gravity
LEAST_LIFT = 0.2  # share of gravity, so that the thrust keeps a direction
SHORTEST_TURN = 0.15  # s, time constant of the attitude loop
HEADING_GAIN = 2.0  # 1/s
LONGEST_STEP = 0.1  # s
JERK_MEMORY = 0.1  # s over which the steps of a streamed acceleration are averaged


class Target(NamedTuple):
    """Any mix of setpoints in the world frame, axis by axis. NaN marks what is not asked for."""

    position: Vector3 = UNUSED  # m
    velocity: Vector3 = UNUSED  # m/s; with a position, fed forward
    accel: Vector3 = UNUSED  # m/s²; with either, fed forward
    yaw: float = nan  # rad
    yaw_rate: float = nan  # rad/s


Setpoint = Target | Attitude | BodyRates


class Unusable(ValueError):
    """A setpoint that cannot be flown. Its text says why, and what to do."""


class Cascade:
    """For one vehicle. `status` is the filter's latest, which its owner keeps up to date."""

    def __init__(self, config: Config) -> None:
        kind, vehicle = config.input, config.vehicle
        self._kind, self._vehicle, self._aim = kind, vehicle, Aim(vehicle)
        self.status: Status | None = None
        filters_gain = min(VELOCITY_GAIN, 0.25 * vehicle.max_jerk)  # 1/s
        lead = vehicle.delay + vehicle.attitude_lag  # s
        self._gain = min(filters_gain, GAIN_TIMES_LAG / lead) if lead else filters_gain
        self._position_gain = GAIN_SHARE * (filters_gain if kind == "velocity" else self._gain)
        self._braking = (
            BRAKING_SHARE * vehicle.gravity * min(tan(min(vehicle.max_tilt, STEEPEST_AIM)), 1.0)
        )
        # The velocity error, per acceleration, for which the loop that follows gives just that.
        lags = (vehicle.attitude_lag, vehicle.attitude_lag, vehicle.thrust_lag)
        self._leads = [vehicle.delay + lag for lag in lags]  # s
        self._times = [lead + 1.0 / filters_gain for lead in self._leads]  # s
        if config.output == "velocity":
            self._times = [vehicle.delay + vehicle.velocity_lag] * 3
        self._push = [0.0, 0.0, 0.0]  # m/s², world: the velocity loop's integral
        self._trail = list(UNUSED)  # m/s², world: a trajectory's acceleration, a little earlier
        self._time = 0.0  # s, of the last state that went into those two

    def as_it_is(self, setpoint: Setpoint) -> Command | None:
        """The command, if the setpoint is of the filter's kind. Raises `Unusable`."""
        kind = self._kind
        if not isinstance(setpoint, Target):
            own = "attitude" if isinstance(setpoint, Attitude) else "rates"
            if kind not in (own, "rates"):
                raise Unusable(f"{own} setpoints need input: {own}, but input is {kind}")
            return setpoint if kind == own else None
        position, velocity, accel, yaw, yaw_rate = setpoint
        if any(map(isinf, (*position, *velocity, *accel, yaw, yaw_rate))):
            raise Unusable("a setpoint is infinite")
        if not all(any(map(isfinite, it)) for it in zip(position, velocity, accel, strict=True)):
            raise Unusable("a setpoint leaves an axis without position, velocity or acceleration")
        if kind == "position":
            if not all(map(isfinite, position)):
                raise Unusable("setpoints without a whole position need input: velocity")
            return Position(*position, yaw if isfinite(yaw) else None)
        if kind == "accel" and not any(map(isfinite, (*position, *velocity))):
            return Accel(*accel)
        if kind == "velocity" and not any(map(isfinite, (*position, *accel, yaw))):
            return Velocity(*velocity, _given(yaw_rate))
        return None

    def steered(self, setpoint: Setpoint, state: State) -> Command:
        """The command for a setpoint for which `as_it_is` has none. Call it for each state."""
        if not isinstance(setpoint, Target):
            return self._rates(Attitude(*setpoint), state)
        step, self._time = min(max(state.time - self._time, 0.0), LONGEST_STEP), state.time
        ahead, yaw = self._accel_ahead(setpoint, step), to_euler(state.orientation)[2]
        turn = _given(setpoint.yaw_rate) + HEADING_GAIN * remainder(_given(setpoint.yaw - yaw), tau)
        velocity, moving = self._velocity(setpoint, state), _velocity_of(state)
        if self._kind == "velocity":
            axes = zip(velocity, moving, ahead, self._times, strict=True)
            x, y, z = (
                _given(wanted, has) + time * _given(more) for wanted, has, more, time in axes
            )
            return Velocity(x, y, z, turn)
        accel = self._accel(velocity, ahead, state, step)
        if self._kind == "accel":
            return accel
        lifted = accel._replace(z=max(accel.z, (LEAST_LIFT - 1.0) * self._vehicle.gravity))
        thrust, direction = self._aim.thrust_for(lifted, rotate(state.orientation, UP))
        attitude = Attitude(thrust, *facing(direction, _given(yaw + turn / HEADING_GAIN)))
        return attitude if self._kind == "attitude" else self._rates(attitude, state)

    def _accel_ahead(self, target: Target, step: float) -> list[float]:
        """A trajectory's acceleration when the command will act. Any other stays as it is."""
        ahead = list(target.accel)
        for axis, (accel, trail) in enumerate(zip(target.accel, self._trail, strict=True)):
            if not isfinite(target.position[axis] + target.velocity[axis] + accel):
                self._trail[axis] = nan
                continue
            behind = (accel - _given(trail, accel)) * JERK_MEMORY / (JERK_MEMORY + step)
            self._trail[axis] = accel - behind
            ahead[axis] += self._leads[axis] * behind / JERK_MEMORY
        return ahead

    def _velocity(self, target: Target, state: State) -> list[float]:
        """Along a braking curve to the position. NaN on an axis that has only an acceleration."""
        errors = [
            float(goal - at) for goal, at in zip(target.position, state.position, strict=True)
        ]
        if self.status is Status.GROUNDED and errors[2] < TAKE_OFF:
            errors[2] = min(errors[2], 0.0)  # the noise of the estimate is no call to fly
        gain, distance = self._position_gain, hypot(*map(_given, errors))
        near = self._braking / (gain * gain)  # m
        if distance > near:
            gain = sqrt(self._braking * (2.0 * distance - near)) / distance
        pairs = zip(errors, target.velocity, strict=True)
        return [_given(gain * error + _given(ahead), ahead) for error, ahead in pairs]

    def _accel(self, velocity: list[float], ahead: list[float], state: State, step: float) -> Accel:
        gravity, gain = self._vehicle.gravity, self._gain
        errors = [
            _given(want - has) for want, has in zip(velocity, _velocity_of(state), strict=True)
        ]
        if self.status is Status.GROUNDED and velocity[2] <= 0.0:
            self._push = [0.0, 0.0, 0.0]
            return Accel(0.0, 0.0, -0.5 * gravity)  # hover thrust could lift a light vehicle
        # An error that a wall keeps up is no push to be learned.
        learning = (2,) if self.status is Status.GROUNDED else ()
        for axis in (0, 1, 2) if self.status is Status.PASSING else learning:
            push = self._push[axis] + INTEGRAL_SHARE * gain * gain * errors[axis] * step
            self._push[axis] = min(max(push, -MOST_PUSH * gravity), MOST_PUSH * gravity)
        axes = zip(errors, self._push, velocity, ahead, strict=True)
        return Accel(*(gain * e + push * isfinite(v) + _given(a) for e, push, v, a in axes))

    def _rates(self, attitude: Attitude, state: State) -> BodyRates:
        vehicle = self._vehicle
        x, y, z = unrotate(state.orientation, rotate(attitude[1:], UP))
        lag = max(SHORTEST_TURN, (vehicle.delay + vehicle.rate_lag) / GAIN_TIMES_LAG)
        scale = atan2(hypot(x, y), z) / (hypot(x, y) * lag or 1.0)
        turn = remainder(_given(to_euler(attitude[1:])[2] - to_euler(state.orientation)[2]), tau)
        return BodyRates(attitude.thrust, -y * scale, x * scale, HEADING_GAIN * turn)


def _given(value: float, otherwise: float = 0.0) -> float:
    return value if isfinite(value) else otherwise


def _velocity_of(state: State) -> Vector3:
    x, y, z = ZERO if state.velocity is None else state.velocity
    return x, y, z
