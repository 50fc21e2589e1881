"""Choose the topics of a bag that hold the states, the commands and the filter's status."""

from collections.abc import Collection
from os.path import commonprefix
from typing import NamedTuple

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bags.files.part import Topic
from multicbf_ros.analysis.logs.bags.layouts import LAYOUTS, SETPOINT_KINDS, STATE_KINDS
from multicbf_ros.analysis.logs.model import COMMAND_PARTS, LogOptions
from multicbf_ros.analysis.logs.roles import Candidate, assign_roles, role_of, words

STRING = "std_msgs/msg/String"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
_ROLES = ("state", "nominal", "safe", "status")
_SENSOR_WORDS = {"imu", "vrpn", "mocap", "vicon", "measured", "sensor", "estimate", "wind"}
_NO_STATE_WORDS = {"goal", "initialpose", "waypoint", "home", "static", "clicked", "sink"}
_ESTIMATES = ("/local_position/", "/fmu/out/")  # in the names of an autopilot's own estimate


class Choice(NamedTuple):
    """The topics that are read."""

    state: Topic
    helpers: list[Topic]  # what completes the state: fixed transforms, or PX4's attitude
    commands: dict[str, Topic]  # by role
    setpoints: list[Topic]  # an autopilot's; their content tells which makes the best nominal
    statuses: list[Topic]

    @property
    def topics(self) -> list[Topic]:
        """All of them."""
        return [self.state, *self.helpers, *self.commands.values(), *self.setpoints, *self.statuses]


def choose_topics(topics: Collection[Topic], options: LogOptions) -> Choice:
    """A topic for each role that has one. An empty name in the options means: use none."""
    named = {role: _look_up(role, name, topics) for role, name in options.topics.items()}
    state = named.get("state") or _state_topic(topics, bool(options.body))
    others = [topic for topic in topics if topic.type == state.type and topic != state]
    ours = [topic for topic in topics if topic != state and _same_vehicle(topic, state, others)]
    commands = _command_topics(ours, named)
    setpoints = []
    filtered = "safe" in commands or "nominal" in named
    if not filtered and not (
        "nominal" in commands and role_of(commands["nominal"].name) == "nominal"
    ):
        setpoints = [topic for topic in ours if _kind(topic) in SETPOINT_KINDS]
        setpoints.sort(key=lambda topic: (is_echo(topic), SETPOINT_KINDS.index(_kind(topic))))
    helper = {"tf": "tf", "px4_position": "px4_attitude"}.get(_kind(state))
    helpers = [each for each in ours if _kind(each) == helper]
    if helper == "tf":
        helpers = [each for each in others if "static" in words(each.name)]
    status = named["status"] if "status" in named else _status_topic(ours)
    statuses = [status] if status else []
    if options.topics.get("status") != "" and status != Topic("/diagnostics", DIAGNOSTICS):
        statuses += [topic for topic in topics if topic == Topic("/diagnostics", DIAGNOSTICS)]
    return Choice(state, helpers, commands, setpoints, [each for each in statuses if not each.ros1])


def command_kind(topic: Topic) -> str | None:
    """The key of COMMAND_PARTS for a topic of standard messages, if it could hold commands."""
    kind, last = _kind(topic), topic.name.rpartition("/")[2]
    if topic.type.endswith("/TwistStamped") and last == "rates":
        return "rates"
    if topic.type.endswith("/PoseStamped") and last in ("attitude", "position"):
        return last if role_of(topic.name) in ("nominal", "safe") else None
    return kind if kind in COMMAND_PARTS else None


def is_echo(topic: Topic) -> bool:
    """Whether these setpoints are an autopilot's report of its own, rather than sent to it."""
    return "/out/" in topic.name or "/target_" in topic.name


def shared_depth(name: str, other: str) -> int:
    """How many leading namespaces two names share."""
    return len(commonprefix([name.strip("/").split("/"), other.strip("/").split("/")]))


def _kind(topic: Topic) -> str:
    return LAYOUTS[topic.type].kind if topic.type in LAYOUTS else ""


def _serves(topic: Topic, role: str) -> bool:
    if role == "state":
        return _kind(topic) in STATE_KINDS
    if role == "status":
        return topic.type in (STRING, DIAGNOSTICS)
    return bool(command_kind(topic)) or _kind(topic) in SETPOINT_KINDS


def _look_up(role: str, name: str, topics: Collection[Topic]) -> Topic | None:
    if role not in _ROLES:
        raise InputError(f"--topic knows the roles {', '.join(_ROLES)}, but not {role!r}")
    fitting = [topic for topic in topics if _serves(topic, role)]
    found = [topic for topic in fitting if topic.name.strip("/") == name.strip("/")]
    if name and not found:
        raise InputError(
            f"{name} has no messages that can serve as the {role}; "
            f"these topics do: {_listed(fitting)}"
        )
    return found[0] if found else None


def _state_topic(topics: Collection[Topic], of_many: bool) -> Topic:
    """`of_many`: the user has named a body, so a topic that holds several comes first."""
    for kind in ("bodies", "tf", "mavlink") * of_many + STATE_KINDS:
        found = [topic for topic in topics if _kind(topic) == kind]
        measured = [
            topic
            for topic in found
            if not role_of(topic.name) and not _NO_STATE_WORDS & set(words(topic.name))
        ]
        found = measured or (found if kind == "odometry" else [])
        own = [topic for topic in found if any(part in topic.name for part in _ESTIMATES)]
        if len({topic.name.rpartition("/")[0] for topic in own}) == 1 and all(
            shared_depth(topic.name, own[0].name) >= own[0].name.count("/") - 2 for topic in found
        ):
            found = sorted(own)[:1]
        if len(found) > 1:
            raise InputError(
                f"the state could be any of {_listed(found)}; choose with --topic state=TOPIC"
            )
        if found:
            return found[0]
    raise InputError(
        "no Odometry or PoseStamped topic, /tf, PX4 or motion-capture message holds the vehicle's "
        "state (name one with --topic state=TOPIC); "
        f"the topics with messages are: {_listed(topics)}"
    )


def _command_topics(ours: list[Topic], named: dict[str, Topic | None]) -> dict[str, Topic]:
    def candidate(topic: Topic) -> Candidate:
        return Candidate(topic.name, command_kind(topic) or "accel", role_of(topic.name))

    given = {role: topic for role, topic in named.items() if role in ("nominal", "safe")}
    likely = [topic for topic in ours if _is_command(topic)]
    by_candidate = {candidate(topic): topic for topic in (*likely, *filter(None, given.values()))}
    fixed = {role: topic and candidate(topic) for role, topic in given.items()}
    roles = assign_roles(list(map(candidate, likely)), fixed, "choose with --topic {role}=TOPIC")
    return {role: by_candidate[each] for role, each in roles.items() if each}


def _is_command(topic: Topic) -> bool:
    """Twists and bare vectors are measurements more often than not: their names must say so."""
    name, role, kind = set(words(topic.name)), role_of(topic.name), command_kind(topic)
    if topic.type.endswith("Vector3Stamped"):
        return bool(role and name & {"acc", "accel", "acceleration"})
    if kind == "velocity":
        return role in ("nominal", "command") or topic.name.endswith("safe/velocity")
    if kind in ("accel", "wrench"):
        return role in ("nominal", "safe") or not name & _SENSOR_WORDS
    return bool(kind) and role in ("nominal", "safe")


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
