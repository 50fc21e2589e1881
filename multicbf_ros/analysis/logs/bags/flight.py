"""Read a flight from a ROS 1 or ROS 2 bag, and put all its topics on the states' clock."""

from collections import ChainMap, Counter
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.autopilots.mavlink import LONGEST_PAYLOAD, Packets, mavlink_flight
from multicbf_ros.analysis.logs.bags.files.part import Message, Part, Topic
from multicbf_ros.analysis.logs.bags.files.storage import open_parts
from multicbf_ros.analysis.logs.bags.layouts import LAYOUTS, can_decode
from multicbf_ros.analysis.logs.bags.signals import commands_from, states_from
from multicbf_ros.analysis.logs.bags.statuses import status_changes
from multicbf_ros.analysis.logs.bags.streams import Records, Stream
from multicbf_ros.analysis.logs.bags.topics import Choice, choose_topics
from multicbf_ros.analysis.logs.bags.transforms import body_of, pose_in_tree
from multicbf_ros.analysis.logs.model import MAX_STATES, Log, LogOptions, Progress, Reading
from multicbf_ros.analysis.logs.setpoints import innermost

_BATCH = 20_000  # messages decoded at once
_FRAMED_WELL = 1  # a Mavlink message's framing_status


def read_bag(path: Path, options: LogOptions, progress: Progress) -> Log:
    """Read a bag's folder, or one of its files."""
    warnings: list[str] = []
    with open_parts(path, warnings, progress) as parts:
        choice, streams = read_streams(parts, options, warnings, progress)
    del parts  # The index of a ROS 1 bag is as large as the flight.
    return flight_of(choice, streams, options, warnings)


def flight_of(
    choice: Choice, streams: dict[Topic, Stream], options: LogOptions, warnings: list[str]
) -> Log:
    """The flight in the chosen topics, whose streams are used up."""
    state = choice.state
    kind = LAYOUTS[state.type].kind
    reading = Reading(f"a ROS {1 if state.ros1 else 2} bag", state.name)
    records = streams[state].take(warnings)
    helpers = [streams[topic].take(warnings) for topic in choice.helpers]
    if kind == "mavlink":
        return mavlink_flight(_packets(records), reading.format, options, warnings)
    if kind in ("tf", "bodies") and len(records.stamps):
        if kind == "tf":
            records, name = pose_in_tree(records, helpers, options)
        else:
            records, name = body_of(records, options.body)
        reading.subject = f"{state.name}, {name}"
    elif options.body:
        raise InputError(f"--body is for /tf and lists of bodies; {state.name} holds one vehicle")
    attitude = helpers[0] if helpers and kind == "px4_position" else None
    states, clock = states_from(records, attitude, reading, options, warnings)
    del records
    commands = {
        topic: commands_from(streams[topic].take(warnings), clock, options, warnings)
        for topic in dict.fromkeys([*choice.commands.values(), *choice.setpoints])
        if topic != state
    }
    nominal, safe = (
        commands.get(choice.commands[role]) if role in choice.commands else None
        for role in ("nominal", "safe")
    )
    nominal = innermost([nominal, *(commands[topic] for topic in choice.setpoints)])
    texts = [streams[topic] for topic in choice.statuses]
    statuses = status_changes(texts, clock, choice.commands.get("safe", state).name)
    return Log(states, nominal, safe, statuses, warnings, reading)


def read_streams(
    parts: list[Part], options: LogOptions, warnings: list[str], progress: Progress
) -> tuple[Choice, dict[Topic, Stream]]:
    """Choose the topics, and gather their messages."""
    counts = sum((part.counts for part in parts), Counter[Topic]())
    if not counts:
        raise InputError(" ".join(["the bag holds no messages.", *warnings]))
    texts = ChainMap(*(dict(part.definitions) for part in parts))
    usable = [each for each in counts if each.type not in LAYOUTS or can_decode(each, texts)]
    try:
        choice = choose_topics(usable, options)
    except InputError as error:
        unknown = [each.name for each in counts if each not in usable]
        lacks = [f"The bag does not define the type of {name}." for name in unknown]
        raise InputError(". ".join([str(error), *lacks, *warnings])) from error
    streams = {topic: Stream(topic, texts) for topic in choice.topics}
    for topic in streams:
        limit = MAX_STATES if topic == choice.state else 3 * MAX_STATES
        if counts[topic] > limit:
            raise InputError(
                f"{topic.name} has {counts[topic]:,} messages, and the limit is {limit:,}; "
                "split the bag"
            )
    messages = chain.from_iterable(part.messages(streams) for part in parts)
    _collect(messages, streams, sum(counts[topic] for topic in streams), progress)
    for topic, stream in streams.items():
        if (lost := counts[topic] - len(stream.arrivals)) > 0:
            warnings.append(f"{lost} of the {counts[topic]} messages on {topic.name} are lost.")
    return choice, streams


def _collect(
    messages: Iterable[Message], streams: dict[Topic, Stream], total: int, progress: Progress
) -> None:
    done = 0
    while batch := list(islice(messages, _BATCH)):
        for topic, arrival, data in batch:
            stream = streams[topic]
            stream.arrivals.append(arrival)
            stream.pending.append(data)
        for stream in streams.values():
            stream.decode_pending()
        done += len(batch)
        progress("Reading", done / max(total, done))


def _packets(records: Records) -> dict[int, Packets]:
    """The MAVLink that MAVROS has passed on as it came."""
    status, length, system, kind = records.columns("framing_status", "len", "sysid", "msgid").T
    raw = records.fields["payload64"].astype(f"S{LONGEST_PAYLOAD}")
    payloads = raw.view(np.uint8).reshape(-1, LONGEST_PAYLOAD)
    payloads *= np.arange(LONGEST_PAYLOAD) < length[:, None]
    kinds = {int(each): (kind == each) & (status == _FRAMED_WELL) for each in range(256)}
    return {
        number: Packets(records.arrivals[rows], system[rows], payloads[rows])
        for number, rows in kinds.items()
        if rows.any()
    }
