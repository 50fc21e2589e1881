"""The filter's answers: the safe command on its topic, and the status on a topic and in the log."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Status
from multicbf_ros.nodes import wire
from multicbf_ros.nodes.messages import LATCHED, RELIABLE, message_types
from multicbf_ros.quadrotor.signals import Command

ROUTINE = {Status.PASSING, Status.FILTERING}
WARNINGS = {Status.RETURNING, Status.HOLDING}
ERRORS = {Status.CANNOT_STOP, Status.UPSET, Status.BLIND_BRAKING, Status.STATE_LOST}

# How soon the very same change of status may be logged again, s.
QUIET_TIME = 0.25
ROUTINE_QUIET_TIME = 10.0


class CommandOutput:
    """Publishes the safe command on `safe/<name>`."""

    def __init__(self, node: Node, name: str, world_frame: str) -> None:
        kind = KINDS[name]
        self.publisher = node.create_publisher(message_types(kind)[0], f"safe/{name}", RELIABLE)
        self._write = wire.Writer(kind.messages[0], kind.slots).write
        self._in_world = kind.frame == "world"
        self.count = 0
        self.world_frame = world_frame.encode()
        self.body_frame = b"base_link"

    def publish(self, command: Command, stamp: wire.Stamp) -> None:
        frame = self.world_frame if self._in_world else self.body_frame
        self.publisher.publish(self._write(stamp, frame, command))
        self.count += 1


class StatusOutput:
    """Publishes each change of status on `~/status`, and logs it unless it was just logged."""

    def __init__(self, node: Node, cage: SafetyFilter) -> None:
        self._cage, self._logger = cage, node.get_logger()
        self._publisher = node.create_publisher(String, "~/status", LATCHED)
        self._heartbeat = node.create_publisher(String, "~/heartbeat", RELIABLE)
        self._logged: Status | None = None
        self._quiet_until: dict[tuple[Status | None, Status], float] = {}
        self.announce(cage.status)

    def announce(self, status: Status) -> None:
        self.status = status
        self._publisher.publish(String(data=status.value))
        self.log()

    def beat(self) -> None:
        """Repeat the status on `~/heartbeat`, by which a bridge tells silence from death."""
        if self._heartbeat.get_subscription_count():
            self._heartbeat.publish(String(data=self.status.value))

    def log(self) -> None:
        """Bring the log up to date. Call it now and then, for a change that had to wait."""
        status, now = self.status, time.monotonic()
        change = (self._logged, status)
        if status is self._logged or now < self._quiet_until.get(change, 0.0):
            return
        routine = ROUTINE.issuperset(change)
        self._quiet_until[change] = now + (ROUTINE_QUIET_TIME if routine else QUIET_TIME)
        self._logged = status
        line = f"{status.value}: {self._cage.reason}"
        # rclpy ties each calling line to one severity.
        if status in ERRORS:
            self._logger.error(line)
        elif status in WARNINGS:
            self._logger.warning(line)
        else:
            self._logger.info(line)
