"""Listens to the demo's flights from inside the demo's own process."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import rclpy
from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.messages import to_seconds, xyz
from multicbf_ros.quadrotor.signals import Vector3

_EVERYTHING = QoSProfile(depth=10_000)
_FROM_THE_START = QoSProfile(depth=10_000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_WITHOUT_STATE = (b"blind_braking", b"state_lost")
_LOGGED = {
    "odom": (Odometry, "nav_msgs/msg/Odometry", _EVERYTHING),
    "nominal/accel": (AccelStamped, "geometry_msgs/msg/AccelStamped", _EVERYTHING),
    "safe/accel": (AccelStamped, "geometry_msgs/msg/AccelStamped", _EVERYTHING),
    "safety_filter/status": (String, "std_msgs/msg/String", _FROM_THE_START),
}


class Record(NamedTuple):
    """One message as it came off the wire."""

    time: float  # s of simulation time
    topic: str
    type_name: str
    data: bytes


def in_flight(log: Sequence[Record]) -> list[Record]:
    """The log up to its last state. The filter takes the simulator's end for a loss of state."""
    end = max(record.time for record in log if record.topic == "/odom")
    kept = [record for record in log if record.time < end or record.topic == "/odom"]
    # A status has no stamp, so a recorder that is behind on the states dates it too early.
    statuses = [record for record in kept if record.topic == "/safety_filter/status"]
    while statuses and any(name in statuses[-1].data for name in _WITHOUT_STATE):
        kept.remove(statuses.pop())
    return kept


class Recorder:
    """Keeps the path flown in each of `namespaces`, and every message of the one to be `logged`."""

    def __init__(self, domain: int, namespaces: Sequence[str], logged: str) -> None:
        self.paths: dict[str, list[tuple[float, Vector3]]] = {name: [] for name in namespaces}
        self.log: list[Record] = []
        self._logged = logged
        self._context = context = rclpy.Context()
        context.init(args=[], domain_id=domain, initialize_logging=False)
        self._node = node = rclpy.create_node(
            "demo_recorder", context=context, enable_rosout=False, start_parameter_services=False
        )
        for topic in _LOGGED.keys() - {"odom"}:
            self._subscribe(logged, topic)
        self._awaited = list(namespaces)
        self._executor = DirectExecutor(context=context)
        self._executor.add_node(node)
        self._heard = 0

    def listen(self, timeout: float) -> bool:
        """Take the messages that come within `timeout` s; whether there were any."""
        # A simulator starts once we subscribe, and finding a node can take seconds: find all first.
        for name in list(self._awaited):
            topics = _LOGGED if name == self._logged else ["odom"]
            if all(self._node.count_publishers(f"{name}/{topic}") for topic in topics):
                self._awaited.remove(name)
                self._subscribe(name, "odom")
        before = self._heard
        self._executor.spin_once(timeout)
        return self._heard > before

    def close(self) -> None:
        """Leave the ROS graph."""
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def _subscribe(self, namespace: str, topic: str) -> None:
        kind, _, qos = _LOGGED[topic]
        keep = partial(self._keep, namespace, topic)
        self._node.create_subscription(kind, f"{namespace}/{topic}", keep, qos, raw=True)

    def _keep(self, namespace: str, topic: str, data: bytes) -> None:
        self._heard += 1
        kind, type_name, _ = _LOGGED[topic]
        message: Any = deserialize_message(data, kind)
        path = self.paths[namespace]
        if kind is String:  # it has no stamp
            time = path[-1][0] if path else 0.0
        else:
            time = to_seconds(message.header.stamp)
        if kind is Odometry:
            path.append((time, xyz(message.pose.pose.position)))
        if namespace == self._logged:
            self.log.append(Record(time, f"/{topic}", type_name, data))
