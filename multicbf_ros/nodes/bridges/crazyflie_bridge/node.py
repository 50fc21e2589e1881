"""The side of the bridge that faces Crazyswarm2, and the program that believes it does."""

from functools import partial
from math import inf, nan
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from rclpy.qos import QoSProfile, ReliabilityPolicy

from multicbf_ros.flight.config import ConfigError
from multicbf_ros.flight.status import Status
from multicbf_ros.nodes.bridges.core.cascade import Target
from multicbf_ros.nodes.bridges.core.node import BridgeNode, max_rate, run_bridge
from multicbf_ros.nodes.bridges.core.startup import message_module
from multicbf_ros.nodes.bridges.crazyflie_bridge import conversions as crazyflie
from multicbf_ros.nodes.bridges.crazyflie_bridge.path import LEASH, LONGEST_GAP, Path
from multicbf_ros.nodes.messages import LATEST, RELIABLE, set_xyz, to_seconds
from multicbf_ros.nodes.runner import steady_timer
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import from_euler, to_euler
from multicbf_ros.quadrotor.signals import Accel, Command, State
from multicbf_ros.sim.settings import Setting

# fmt: off
SETTINGS = (
    max_rate(100.0),
    Setting("state_source", "auto", "", "Where the state comes from; auto is tf until a pose comes",
            ("auto", "pose", "tf")),
)
# fmt: on
SHARED_TOPIC = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
# A setpoint that is still on its way would cancel the landing that overtakes it.
HAND_OVER_DELAY = 0.05  # s


