"""The time on which the filter's inputs expire."""

import time

from rclpy.node import Node

# Fast DDS may find a peer only at its next announcement, which comes every 3 s.
DISCOVERY_TIME = 3.0  # s


class FilterClock:
    """ROS time. On simulation time with no publisher of `/clock`, it runs on at the wall's pace.

    Otherwise one stray `use_sim_time` would keep a real vehicle's last state fresh for ever.
    A clock counts as stopped once it has stood for as long as a new publisher takes to be found.
    Until then its simulation may be slow, starting again, or ending together with this node.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._ros = node, node.get_clock()
        self._started = self._moved_at = time.monotonic()
        self._orphaned_at: float | None = None  # s on the monotonic clock
        self._checked = 0  # ns of ROS time

    def now(self) -> float:
        """The time, s. It is zero until a simulation's clock starts."""
        if self._orphaned_at is None:
            return float(self._ros.now().nanoseconds * 1e-9)
        return self._checked * 1e-9 + time.monotonic() - self._orphaned_at

    @property
    def discovery_is_over(self) -> bool:
        """Whether the nodes that were there at the start have had time to be found."""
        return time.monotonic() - self._started > DISCOVERY_TIME

    @property
    def is_orphaned(self) -> bool:
        return self._orphaned_at is not None

    @property
    def has_stopped(self) -> bool:
        return time.monotonic() - self._moved_at > DISCOVERY_TIME

    def check_source(self) -> None:
        """Look whether a clock that stands still has a publisher. Call it now and then."""
        node = self._node
        before, self._checked = self._checked, self._ros.now().nanoseconds
        if self._checked != before:
            self._moved_at = time.monotonic()
        if not self.has_stopped or node.count_publishers(node.resolve_topic_name("/clock")):
            self._orphaned_at = None
        elif self._orphaned_at is None:
            self._orphaned_at = time.monotonic()
