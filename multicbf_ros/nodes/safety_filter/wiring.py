"""Finds what is wrong with the way the filter is connected, and says it in a sentence."""

from collections.abc import Iterator
from typing import NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.safety_filter.clock import FilterClock
from multicbf_ros.nodes.safety_filter.inputs import Input
from multicbf_ros.nodes.safety_filter.outputs import CommandOutput

NO_CLOCK = (
    "use_sim_time is true but /clock has no publisher, so timeouts run on wall time: "
    "bridge the simulator's clock, or set use_sim_time to false"
)


class Topics(NamedTuple):
    """The ends by which the filter is connected."""

    odom: Input
    pose: Input
    nominal: Input
    safe: CommandOutput


class Wiring:
    """Looks at the topics, the clock and the ROS graph."""

    def __init__(self, node: Node, clock: FilterClock, topics: Topics, config: Config) -> None:
        self._node, self._clock, self._topics, self._config = node, clock, topics, config

    def warnings(self, state: Input) -> list[str]:
        """The faults that hold now. `state` is the input that the latest state came from."""
        now, found = self._clock.now(), list(self._frames(state))
        if self._clock.discovery_is_over:
            if self._clock.is_orphaned:
                found.append(NO_CLOCK)
            if not state.is_fresh(now, self._config.state_timeout):
                found.append(self._silent_state(state))
            if not self._topics.nominal.is_fresh(now, self._config.nominal_timeout):
                found.append(self._silent_nominal())
            found += self._deaf_subscribers()
        return found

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
            for kind in KINDS:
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
        in_body = KINDS[self._config.input].frame == "body"
        for source in [state] if in_body else [state, self._topics.nominal]:
            frame = frame_name(source.frame)
            if world and frame and frame != world:
                yield (
                    f"{source.topic} is in frame '{frame}', but {origin} puts the box in "
                    f"'{world}'. Nothing is transformed: publish in '{world}', or correct frame_id"
                )

    def _deaf_subscribers(self) -> Iterator[str]:
        topic = self._topics.safe.publisher.topic_name
        # The graph spells "no deadline" in its own way, so our side must come from there too.
        for publisher in self._node.get_publishers_info_by_topic(topic):
            for subscriber in self._node.get_subscriptions_info_by_topic(topic):
                verdict, why = qos_check_compatible(publisher.qos_profile, subscriber.qos_profile)
                if verdict == QoSCompatibility.ERROR:
                    yield (
                        f"{subscriber.node_name} receives nothing from {topic}, because its QoS "
                        f"does not match: {why.replace('ERROR: ', '').rstrip(';')}"
                    )


def frame_name(frame: bytes) -> str:
    """A frame as TF compares it."""
    return frame.decode(errors="replace").lstrip("/")