class CrazyflieBridge(BridgeNode):
    """Runs one namespace below its vehicle, as in `/cf1/cage`, under the vehicle's topic names."""

    def __init__(self) -> None:
        remedy = "install ros-$ROS_DISTRO-crazyflie-interfaces, or source Crazyswarm2"
        self._types = types = message_module("crazyflie_interfaces.msg", remedy)
        self._service_types = services = message_module("crazyflie_interfaces.srv", remedy)
        super().__init__("crazyflie_bridge", SETTINGS, ("accel",))
        self._robot = robot = self.get_namespace().rpartition("/")[0]
        if not robot:
            raise ConfigError(
                f"the namespace {self.get_namespace()} names no vehicle: for cf1, run the bridge "
                "and the filter in /cf1/cage"
            )
        if self.config.margin < LEASH:
            self.complain(
                f"margin is {self.config.margin:g} m, but a vehicle at full thrust may overshoot "
                f"by {LEASH:g} m: raise margin"
            )
        self._path = Path(self.config.vehicle)
        self._latest = State(-inf, ZERO, ZERO)
        self._has_pose = False
        self._sent_at = -inf  # s
        self.state_advice = (
            f"there is no {robot}/pose and no TF of that name; check the namespace and the server"
        )
        self.set_engaged(False)

        self._poses = self.create_publisher(PoseStamped, "pose", RELIABLE)
        self._stream = self.create_publisher(types.FullState, f"{robot}/cmd_full_state", RELIABLE)
        for message_type, name, read in (
            (types.FullState, "cmd_full_state", crazyflie.read_full_state),
            (types.Position, "cmd_position", crazyflie.read_position),
            (types.VelocityWorld, "cmd_velocity_world", crazyflie.read_velocity_world),
            (types.Hover, "cmd_hover", self._read_hover),
        ):
            self.create_subscription(message_type, name, partial(self._on_setpoint, read), LATEST)
            self._watch(message_type, name)
        self._watch(Twist, "cmd_vel_legacy")
        self.create_subscription(Twist, "cmd_vel_legacy", self._on_legacy, LATEST)
        if self.values["state_source"] != "tf":
            self.create_subscription(PoseStamped, f"{robot}/pose", self._on_pose, LATEST)
        if self.values["state_source"] != "pose":
            tf = message_module("tf2_msgs.msg", "install it, or set state_source: pose")
            self.create_subscription(tf.TFMessage, "/tf", self._on_transforms, SHARED_TOPIC)

        self._calls: list[tuple[Any, Any]] = []  # clients and requests that wait for the hand-over
        self._hand_over = steady_timer(self, HAND_OVER_DELAY, self._call_the_server)
        self._hand_over.cancel()
        self._stopper = self._relayed(services.NotifySetpointsStop, "notify_setpoints_stop")
        self._relayed(services.Land, "land")

    def send(self, command: Command) -> None:
        wish = Target(accel=Accel(*command))
        if self.status is not Status.GROUNDED:
            # A turn that the ground prevents would take the thrust that lifts the vehicle.
            wish = self.with_heading(wish)
        elif wish.accel[2] <= 0.0:
            self._path.restart()  # it cannot follow into the ground
        if self.engaged:
            self._fly(wish)

    def brake(self, stop: Target) -> None:
        # The firmware has no limit on tilt, so a sudden stop could turn the vehicle over.
        accel = Accel(*self.braking_loops.steered(stop, self._path.state))
        self._fly(Target(accel=self._path.within_tilt(accel)))

    def keep_house(self) -> None:
        super().keep_house()
        if self.engaged and self.status is Status.HOLDING:
            self.complain(
                "your setpoints have stopped, so the cage holds the vehicle and overrides the "
                f"commander: to land, call {self.resolve_service_name('land')}"
            )

    def _fly(self, wish: Target) -> None:
        point = self._path.advance(wish, self.now(), self.state)
        if point is None:
            return
        if max(map(abs, point.position)) > crazyflie.REACH:
            self.complain(f"no setpoint is sent beyond {crazyflie.REACH} m, the radio's reach")
            return
        message = self._types.FullState()
        message.header.stamp = self.get_clock().now().to_msg()
        set_xyz(message.pose.position, point.position)
        set_xyz(message.twist.linear, point.velocity)
        set_xyz(message.acc, point.accel)
        set_xyz(message.twist.angular, point.rates)
        turn = message.pose.orientation
        turn.x, turn.y, turn.z, turn.w = from_euler(0.0, 0.0, point.yaw)
        self._sent_at = self.now()
        self._stream.publish(message)

    def _watch(self, message_type: Any, name: str) -> None:
        """For messages, since `crazyflie_py` has a publisher on each topic, used or not."""
        native, caged = f"{self._robot}/{name}", self.resolve_topic_name(name)

        def heard(_: bytes) -> None:
            if name != "cmd_full_state" or abs(self.now() - self._sent_at) > LONGEST_GAP:
                self.complain(f"setpoints on {native} bypass the cage: remap that to {caged}")

        self.create_subscription(message_type, native, heard, LATEST, raw=True)

    def _read_hover(self, message: Any) -> Target:
        yaw = to_euler(state.orientation)[2] if (state := self.state) else nan
        return crazyflie.read_hover(message, yaw)

    def _on_setpoint(self, read: Any, message: Any) -> None:
        """As in the firmware, a streamed setpoint takes over from the high-level commander."""
        if self.take_setpoint(read(message)) and not self.engaged:
            self._path.restart()
            self._calls.clear()
            self.set_engaged(True)

    def _on_legacy(self, _: Twist) -> None:
        self.complain("cmd_vel_legacy is dropped: the cage takes positions and velocities here")

    def _on_pose(self, message: PoseStamped) -> None:
        self._has_pose = True
        self._take_pose(message)

    def _on_transforms(self, message: Any) -> None:
        for each in () if self._has_pose else message.transforms:
            is_ours = each.child_frame_id.lstrip("/") == self._robot.rpartition("/")[2]
            # The simulator sends one for every step of its physics.
            since = to_seconds(each.header.stamp) - self._latest.time
            if is_ours and abs(since) >= 0.9 / self.values["max_rate"]:
                pose = PoseStamped(header=each.header)
                set_xyz(pose.pose.position, crazyflie.xyz(each.transform.translation))
                pose.pose.orientation = each.transform.rotation
                self._take_pose(pose)

    def _take_pose(self, message: PoseStamped) -> None:
        self._poses.publish(message)
        pose = message.pose
        state = State(
            to_seconds(message.header.stamp),
            crazyflie.xyz(pose.position),
            None,
            crazyflie.xyzw(pose.orientation),
        )
        self._latest = crazyflie.with_velocity(state, self._latest)
        self.take_state(self._latest)

    def _relayed(self, service_type: Any, name: str) -> Any:
        """Offer a service of the vehicle's that first ends the stream, which would override it."""
        client = self.create_client(service_type, f"{self._robot}/{name}")

        def relay(request: Any, response: Any) -> Any:
            if not client.service_is_ready():
                self.complain(f"the cage goes on flying, since nobody offers {client.srv_name}")
                return response
            if client is not self._stopper:
                self._calls.append(
                    (self._stopper, self._service_types.NotifySetpointsStop.Request())
                )
            self._calls.append((client, request))
            self.set_engaged(False)
            self._hand_over.reset()
            return response

        self.create_service(service_type, name, relay)
        return client

    def _call_the_server(self) -> None:
        """One call at a time, so that they arrive in order. Their answers are empty."""
        if self._calls:
            client, request = self._calls.pop(0)
            client.remove_pending_request(client.call_async(request))
        else:
            self._hand_over.cancel()


def main() -> int:
    return run_bridge(CrazyflieBridge)
