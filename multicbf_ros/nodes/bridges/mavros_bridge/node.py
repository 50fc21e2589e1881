"""Takes MAVROS's setpoints under `cage/`, and gives MAVROS the safe ones."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry

from multicbf_ros.flight.config import ConfigError
from multicbf_ros.flight.config.parameters import Range
from multicbf_ros.nodes.bridges.core.cascade import Setpoint, Target, Unusable
from multicbf_ros.nodes.bridges.core.corrections import Corrections
from multicbf_ros.nodes.bridges.core.decoupling import ACCEL_DECOUPLED, decoupled
from multicbf_ros.nodes.bridges.core.node import THROTTLE_SETTINGS, BridgeNode, max_rate, run_bridge
from multicbf_ros.nodes.bridges.core.startup import message_module
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.nodes.bridges.mavros_bridge import conversions as mavros
from multicbf_ros.nodes.messages import LATCHED, LATEST, RELIABLE, set_xyz, state_from_odometry, xyz
from multicbf_ros.quadrotor.rotations import unrotate
from multicbf_ros.quadrotor.signals import Accel, Attitude, BodyRates, Command, Velocity
from multicbf_ros.sim.settings import Setting

SPEEDS = Range(0.0, 100.0, low_included=False)
# fmt: off
SETTINGS = (
    max_rate(100.0),
    Setting("velocity_frame", "world", "", "Of setpoint_velocity, as its mav_frame in MAVROS",
            ("world", "body")),
    Setting("attitude_thrust", "climb_rate", "", "What the thrust of an AttitudeTarget is",
            ("climb_rate", "throttle")),
    Setting("climb_speed", 2.5, "m/s", "Climb rate at a thrust of 1", SPEEDS),
    Setting("descent_speed", 1.5, "m/s", "Rate of descent at a thrust of 0", SPEEDS),
    *THROTTLE_SETTINGS,
    Setting("angle_boost", True, "", "Whether the autopilot raises a throttle with the tilt"),
    ACCEL_DECOUPLED,
)
# fmt: on
TARGETS, ATTITUDES = "setpoint_raw/local", "setpoint_raw/attitude"
NOT_TAKEN = (
    "setpoint_raw/global",
    "setpoint_position/global",
    "setpoint_position/global_to_local",
    "setpoint_attitude/attitude",
    "setpoint_attitude/cmd_vel",
    "setpoint_trajectory/local",
)


class MavrosBridge(BridgeNode):
    """It calls no service of MAVROS, so it can neither arm nor change the mode."""

    def __init__(self) -> None:
        types = message_module("mavros_msgs.msg", "install ros-$ROS_DISTRO-mavros-msgs")
        super().__init__("mavros_bridge", SETTINGS, ("accel", "velocity", "attitude", "rates"))
        self._thrust = thrust = self._meaning_of_thrust()
        self._mode: str | None = None
        self._destination: Setpoint | None = None
        self._corrections = Corrections()
        self.set_engaged(False)

        self._odom = self.create_publisher(Odometry, "odom", RELIABLE)
        # One remap, of `mavros/state`, finds all of MAVROS's topics.
        self._home = home = self.resolve_topic_name("mavros/state").rpartition("/")[0]
        self._targets = self.create_publisher(types.PositionTarget, f"{home}/{TARGETS}", RELIABLE)
        self._attitudes = self.create_publisher(
            types.AttitudeTarget, f"{home}/{ATTITUDES}", RELIABLE
        )
        self.create_subscription(types.State, "mavros/state", self._on_mode, LATCHED)
        self.create_subscription(Odometry, f"{home}/local_position/odom", self._on_odometry, LATEST)
        self.state_advice = (
            f"nothing is on {home}/local_position/odom; check mavros_namespace and the "
            "autopilot's streams, or wait until it has a position"
        )
        self._inlets: dict[str, tuple[Any, Callable[[Any], Setpoint]]] = {
            TARGETS: (types.PositionTarget, lambda it: mavros.read_position_target(it, self.state)),
            ATTITUDES: (types.AttitudeTarget, lambda it: thrust.read(it, self.state)),
            "setpoint_position/local": (PoseStamped, lambda it: mavros.read_pose(it.pose)),
            "setpoint_velocity/cmd_vel": (TwistStamped, lambda it: self._twist(it.twist)),
            "setpoint_velocity/cmd_vel_unstamped": (Twist, self._twist),
            "setpoint_accel/accel": (Vector3Stamped, lambda it: Target(accel=xyz(it.vector))),
        }
        for topic, (message_type, read) in self._inlets.items():
            self.create_subscription(
                message_type, f"cage/mavros/{topic}", self._taker(read), LATEST
            )

    def send(self, command: Command) -> None:
        if isinstance(command, Attitude | BodyRates):
            assert isinstance(self._thrust, mavros.AsThrottle)
            self._publish(self._attitudes, self._thrust.write(command, self.state))
        elif isinstance(command, Velocity):
            self._send_target(Target(velocity=command[:3], yaw_rate=command.yaw_rate))
        else:
            accel = Accel(*command)
            if self._mode == mavros.OFFBOARD and self.values["accel_decoupled"]:
                accel = decoupled(accel, self.config.vehicle.gravity)
            self._send_target(self.with_heading(Target(accel=accel)))

    def brake(self, stop: Target) -> None:
        state = self.state
        if state and self._mode == mavros.OFFBOARD and self.config.output in ("attitude", "rates"):
            # PX4 would keep turning until its position controller has started.
            self.send(self.braking_loops.steered(stop, state))
        else:
            self._send_target(stop)

    def keep_house(self) -> None:
        super().keep_house()
        for topic in (*self._inlets, *NOT_TAKEN):
            native, caged = f"{self._home}/{topic}", self.resolve_topic_name(f"cage/mavros/{topic}")
            is_taken = topic in self._inlets
            if self.count_publishers(native) > (topic in (TARGETS, ATTITUDES)):
                remedy = f"remap that to {caged}" if is_taken else "it takes no such setpoint"
                self.complain(f"another node publishes {native}, which bypasses the cage: {remedy}")
            if not is_taken and self.count_publishers(caged):
                self.complain(f"{caged} is dropped: the cage takes {', '.join(self._inlets)}")
        if self._mode is None and self.setpoint and self.has_settled:
            self.complain(
                f"nothing comes on {self._home}/state: start MAVROS, or check mavros_namespace"
            )

    def _meaning_of_thrust(self) -> mavros.AsThrottle | mavros.AsClimbRate:
        values, vehicle, output = self.values, self.config.vehicle, self.config.output
        if values["attitude_thrust"] == "throttle":
            weight = vehicle.mass * vehicle.gravity
            throttle = Throttle(weight, values["hover_throttle"], values["thrust_curve"])
            return mavros.AsThrottle(throttle, values["angle_boost"])
        if output in ("attitude", "rates"):
            raise ConfigError(
                f"output = {output} needs attitude_thrust: throttle, and an autopilot that reads "
                "it so: on ArduCopter, add 8 to GUID_OPTIONS"
            )
        return mavros.AsClimbRate(values["climb_speed"], values["descent_speed"], vehicle.gravity)

    def _twist(self, twist: Twist) -> Target:
        target, in_body = mavros.read_twist(twist), self.values["velocity_frame"] == "body"
        return mavros.from_body(target, self.state) if in_body else target

    def _taker(self, read: Callable[[Any], Setpoint]) -> Callable[[Any], None]:
        def take(message: Any) -> None:
            self._destination = None
            try:
                setpoint = read(message)
            except Unusable as error:
                self.complain(f"setpoints are dropped: {error}")
                return
            # Programs for ArduCopter send a position once, and wait for the vehicle to get there.
            lasts = self.engaged and self._mode == mavros.GUIDED
            if self.take_setpoint(setpoint) and lasts and mavros.is_destination(setpoint):
                self._destination = setpoint

        return take

    def _on_mode(self, state: Any) -> None:
        self._mode = state.mode
        self.set_engaged(mavros.follows_setpoints(state))
        if not self.engaged:
            self._destination = None

    def _on_odometry(self, message: Odometry) -> None:
        state = state_from_odometry(message)
        corrected = self._corrections.added_to(state)
        if self._mode == mavros.OFFBOARD and corrected.velocity is not None:
            state = corrected
            set_xyz(message.twist.twist.linear, unrotate(state.orientation, corrected.velocity))
        self._odom.publish(message)
        if self._destination:
            self.take_setpoint(self._destination)
        self.take_state(state)

    def _send_target(self, target: Target) -> None:
        self._publish(self._targets, mavros.write_position_target(target))

    def _publish(self, publisher: Any, fields: mavros.Fields) -> None:
        message = publisher.msg_type()
        message.header.stamp = self.get_clock().now().to_msg()
        for name, value in fields.items():
            if isinstance(value, tuple):
                for axis, part in zip("xyzw", value, strict=False):
                    setattr(getattr(message, name), axis, float(part))
            else:
                setattr(message, name, value)
        publisher.publish(message)


def main() -> int:
    return run_bridge(MavrosBridge)
