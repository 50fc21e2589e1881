"""The filter's input topics: what arrives on each, and why one may be silent."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import AccelStamped, PoseStamped, Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from multicbf_ros.nodes import wire
from multicbf_ros.nodes.messages import LATEST
from multicbf_ros.nodes.safety_filter.clock import FilterClock

READERS = {
    Odometry: wire.ODOMETRY,
    PoseStamped: wire.POSE_STAMPED,
    AccelStamped: wire.TWO_VECTORS_STAMPED,
    TwistStamped: wire.TWO_VECTORS_STAMPED,
    WrenchStamped: wire.TWO_VECTORS_STAMPED,
    Twist: wire.TWO_VECTORS,
}
MAX_SUGGESTIONS = 3


def type_name(message_type: Any) -> str:
    """The name by which the ROS graph knows a message class."""
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


class Input:
    """One subscription. Calls `handle(sample, now)` for each message, and keeps a tally."""

    def __init__(
        self,
        node: Node,
        clock: FilterClock,
        name: str,
        message_types: tuple[Any, ...],
        handle: Callable[[wire.Sample, float], None],
    ) -> None:
        self.topic: str = node.resolve_topic_name(name)
        self.count = 0
        self.unreadable = 0
        self.received = -math.inf  # s on the filter's clock
        self.frame = b""
        self._node, self._clock, self._name, self._handle = node, clock, name, handle
        self._types = {type_name(each): each for each in message_types}
        self._subscribe(message_types[0])

    def is_fresh(self, now: float, timeout: float) -> bool:
        # The absolute value makes a message from before a clock reset stale.
        return abs(now - self.received) <= timeout

    def follow_publisher_type(self) -> None:
        """Subscribe with the type that is being published. DDS allows a node only one at a time."""
        offered = self._offered_types()
        usable = [self._types[name] for name in offered if name in self._types]
        if usable and self._subscription.msg_type not in usable:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(usable[0])

    def has_publisher(self) -> bool:
        return bool(self._offered_types())

    def cause_of_silence(self) -> str:
        """The likeliest reason, going by the ROS graph, why nothing arrives."""
        offered = self._offered_types()
        if not offered:
            return f"it has no publisher; {self._where_to_look()}"
        usable = sorted(self._types.keys() & offered)
        if not usable:
            return f"it is published as {offered[0]}, but must be {' or '.join(self._types)}"
        if len(usable) > 1:
            return f"it is published as both {' and '.join(usable)}, and only one can be heard"
        # A best-effort, volatile subscriber is compatible with every publisher's QoS.
        return (
            "its publisher is there, with a QoS that matches, so it has nothing to send, it has "
            "stalled, or the data is lost on the way (network, firewall, another RMW or user)"
        )

    def _where_to_look(self) -> str:
        others = [
            topic
            for topic, types in self._node.get_topic_names_and_types()
            if any(name in self._types for name in types)
            and any(
                publisher.node_name != self._node.get_name()
                for publisher in self._node.get_publishers_info_by_topic(topic)
            )
        ]
        if others:
            listed = ", ".join(sorted(others)[:MAX_SUGGESTIONS])
            return f"its type is published on {listed}: remap {self._name} if that is the one"
        return "start it, or check the namespace, the remapping and ROS_DOMAIN_ID"

    def _offered_types(self) -> list[str]:
        return [each.topic_type for each in self._node.get_publishers_info_by_topic(self._name)]

    def _subscribe(self, message_type: Any) -> None:
        self._read = READERS[message_type].read
        self._subscription = self._node.create_subscription(
            message_type, self._name, self._receive, LATEST, raw=True
        )

    def _receive(self, data: bytes) -> None:
        try:
            sample = self._read(data)
        except wire.Unreadable:
            self.unreadable += 1
            return
        self.count += 1
        self.frame = sample.frame
        self.received = now = self._clock.now()
        self._handle(sample, now)
