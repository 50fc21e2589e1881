"""What both simulator nodes share: commands in, odometry out, and who keeps the time."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.commands.port import Kind
from multicbf_ros.flight.config.parameters import declaration
from multicbf_ros.nodes import messages
from multicbf_ros.nodes.runner import steady_timer
from multicbf_ros.nodes.settings import SettingsNode
from multicbf_ros.nodes.sim.lock_step import PATIENCE, LockStep
from multicbf_ros.quadrotor.signals import Command, State
from multicbf_ros.sim.link import Link
from multicbf_ros.sim.settings import Setting, Values
from multicbf_ros.sim.vehicles.plant import Plant
from multicbf_ros.sim.vehicles.wind import Wind

_SECOND = 1_000_000_000  # ns
_FIRST_STAMP = _SECOND  # a stamp of zero would read as missing
_LONGEST_STEP = _SECOND  # a larger jump of someone else's clock is not flown
_START_UP_PERIOD = 0.1  # s of wall time between states while the other nodes connect
_LARGEST_COMMAND = 1e6  # in any of its units
_EVERY_COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class _FilterKeys:
    def __contains__(self, name: object) -> bool:
        return declaration(str(name)) is not None


class SimulatorNode(SettingsNode):
    """Flies a plant from its first command on, and holds each command until the next.

    It takes the filter's parameter file too: it flies the vehicle there and ignores the rest.
    """

    def __init__(
        self,
        name: str,
        settings: Sequence[Setting],
        build: Callable[[Values], tuple[Plant, Wind]],
        kinds: Sequence[str],
    ) -> None:
        super().__init__(name, settings, ignored=_FilterKeys())
        values = self.values
        self._plant, wind = build(values)
        self._link = Link(self._plant, wind)
        self._resolved_topics = [self.resolve_topic_name(f"safe/{kind}") for kind in kinds]
        self._period = round(_SECOND / values["rate"])  # ns
        self._stamp = _FIRST_STAMP  # ns, of the latest state
        self._flown: int | None = None  # ns from the first command to the latest state
        self._peers, self._due = LockStep(), False

        self._odometry = self.create_publisher(Odometry, "odom", messages.RELIABLE)
        for kind in kinds:
            self._listen("safe", kind, partial(self._on_command, KINDS[kind]))
        if not values["publish_clock"]:
            self.create_timer(self._period / _SECOND, self._follow_clock)
            return
        self._clock_out = self.create_publisher(Clock, "/clock", messages.RELIABLE)
        if values["wait_for_pilot"]:
            for kind in KINDS:
                self._listen("nominal", kind, self._on_nominal)
        self._starter = steady_timer(self, _START_UP_PERIOD, self._start_up)

    def _listen(self, side: str, kind: str, handle: Callable[[Any], None]) -> None:
        message_type = messages.message_types(KINDS[kind])[0]
        self.create_subscription(message_type, f"{side}/{kind}", handle, _EVERY_COMMAND)

    def _on_command(self, kind: Kind, message: Any) -> None:
        command, stamp = messages.command_from_message(kind, message), _nanoseconds(message)
        if math.hypot(*command) < _LARGEST_COMMAND and kind.accepted(command):
            self._send(command, stamp)
        else:
            self.get_logger().warning(f"ignored {command}", throttle_duration_sec=1.0)
        if self.values["publish_clock"]:
            self._peers.heard("filter", stamp)
            self._drive_clock()

    def _send(self, command: Command, stamp: int) -> None:
        """The delay counts from the stamp of the state that the command was made from."""
        self._flown = self._flown or 0
        now = self._stamp if self.values["publish_clock"] else self.get_clock().now().nanoseconds
        made = stamp if 0 < stamp <= now else now
        delay = round(self.values["vehicle.delay"] * _SECOND)
        # The cap matters only when the clock has jumped since the latest state.
        wait = min(max(now, made + delay) - self._stamp, delay + self._period)
        self._link.send(command, (self._flown + wait) / _SECOND)

    def _on_nominal(self, message: Any) -> None:
        self._peers.heard("pilot", _nanoseconds(message))
        self._drive_clock()

    def _follow_clock(self) -> None:
        self._step_to(self.get_clock().now().nanoseconds)

    def _start_up(self) -> None:
        """Hold the clock until the awaited nodes are there, then set it going."""
        slowly = self.values["wait_for_pilot"] and self._flown is None
        if self._odometry.get_subscription_count() < self.values["wait_for_subscribers"]:
            self.get_logger().info("waiting for subscribers to odom", once=True)
        elif slowly and not any(map(self.count_publishers, self._resolved_topics)):
            self.get_logger().info("waiting for a publisher of safe commands", once=True)
        elif slowly:  # the pilot's schedule runs on our clock: do not use it up before the flight
            self._on_pace()
        else:
            self.destroy_timer(self._starter)
            steady_timer(
                self, self._period / _SECOND / (self.values["speed"] or 1.0), self._on_pace
            )

    def _on_pace(self) -> None:
        for peer in self._peers.drop_silent():
            self.get_logger().warning(f"no answer from the {peer} for {PATIENCE:g} s: flying on")
        self._due = True
        self._drive_clock()

    def _drive_clock(self) -> None:
        flat_out = not self.values["speed"] and self._peers.follows("filter")
        if (self._due or flat_out) and self._peers.complete():
            self._due = False
            stamp = self._stamp + self._period
            self._clock_out.publish(Clock(clock=messages.to_stamp(stamp / _SECOND)))
            self._peers.sent(stamp)
            self._step_to(stamp)

    def _step_to(self, stamp: int) -> None:
        step, self._stamp = stamp - self._stamp, stamp
        if self._flown is not None:
            if 0.0 < self.values["duration"] <= self._flown / _SECOND:
                raise SystemExit(0)
            self._flown += step if 0 <= step <= _LONGEST_STEP else self._period
            self._link.run_until(self._flown / _SECOND)
        state = State(stamp / _SECOND, *self._plant.motion)
        self._odometry.publish(messages.odometry_message(state, self.values["frame_id"] or "world"))


def _nanoseconds(message: Any) -> int:
    return int(message.header.stamp.sec * _SECOND + message.header.stamp.nanosec)
