"""Choose the topics of a bag that hold the states, the commands and the filter's status."""

from collections.abc import Collection, Mapping
from os.path import commonprefix

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.cdr import LAYOUTS
from multicbf_ros.analysis.logs.model import COMMAND_PARTS
from multicbf_ros.analysis.logs.roles import Candidate, assign_roles, role_of, words
from multicbf_ros.analysis.logs.salvage import Topic

STRING = "std_msgs/msg/String"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
_TYPES = {
    "state": [name for name, layout in LAYOUTS.items() if layout.kind not in COMMAND_PARTS],
    "nominal": [name for name, layout in LAYOUTS.items() if layout.kind in COMMAND_PARTS],
    "safe": [name for name, layout in LAYOUTS.items() if layout.kind in ("accel", "wrench")],
    "status": [STRING, DIAGNOSTICS],
}
_SENSOR_WORDS = {"imu", "vrpn", "mocap", "vicon", "measured", "sensor", "estimate", "wind"}
_GOAL_WORDS = {"goal", "initialpose", "waypoint", "home"}


def choose_topics(topics: Collection[Topic], given: Mapping[str, str]) -> dict[str, Topic]:
    """A topic for each role that has one. An empty name in `given` means: use none."""
    named = {role: _look_up(role, name, topics) for role, name in given.items()}
    state = named.get("state") or _state_topic(topics)
    commands = {
        Candidate(topic.name, LAYOUTS[topic.type].kind, role_of(topic.name)): topic
        for topic in topics
        if topic.type in _TYPES["nominal"]
    }
    others = [topic for topic in topics if topic.type == state.type and topic != state]
    fixed: dict[str, Candidate | None] = {
        role: next((each for each, topic in commands.items() if topic == named[role]), None)
        for role in ("nominal", "safe")
        if role in named
    }
    likely = [
        each
        for each, topic in commands.items()
        if _is_command(topic, each) and _same_vehicle(topic, state, others)
    ]
    roles = assign_roles(likely, fixed, "choose with --topic {role}=TOPIC")
    chosen = {"state": state} | {role: commands[each] for role, each in roles.items() if each}
    ours = [topic for topic in topics if _same_vehicle(topic, state, others)]
    if status := named["status"] if "status" in named else _status_topic(ours):
        chosen["status"] = status
    return chosen


def shared_depth(name: str, other: str) -> int:
    """How many leading namespaces two names share."""
    return len(commonprefix([name.strip("/").split("/"), other.strip("/").split("/")]))


def _look_up(role: str, name: str, topics: Collection[Topic]) -> Topic | None:
    if role not in _TYPES:
        raise InputError(f"--topic knows the roles {', '.join(_TYPES)}, but not {role!r}")
    fitting = [topic for topic in topics if topic.type in _TYPES[role]]
    found = [topic for topic in fitting if topic.name.strip("/") == name.strip("/")]
    if name and not found:
        raise InputError(
            f"{name} has no messages that can serve as the {role}; "
            f"these topics do: {_listed(fitting)}"
        )
    return found[0] if found else None


def _state_topic(topics: Collection[Topic]) -> Topic:
    for kind in ("odometry", "pose"):
        found = [t for t in topics if t.type in LAYOUTS and LAYOUTS[t.type].kind == kind]
        measured = [
            topic
            for topic in found
            if not role_of(topic.name) and not _GOAL_WORDS & set(words(topic.name))
        ]
        found = measured or (found if kind == "odometry" else [])
        if len(found) > 1:
            raise InputError(
                f"the state could be any of {_listed(found)}; choose with --topic state=TOPIC"
            )
        if found:
            return found[0]
    raise InputError(
        "no Odometry or PoseStamped topic holds the vehicle's state (name one with "
        f"--topic state=TOPIC); the topics with messages are: {_listed(topics)}"
    )


def _is_command(topic: Topic, candidate: Candidate) -> bool:
    """Twists and bare vectors are measurements more often than not: their names must say so."""
    name = set(words(topic.name))
    if topic.type.endswith("Vector3Stamped"):
        return bool(candidate.role and name & {"acc", "accel", "acceleration"})
    if candidate.kind == "velocity":
        return candidate.role in ("nominal", "command")
    return candidate.role in ("nominal", "safe") or not name & _SENSOR_WORDS


def _same_vehicle(topic: Topic, state: Topic, other_states: list[Topic]) -> bool:
    """False when the topic's namespace is nearer to another vehicle's state."""
    depth = shared_depth(topic.name, state.name)
    return all(shared_depth(topic.name, other.name) <= depth for other in other_states)


def _status_topic(topics: list[Topic]) -> Topic | None:
    strings = [t for t in topics if t.type == STRING and t.name.endswith("/status")]
    strings = [t for t in strings if "safety_filter" in t.name] or strings
    if len(strings) == 1:
        return strings[0]
    if any("safety_filter" in topic.name for topic in strings):
        raise InputError(
            f"the status could be any of {_listed(strings)}; choose with --topic status=TOPIC"
        )
    return None


def _listed(topics: Collection[Topic]) -> str:
    return ", ".join(sorted(topic.name for topic in topics)[:30]) or "none"
