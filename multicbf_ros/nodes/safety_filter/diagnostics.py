"""Publishes the filter's health on `/diagnostics`, and logs each warning when it appears."""

import re
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Status
from multicbf_ros.nodes.messages import RELIABLE
from multicbf_ros.nodes.safety_filter.clock import FilterClock
from multicbf_ros.nodes.safety_filter.inputs import Input
from multicbf_ros.nodes.safety_filter.outputs import ERRORS, ROUTINE, WARNINGS
from multicbf_ros.nodes.safety_filter.wiring import Topics, Wiring

PERIOD = 0.5  # s
# A number that stands alone, unlike the 1 in /cf1/odom.
MEASUREMENT = re.compile(r"(?<![\w/])-?\d[\d.e+-]*")


class Diagnostics:
    """One `DiagnosticStatus`, named after the node."""

    def __init__(self, node: Node, clock: FilterClock, cage: SafetyFilter, topics: Topics) -> None:
        self._node, self._clock, self._cage, self._topics = node, clock, cage, topics
        self._wiring = Wiring(node, clock, topics, cage.config)
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self._status: Status | None = None
        self._logged: set[str] = set()
        self._tally_time = clock.now()
        self._due = 0.0
        self._tally = dict.fromkeys(("odom", "pose", "nominal", "safe"), 0)
        self._rates = dict.fromkeys(self._tally, 0.0)

    def update(self, state: Input) -> None:
        """Publish if it is time, or if the status has changed in a way that matters."""
        status, wall_time = self._cage.status, time.monotonic()
        if wall_time >= self._due:
            self._due = wall_time + PERIOD
            self._measure_rates()
        elif status is self._status or ROUTINE.issuperset((status, self._status)):
            return
        self._status = status
        warnings = [*self._wiring.warnings(state), *self._cage.warnings]
        self._log_new(warnings)
        self._publish(status, state, warnings)

    def _measure_rates(self) -> None:
        now = self._clock.now()
        elapsed, self._tally_time = now - self._tally_time, now
        for name, before in self._tally.items():
            count = self._tally[name] = getattr(self._topics, name).count
            self._rates[name] = (count - before) / elapsed if elapsed > 0.0 else 0.0

    def _log_new(self, warnings: list[str]) -> None:
        # A warning whose figures have moved is still the same warning.
        current = {MEASUREMENT.sub("", warning): warning for warning in warnings}
        for gist, warning in current.items():
            if gist not in self._logged:
                self._node.get_logger().warning(warning)
        self._logged = set(current)

    def _publish(self, status: Status, state: Input, warnings: list[str]) -> None:
        if status in ERRORS:
            level = DiagnosticStatus.ERROR
        elif status in WARNINGS or warnings:
            level = DiagnosticStatus.WARN
        else:
            level = DiagnosticStatus.OK
        values = self._values(status, state)
        values.update((f"warning.{number}", text) for number, text in enumerate(warnings, 1))
        entry = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: status",
            message=f"{status.value}: {values['reason']}",
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[entry])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _values(self, status: Status, state: Input) -> dict[str, str]:
        cage, topics, now = self._cage, self._topics, self._clock.now()
        counters = dict(cage.counters)
        if (
            unreadable := topics.odom.unreadable
            + topics.pose.unreadable
            + topics.nominal.unreadable
        ):
            counters["unreadable_message"] = unreadable
        return {
            "status": status.value,
            "reason": cage.reason,
            "state_topic": state.topic if state.count else "",
            "state_rate_hz": f"{self._rates['odom' if state is topics.odom else 'pose']:.1f}",
            "nominal_rate_hz": f"{self._rates['nominal']:.1f}",
            "command_rate_hz": f"{self._rates['safe']:.1f}",
            "state_age_s": _age(state, now),
            "nominal_age_s": _age(topics.nominal, now),
            "states": str(topics.odom.count + topics.pose.count),
            "nominals": str(topics.nominal.count),
            "commands": str(topics.safe.count),
            "disturbance_m_s2": " ".join(f"{part:.2f}" for part in cage.disturbance),
            **{f"count.{cause}": str(count) for cause, count in sorted(counters.items())},
        }


def _age(source: Input, now: float) -> str:
    return f"{now - source.received:.3f}" if source.count else "never"
