"""Finds what is wrong with the way the filter is connected, and says it in a sentence."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.inputs import Input, ros_time
from multicbf_ros.nodes.outputs import CommandOutput

DISCOVERY_TIME = 1.5  # s after the start in which silence is normal
CLOCK_PATIENCE = 1.0  # s for which a simulation clock may stand still
INPUT_KINDS = ("accel", "velocity", "wrench")


class Topics(NamedTuple):
    """The ends by which the filter is connected."""

    odom: Input
    pose: Input
    nominal: Input
    safe: CommandOutput


class Wiring:
    """Looks at the topics, the clock and the ROS graph."""

    def __init__(self, node: Node, topics: Topics, config: Config) -> None:
        self._node, self._topics, self._config = node, topics, config
        self._started = self._clock_moved = time.monotonic()
        self._last_now = ros_time(node)

    def warnings(self, state: Input) -> list[str]:
        """The faults that hold now. `state` is the input that the latest state came from."""
        now, wall_time = ros_time(self._node), time.monotonic()
        if now != self._last_now:
            self._last_now, self._clock_moved = now, wall_time
        found = list(self._frames(state))
        if wall_time - self._started > DISCOVERY_TIME:
            if wall_time - self._clock_moved > CLOCK_PATIENCE:
                found.append(self._stopped_clock())
            if not state.is_fresh(now, self._config.state_timeout):
                found.append(self._silent_state(state))
            if not self._topics.nominal.is_fresh(now, self._config.nominal_timeout):
                found.append(self._silent_nominal())
            found += self._deaf_subscribers()
        return found

    def _stopped_clock(self) -> str:
        if self._node.count_publishers("/clock"):
            return "/clock stands still: the simulation is paused, and no timeout can expire"
        return (
            "use_sim_time is true but /clock has no publisher, so no timeout can expire: "
            "bridge the simulator's clock, or set use_sim_time to false"
        )

    def _silent_state(self, state: Input) -> str:
        odom, pose = self._topics.odom, self._topics.pose
        if state.count:
            return f"{state.topic} has fallen silent: {state.cause_of_silence()}"
        likely = pose if pose.has_publisher() and not odom.has_publisher() else odom
        return (
            f"no state has come on {odom.topic} or {pose.topic}; "
            f"{likely.topic} is silent: {likely.cause_of_silence()}"
        )

    def _silent_nominal(self) -> str:
        nominal = self._topics.nominal
        if not nominal.has_publisher():
            for kind in INPUT_KINDS:
                other = self._node.resolve_topic_name(f"nominal/{kind}")
                if self._node.count_publishers(other):
                    return (
                        f"{nominal.topic} is silent: commands are published on {other}, "
                        f"but the parameter input is {self._config.input}, not {kind}"
                    )
        verb = "has fallen silent" if nominal.count else "is silent"
        return f"{nominal.topic} {verb}: {nominal.cause_of_silence()}"

    def _frames(self, state: Input) -> Iterator[str]:
        world = frame_name(self._topics.safe.world_frame)
        origin = "the parameter frame_id" if self._config.frame_id else "the first state"
        # A wrench is in the body frame.
        for source in [state] if self._config.input == "wrench" else [state, self._topics.nominal]:
            frame = frame_name(source.frame)
            if world and frame and frame != world:
                yield (
                    f"{source.topic} is in frame '{frame}', but {origin} puts the box in "
                    f"'{world}'. Nothing is transformed: publish in '{world}', or correct frame_id"
                )

    def _deaf_subscribers(self) -> Iterator[str]:
        publisher = self._topics.safe.publisher
        for subscriber in self._node.get_subscriptions_info_by_topic(publisher.topic_name):
            verdict, why = qos_check_compatible(publisher.qos_profile, subscriber.qos_profile)
            if verdict == QoSCompatibility.ERROR:
                yield (
                    f"{subscriber.node_name} receives nothing from {publisher.topic_name}, "
                    f"because its QoS does not match: {why.removeprefix('ERROR: ').rstrip(';')}"
                )


def frame_name(frame: bytes) -> str:
    """A frame as TF compares it."""
    return frame.decode(errors="replace").lstrip("/")
