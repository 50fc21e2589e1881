"""Between the fields of MAVROS's setpoints and the package's signals.

MAVROS has turned everything into east-north-up and forward-left-up, except the type masks. Its
thrust is a number from 0 to 1, which each autopilot reads in its own way.
"""

from collections.abc import Sequence
from math import isfinite, nan
from typing import Any, NamedTuple

from multicbf_ros.commands.aim import UP
from multicbf_ros.nodes.bridges.core.cascade import UNUSED, Setpoint, Target, Unusable
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.quadrotor.rotations import from_euler, rotate, to_euler
from multicbf_ros.quadrotor.signals import Attitude, BodyRates, State, Vector3

Fields = dict[str, Any]  # of a message; a vector or a quaternion is a tuple

# `PositionTarget`: its frames, and the bits that say what to ignore.
LOCAL, LOCAL_OFFSET, BODY, BODY_OFFSET = 1, 7, 8, 9
POSITION, VELOCITY, ACCEL = 1, 8, 64  # the first of three bits each
FORCE, YAW, YAW_RATE = 512, 1024, 2048
# Those three reach the autopilot as they are, so in a local frame the first is for north.
WORLD_BITS, BODY_BITS = (2, 1, 4), (1, 2, 4)
# `AttitudeTarget`: the bits that say what to ignore.
RATES, THRUST, ATTITUDE = 7, 64, 128

GUIDED, OFFBOARD = "GUIDED", "OFFBOARD"  # the modes in which ArduPilot and PX4 follow setpoints
MAV_STATE_STANDBY = 3  # what ArduCopter reports on the ground, armed or not
LEAST_UPRIGHTNESS = 0.1  # cosine of the tilt, under which ArduCopter's boost grows no further


def follows_setpoints(state: Any) -> bool:
    """Whether the autopilot that sent this `mavros_msgs/State` flies by our setpoints.

    Its `guided` field cannot tell: ArduCopter also sets that in Loiter, Auto and RTL.
    """
    flying = state.connected and state.armed and state.system_status != MAV_STATE_STANDBY
    return bool(flying and state.mode in (GUIDED, OFFBOARD))


def read_position_target(message: Any, state: State | None) -> Target:
    """A `PositionTarget`. One that is relative to the vehicle counts from this `state`."""
    frame, mask = message.coordinate_frame, message.type_mask
    if frame not in (LOCAL, LOCAL_OFFSET, BODY, BODY_OFFSET):
        raise Unusable(f"coordinate_frame is {frame}, but must be 1 (FRAME_LOCAL_NED), 7, 8 or 9")
    in_body = frame in (BODY, BODY_OFFSET)

    def unmasked(vector: Any, first_bit: int) -> Vector3:
        pairs = zip(_xyz(vector), BODY_BITS if in_body else WORLD_BITS, strict=True)
        x, y, z = (nan if mask & first_bit * bit else value for value, bit in pairs)
        return x, y, z

    target = Target(
        unmasked(message.position, POSITION),
        unmasked(message.velocity, VELOCITY),
        unmasked(message.acceleration_or_force, ACCEL),
        nan if mask & YAW else message.yaw,
        nan if mask & YAW_RATE else message.yaw_rate,
    )
    if mask & FORCE and any(map(isfinite, target.accel)):
        raise Unusable("type_mask has FORCE, but only accelerations are taken")
    if frame == LOCAL:
        return target
    target = from_body(target, state) if in_body else target
    x, y, z = (at + step for at, step in zip(_known(state).position, target.position, strict=True))
    return target._replace(position=(x, y, z))


def from_body(target: Target, state: State | None) -> Target:
    """Turn a target by the vehicle's heading. As on the autopilots, its tilt plays no part."""
    heading = to_euler(_known(state).orientation)[2]

    def turned(vector: Vector3) -> Vector3:
        x, y, _ = rotate(from_euler(0.0, 0.0, heading), (vector[0], vector[1], 0.0))
        return x, y, vector[2]

    position, velocity, accel = map(turned, target[:3])
    return Target(position, velocity, accel, target.yaw + heading, target.yaw_rate)


def read_pose(pose: Any) -> Target:
    """A `Pose` for `setpoint_position`."""
    return Target(_xyz(pose.position), yaw=to_euler(_xyzw(pose.orientation))[2])


