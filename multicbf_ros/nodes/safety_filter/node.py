"""`safety_filter_node`: message in, one `SafetyFilter.step`, message out."""

import gc
import math
import sys
import traceback
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.nodes.discovery import joined
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.messages import LATEST, message_types
from multicbf_ros.nodes.runner import run, steady_timer
from multicbf_ros.nodes.safety_filter.clock import FilterClock
from multicbf_ros.nodes.safety_filter.diagnostics import Diagnostics
from multicbf_ros.nodes.safety_filter.filter_parameters import FilterParameters
from multicbf_ros.nodes.safety_filter.inputs import Input
from multicbf_ros.nodes.safety_filter.markers import Markers
from multicbf_ros.nodes.safety_filter.outputs import CommandOutput, StatusOutput
from multicbf_ros.nodes.safety_filter.parameter_sources import Source, load_config, take_sources
from multicbf_ros.nodes.safety_filter.wiring import Topics, frame_name
from multicbf_ros.nodes.wire import Sample, Stamp
from multicbf_ros.quadrotor.rotations import rotate
from multicbf_ros.quadrotor.signals import Command, State

WATCHDOG_PERIOD = 0.02  # s
HOUSEKEEPING_PERIOD = 0.1  # s
# The share of `state.timeout` after which `pose` takes over from a silent `odom`.
ODOM_PRIORITY = 0.8
WITHOUT_STATE = (Status.BLIND_BRAKING, Status.STATE_LOST)


class SafetyFilterNode(Node):
    """Connects a `SafetyFilter` to its topics. `options` go to `rclpy.node.Node`."""

    def __init__(self, sources: tuple[Source, ...] = (), **options: Any) -> None:
        super().__init__("safety_filter", **options)
        config = self._config = load_config(self, sources)
        self._cage = SafetyFilter(config)
        FilterParameters(self, self._cage)
        clock = self._time = FilterClock(self)

        self._state: State | None = None
        self._nominal: Command | None = None
        self._command: Command | None = None
        self._stamp: Stamp = (0, 0)  # of the state in use; a float would lose its nanoseconds
        self._states_seen, self._watchdog_time = 0, 0.0

        # The output comes first, so that whoever finds the inputs finds it too.
        self._safe = CommandOutput(self, config.output, config.frame_id)
        self._status = StatusOutput(self, self._cage)
        self.create_subscription(Bool, "engaged", self._on_engaged, LATEST)
        self._kind = kind = KINDS[config.input]
        nominal_topic = f"nominal/{config.input}"
        self._topics = Topics(
            odom=Input(self, clock, "odom", (Odometry,), self._on_odom),
            pose=Input(self, clock, "pose", (PoseStamped,), self._on_pose),
            nominal=Input(self, clock, nominal_topic, message_types(kind), self._on_nominal),
            safe=self._safe,
        )
        self._state_input = self._topics.odom
        self.create_service(SetBool, "~/allow_landing", self._on_allow_landing)

        self._diagnostics = Diagnostics(self, clock, self._cage, self._topics)
        self._markers = Markers(self, self._cage)
        steady_timer(self, WATCHDOG_PERIOD, self._watch)
        steady_timer(self, HOUSEKEEPING_PERIOD, self._keep_house)

    def _on_odom(self, sample: Sample, now: float) -> None:
        values = sample.values
        orientation, velocity = values[3:7], values[10:13]
        if self._config.twist_frame == "body":
            turned = rotate(orientation, velocity)
            # Let the filter blame a bad quaternion, not the velocity that it would spoil.
            velocity = velocity if math.isnan(turned[0]) else turned
        self._state_input = self._topics.odom
        self._safe.body_frame = sample.child_frame or self._safe.body_frame
        x, y, z = values[7:10]
        deviation = (_root(x), _root(y), _root(z)) if x or y or z else None
        state = State(
            _seconds(sample.stamp), values[:3], velocity, orientation, values[13:], deviation
        )
        self._on_state(state, sample, now)

    def _on_pose(self, sample: Sample, now: float) -> None:
        if not self._topics.odom.is_fresh(now, ODOM_PRIORITY * self._config.state_timeout):
            self._state_input = self._topics.pose
            values = sample.values
            self._on_state(State(_seconds(sample.stamp), values[:3], None, values[3:]), sample, now)

    def _on_state(self, state: State, sample: Sample, now: float) -> None:
        result = self._cage.step(state, None, now)
        if self._cage.state_stamp == state.time:  # else the filter has dropped it
            self._state, self._stamp = state, sample.stamp
            self._safe.world_frame = self._safe.world_frame or sample.frame
        self._answer(result)

    def _on_nominal(self, sample: Sample, now: float) -> None:
        self._nominal = self._kind.read(sample.values)
        self._answer(self._cage.step(None, self._nominal, now))

    def _watch(self) -> None:
        """While no state comes, let the timeouts run, and send what the filter does about them."""
        self._status.beat()
        states_before, self._states_seen = self._states_seen, self._state_input.count
        now = self._time.now()
        if self._states_seen != states_before or now == 0.0:
            return
        has_moved, self._watchdog_time = now != self._watchdog_time, now
        if not (has_moved or self._time.has_stopped):
            return
        result = self._cage.step(None, None, now)
        if result.status in WITHOUT_STATE and has_moved:  # A paused clock gets no repeats.
            self._answer(result)
        elif result.status is not self._status.status:
            self._status.announce(result.status)

    def _answer(self, result: Result) -> None:
        self._command = command = result.command
        if command is not None:
            self._safe.publish(command, self._stamp)
        if result.status is not self._status.status:
            self._status.announce(result.status)

    def _on_engaged(self, message: Bool) -> None:
        self._cage.set_engaged(message.data)

    def _on_allow_landing(
        self, request: SetBool.Request, response: SetBool.Response
    ) -> SetBool.Response:
        self._cage.allow_landing(request.data)
        response.success = True
        if request.data and self._cage.status is Status.GROUNDED:
            response.message = "already on the ground: ask again in the air"
        else:
            response.message = "landing is allowed" if request.data else "landing is not allowed"
        self.get_logger().info(response.message)
        return response

    def _keep_house(self) -> None:
        try:
            self._time.check_source()
            if len(self._kind.messages) > 1:
                self._topics.nominal.follow_publisher_type()
            self._status.log()
            self._diagnostics.update(self._state_input)
            self._draw()
        except Exception:  # None of this is worth the vehicle.
            self.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)

    def _draw(self) -> None:
        is_fresh = self._topics.nominal.is_fresh(self._time.now(), self._config.nominal_timeout)
        nominal = self._nominal if is_fresh else None
        frame = frame_name(self._safe.world_frame) or "world"
        self._markers.publish(frame, self._state, nominal, self._command)


def _root(variance: float) -> float:
    """ROS marks an unknown variance with zero or -1."""
    return math.sqrt(variance) if variance > 0.0 else 0.0


def _seconds(stamp: Stamp) -> float:
    return stamp[0] + stamp[1] * 1e-9


def main() -> int:
    argv, sources = take_sources(sys.argv)

    def start() -> Node:
        with joined():
            node = SafetyFilterNode(sources)
        gc.freeze()  # A full collection would otherwise walk every import in mid-flight.
        return node

    return run(start, argv, DirectExecutor)
