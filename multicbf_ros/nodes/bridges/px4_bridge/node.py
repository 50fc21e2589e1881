"""The side of the bridge that faces PX4, and the program that believes it faces PX4."""

from collections.abc import Callable
from math import inf, isfinite
from typing import Any

from nav_msgs.msg import Odometry

from multicbf_ros.flight.status import Status
from multicbf_ros.nodes.bridges.core.cascade import Setpoint, Target
from multicbf_ros.nodes.bridges.core.corrections import Corrections
from multicbf_ros.nodes.bridges.core.decoupling import ACCEL_DECOUPLED, decoupled
from multicbf_ros.nodes.bridges.core.node import THROTTLE_SETTINGS, BridgeNode, max_rate, run_bridge
from multicbf_ros.nodes.bridges.core.startup import message_module
from multicbf_ros.nodes.bridges.core.throttle import Throttle
from multicbf_ros.nodes.bridges.px4_bridge import conversions as px4
from multicbf_ros.nodes.messages import LATEST, RELIABLE, odometry_message, set_xyz
from multicbf_ros.quadrotor.signals import Accel, Attitude, BodyRates, Command, State, Velocity

SETTINGS = (max_rate(inf), *THROTTLE_SETTINGS, ACCEL_DECOUPLED)
KEEPALIVE = "fmu/in/offboard_control_mode"
LINK_ADVICE = "check the agent, the namespace, and that px4_msgs matches the firmware"
KEEPALIVE_PERIOD = 0.05  # s
# The setpoint that each flag of `OffboardControlMode` selects. PX4 goes by the first that is set.
SELECTS = {
    "position": "trajectory_setpoint",
    "velocity": "trajectory_setpoint",
    "acceleration": "trajectory_setpoint",
    "attitude": "vehicle_attitude_setpoint",
    "body_rate": "vehicle_rates_setpoint",
}
FLAGS = {
    "accel": "acceleration",
    "velocity": "velocity",
    "attitude": "attitude",
    "rates": "body_rate",
}