def read_twist(twist: Any) -> Target:
    """A `Twist` for `setpoint_velocity`."""
    return Target(velocity=_xyz(twist.linear), yaw_rate=twist.angular.z)


def is_destination(setpoint: Setpoint) -> bool:
    """Whether ArduCopter would keep flying to it, without its being repeated."""
    if not isinstance(setpoint, Target):
        return False
    return all(map(isfinite, setpoint.position)) and not any(map(isfinite, setpoint.velocity))


def write_position_target(target: Target) -> Fields:
    """What the target leaves out is masked, and zero."""
    bits = [first * bit for first in (POSITION, VELOCITY, ACCEL) for bit in WORLD_BITS]
    values = [*target.position, *target.velocity, *target.accel, target.yaw, target.yaw_rate]
    pairs = zip([*bits, YAW, YAW_RATE], values, strict=True)
    mask = sum(bit for bit, value in pairs if not isfinite(value))
    given = tuple(float(value) if isfinite(value) else 0.0 for value in values)
    return {
        "coordinate_frame": LOCAL,
        "type_mask": mask,
        "position": given[0:3],
        "velocity": given[3:6],
        "acceleration_or_force": given[6:9],
        "yaw": given[9],
        "yaw_rate": given[10],
    }


class AsThrottle(NamedTuple):
    """The thrust of an `AttitudeTarget` is a throttle, which an `angle_boost` raises with tilt."""

    throttle: Throttle
    angle_boost: bool

    def read(self, message: Any, state: State | None) -> Attitude | BodyRates:
        """Rates beside an attitude only feed forward, and are left out."""
        thrust = self.throttle.to_thrust(_thrust(message)) / self._uprightness(state)
        if not message.type_mask & ATTITUDE:
            return Attitude(thrust, *_xyzw(message.orientation))
        if message.type_mask & RATES:
            raise Unusable("type_mask leaves neither an attitude nor all three body rates")
        return BodyRates(thrust, *_xyz(message.body_rate))

    def write(self, command: Attitude | BodyRates, state: State | None) -> Fields:
        thrust = self.throttle.from_thrust(command.thrust * self._uprightness(state))
        if isinstance(command, Attitude):
            return {"type_mask": RATES, "orientation": command[1:], "thrust": thrust}
        return {"type_mask": ATTITUDE, "body_rate": command[1:], "thrust": thrust}

    def _uprightness(self, state: State | None) -> float:
        if not (self.angle_boost and state):
            return 1.0
        return max(LEAST_UPRIGHTNESS, rotate(state.orientation, UP)[2])


class AsClimbRate(NamedTuple):
    """As ArduCopter reads the thrust by default: 0.5 keeps the height, and 1 and 0 are these."""

    climb_speed: float  # m/s
    descent_speed: float  # m/s
    gravity: float  # m/s²

    def read(self, message: Any, state: State | None) -> Target:
        """The tilt becomes the acceleration that it gives in level flight."""
        orientation, stick = _xyzw(message.orientation), 2.0 * _thrust(message) - 1.0
        x, y, z = rotate(orientation, UP)
        if message.type_mask & ATTITUDE or not z > 0.0:
            raise Unusable(
                "with attitude_thrust: climb_rate, only upright attitudes are taken; for body "
                "rates, set it to throttle, and input and output to rates"
            )
        climb = min(max(stick, -1.0), 1.0) * (self.descent_speed, self.climb_speed)[stick > 0.0]
        accel = (self.gravity * x / z, self.gravity * y / z, nan)
        return Target(UNUSED, (nan, nan, climb), accel, to_euler(orientation)[2])


def _thrust(message: Any) -> float:
    if message.type_mask & THRUST:
        raise Unusable("type_mask has IGNORE_THRUST, but an attitude or a rate needs a thrust")
    return float(message.thrust)


def _known(state: State | None) -> State:
    if state is None:
        raise Unusable("they are relative to the vehicle, whose state is not known")
    return state


def _xyz(vector: Any) -> Vector3:
    return vector.x, vector.y, vector.z


def _xyzw(turn: Any) -> Sequence[float]:
    return turn.x, turn.y, turn.z, turn.w