class Px4Bridge(BridgeNode):
    """It sends no `VehicleCommand`, so it can neither arm nor change the mode."""

    def __init__(self) -> None:
        self._types = types = message_module(
            "px4_msgs.msg", "build the branch of px4_msgs that matches your firmware, and source it"
        )
        super().__init__("px4_bridge", SETTINGS, list(FLAGS))
        vehicle, values = self.config.vehicle, self.values
        self._throttle = throttle = Throttle(
            vehicle.mass * vehicle.gravity, values["hover_throttle"], values["thrust_curve"]
        )
        self._stamps, self._corrections = px4.Stamps(), Corrections()
        self._offboard: bool | None = None  # None until PX4 has told its mode
        self._is_disarmed = False  # as far as is known
        self._flag, self._kept_alive_at = "", -inf
        self._selected: str | None = None  # by the program's own `OffboardControlMode`
        self.set_engaged(False)

        self._odom = self.create_publisher(Odometry, "odom", RELIABLE)
        self._outlets: dict[str, Any] = {}
        for name, message_type, read in (
            ("trajectory_setpoint", types.TrajectorySetpoint, px4.read_trajectory),
            (
                "vehicle_attitude_setpoint",
                types.VehicleAttitudeSetpoint,
                lambda it: px4.read_attitude(it, throttle),
            ),
            (
                "vehicle_rates_setpoint",
                types.VehicleRatesSetpoint,
                lambda it: px4.read_rates(it, throttle),
            ),
        ):
            topic = px4.topic_name(f"fmu/in/{name}", message_type)
            self._outlets[name] = self.create_publisher(message_type, topic, RELIABLE)
            self.create_subscription(
                message_type, f"cage/fmu/in/{name}", self._taker(name, read), LATEST
            )
        mode_type = types.OffboardControlMode
        self._keepalive = self.create_publisher(
            mode_type, px4.topic_name(KEEPALIVE, mode_type), RELIABLE
        )
        self.create_subscription(mode_type, f"cage/{KEEPALIVE}", self._on_selection, LATEST)
        self._modes = self._listen(types.VehicleControlMode, "vehicle_control_mode", self._on_mode)
        states = self._listen(types.VehicleOdometry, "vehicle_odometry", self._on_odometry)
        self.state_advice = f"nothing is on {states.topic_name}; {LINK_ADVICE}"

    def send(self, command: Command) -> None:
        if isinstance(command, Attitude):
            self._publish("attitude", px4.write_attitude(command, self._throttle))
        elif isinstance(command, BodyRates):
            self._publish("body_rate", px4.write_rates(command, self._throttle))
        elif isinstance(command, Velocity):
            target = Target(velocity=command[:3], yaw_rate=command.yaw_rate)
            self._publish("velocity", px4.write_trajectory(target))
        else:
            accel, gravity = Accel(*command), self.config.vehicle.gravity
            asked = decoupled(accel, gravity) if self.values["accel_decoupled"] else accel
            self._publish(
                "acceleration", px4.write_trajectory(self.with_heading(Target(accel=asked)))
            )

    def brake(self, stop: Target) -> None:
        state = self.state
        if state and self.config.output in ("attitude", "rates"):
            # PX4 takes up to 0.5 s to start its position controller, and keeps turning till then.
            self.send(self.braking_loops.steered(stop, state))
        else:
            self._publish(
                "position" if isfinite(stop.position[0]) else "velocity", px4.write_trajectory(stop)
            )

    def keep_house(self) -> None:
        super().keep_house()
        keepalive = self._keepalive.topic_name
        if self.count_publishers(keepalive) > 1:
            self.complain(
                f"another node publishes {keepalive}, so PX4 would keep a stale setpoint and start "
                f"no failsafe: remap that to {self.resolve_topic_name(f'cage/{KEEPALIVE}')}"
            )
        for name, outlet in self._outlets.items():
            if self.count_publishers(outlet.topic_name) > 1:
                self.complain(
                    f"another node publishes {outlet.topic_name}, which bypasses the cage: "
                    f"remap that to {self.resolve_topic_name(f'cage/fmu/in/{name}')}"
                )
        if self._offboard is None and self.setpoint and self.has_settled:
            topic = self._modes.topic_name
            self.complain(f"nothing comes on {topic}, so no setpoint is sent: {LINK_ADVICE}")
        if self._is_disarmed and (state := self.state):
            self._check_origin(state)

    def _check_origin(self, standing: State) -> None:
        """GPS can put the origin, and so the box, metres too high. No variance tells of that."""
        assert standing.position_deviation is not None
        error = self.config.ground_height - standing.position[2]
        if abs(error) > self.config.margin + standing.position_deviation[2]:
            side, shift = ("below", "higher") if error > 0.0 else ("above", "lower")
            self.complain(
                f"PX4 puts the disarmed vehicle well {side} ground_height, so the box is that much "
                f"{shift} than you think: restart PX4, or move the box and ground_height"
            )

    def _publish(self, flag: str, fields: px4.Fields) -> None:
        """A setpoint, and with it alone the message that keeps offboard mode alive."""
        # PX4's own modes use the same topics, so in those a setpoint would fight the pilot.
        if self._offboard:
            outlet = self._outlets[SELECTS[flag]]
            outlet.publish(outlet.msg_type(**fields))
        self._keep_alive(flag)

    def _keep_alive(self, flag: str) -> None:
        now = self.now()
        if flag != self._flag or abs(now - self._kept_alive_at) >= KEEPALIVE_PERIOD:
            self._flag, self._kept_alive_at = flag, now
            self._keepalive.publish(self._types.OffboardControlMode(**{flag: True}))

    def _listen(self, message_type: Any, name: str, callback: Callable[[Any], None]) -> Any:
        topic = px4.topic_name(f"fmu/out/{name}", message_type)
        return self.create_subscription(message_type, topic, callback, LATEST)

    def _taker(self, name: str, read: Callable[[Any], Setpoint]) -> Callable[[Any], None]:
        def take(message: Any) -> None:
            if self._selected in (None, name):
                self.take_setpoint(read(message))

        return take

    def _on_selection(self, message: Any) -> None:
        self._selected = next(
            (name for flag, name in SELECTS.items() if getattr(message, flag)), ""
        )
        if not self._selected:
            self.complain(f"setpoints are dropped: the cage takes only {', '.join(SELECTS)}")
        elif self._is_disarmed and self.status is Status.WAITING:
            # A program may arm in offboard mode before its first setpoint, as PX4's example does.
            self._keep_alive(FLAGS[self.config.output])

    def _on_mode(self, message: Any) -> None:
        self._offboard = message.flag_control_offboard_enabled
        self._is_disarmed = not message.flag_armed
        self.set_engaged(message.flag_control_offboard_enabled and message.flag_armed)

    def _on_odometry(self, message: Any) -> None:
        time = self._stamps.time(message.timestamp_sample, self.now())
        state = self._corrections.added_to(px4.read_odometry(message, time))
        odometry = odometry_message(state, self.config.frame_id or "map")
        assert state.velocity is not None and state.position_deviation is not None
        if self.config.twist_frame == "world":
            set_xyz(odometry.twist.twist.linear, state.velocity)
        odometry.pose.covariance[0:15:7] = [it * it for it in state.position_deviation]
        self._odom.publish(odometry)
        self.take_state(state)


def main() -> int:
    return run_bridge(Px4Bridge)
