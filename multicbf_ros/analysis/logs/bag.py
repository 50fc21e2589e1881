"""Read a flight from a ROS 2 bag, and put all its topics on the states' clock."""

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bag_storage import open_parts
from multicbf_ros.analysis.logs.cdr import LAYOUTS, decode
from multicbf_ros.analysis.logs.cleaning import (
    only_changes,
    steady_clock,
    tidy_commands,
    tidy_states,
)
from multicbf_ros.analysis.logs.model import (
    MAX_STATES,
    Commands,
    Floats,
    Log,
    LogOptions,
    Progress,
    States,
    StatusChange,
)
from multicbf_ros.analysis.logs.salvage import Message, Topic
from multicbf_ros.analysis.logs.topics import DIAGNOSTICS, STRING, choose_topics, shared_depth
from multicbf_ros.flight.status import Status

_BATCH = 20_000  # messages decoded at once
_SAME_CLOCK = 0.5  # s between a command's stamp and its arrival, at most
_STATUSES = {status.value: status for status in Status}


class _Stream:
    """The messages of one topic. Numeric ones are decoded a batch at a time, to save memory."""

    def __init__(self, topic: Topic) -> None:
        self.topic = topic
        self.pending: list[bytes] = []
        self.arrivals = array("d")  # ns, on the recorder's clock
        self._rows: list[Floats] = []

    def decode_pending(self) -> None:
        if self.pending and self.topic.type in LAYOUTS:
            self._rows.append(decode(LAYOUTS[self.topic.type], self.pending))
            self.pending = []

    def take(self, warnings: list[str]) -> tuple[Floats, Floats, Floats]:
        """The arrival time and stamp (s) and the values of each sound message."""
        width = 1 + len(LAYOUTS[self.topic.type].doubles)
        rows, self._rows = np.vstack([np.empty((0, width)), *self._rows]), []
        arrivals = 1e-9 * np.array(self.arrivals)
        sound = ~np.isnan(rows[:, 0])
        if not sound.all():
            warnings.append(f"{(~sound).sum()} messages on {self.topic.name} cannot be decoded.")
            arrivals, rows = arrivals[sound], rows[sound]
        return arrivals, rows[:, 0], rows[:, 1:]


class _Clock:
    """Maps the recorder's clock to the states', which may be a simulator's or an autopilot's."""

    def __init__(self, arrivals: Floats, stamps: Floats, origin: float) -> None:
        self.origin = origin
        order = np.argsort(arrivals, kind="stable")
        self._arrivals = arrivals[order]
        self._start = self._arrivals[0]
        self.rate = float(np.ptp(stamps) / (np.ptp(arrivals) or np.ptp(stamps)))
        self._offsets = stamps[order] - origin - self.rate * (self._arrivals - self._start)

    def at(self, arrivals: Floats) -> Floats:
        """The time of a state that would have arrived at the same moment."""
        offsets = np.interp(arrivals, self._arrivals, self._offsets)
        return np.asarray(self.rate * (arrivals - self._start) + offsets)

    def command_times(self, arrivals: Floats, stamps: Floats) -> Floats:
        """Time each command by the state it was made from, as `vehicle.delay` does."""
        arrived, stamps = self.at(arrivals), stamps - self.origin
        trusted = np.abs(stamps - arrived) < _SAME_CLOCK
        if trusted.mean() < 0.5:
            return arrived
        # The filter copies the state's stamp. A controller that stamps the moment of sending
        # is later by the state's latency, which belongs to the delay.
        stamps = stamps + min(0.0, float(np.median((arrived - stamps)[trusted])))
        if abs(self.rate - 1) < 0.05:
            # A new nominal makes the filter answer again, later, under the same stamp.
            fresh = np.append(True, np.diff(stamps) != 0)
            first = np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
            stamps = stamps + (arrivals - arrivals[first])
        times = np.where(trusted, stamps, arrived)
        return np.asarray(np.minimum.accumulate(times[::-1])[::-1])


def read_bag(path: Path, options: LogOptions, progress: Progress) -> Log:
    """Read a bag's folder, or one of its files."""
    warnings: list[str] = []
    progress("Reading", 0.0)
    with open_parts(path, warnings) as parts:
        counts = sum((part.counts for part in parts), Counter[Topic]())
        if not counts:
            raise InputError(" ".join(["the bag holds no messages.", *warnings]))
        chosen = choose_topics(counts, options.topics)
        streams = {topic: _Stream(topic) for topic in chosen.values()}
        if options.topics.get("status") != "":
            streams |= {t: _Stream(t) for t in counts if t == ("/diagnostics", DIAGNOSTICS)}
        for topic in streams:
            limit = MAX_STATES if topic == chosen["state"] else 3 * MAX_STATES
            if counts[topic] > limit:
                raise InputError(
                    f"{topic.name} has {counts[topic]:,} messages, and the limit is {limit:,}; "
                    "split the bag"
                )
        messages = chain.from_iterable(part.messages(streams) for part in parts)
        _collect(messages, streams, sum(counts[topic] for topic in streams), progress)

    states, clock = _states(streams[chosen["state"]], options.twist_frame, warnings)
    commands = {
        topic: _commands(streams[topic], clock, warnings)
        for topic in dict.fromkeys(chosen[role] for role in ("nominal", "safe") if role in chosen)
    }
    nominal, safe = (commands[chosen[r]] if r in chosen else None for r in ("nominal", "safe"))
    texts = [stream for topic, stream in streams.items() if topic.type not in LAYOUTS]
    statuses = _statuses(texts, clock, chosen.get("safe", chosen["state"]).name)
    return Log(states, nominal, safe, statuses, warnings)


def _collect(
    messages: Iterable[Message], streams: dict[Topic, _Stream], total: int, progress: Progress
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
        progress("Reading", done / total)


def _states(stream: _Stream, twist_frame: str, warnings: list[str]) -> tuple[States, _Clock]:
    name = stream.topic.name
    arrivals, stamps, values = stream.take(warnings)
    if not len(stamps):
        raise InputError(" ".join([f"no message on {name} can be read.", *warnings]))
    if len(np.unique(stamps)) < max(2, len(stamps) / 4):
        warnings.append(f"The stamps of {name} hardly advance; the times of recording were used.")
        stamps = arrivals
    stamps = steady_clock(stamps, warnings)
    raw = States(name, stamps, values[:, :3], orientation=values[:, 3:7])
    if values.shape[1] > 7:
        raw.velocity, raw.rates = values[:, 7:10], values[:, 10:]
    states = tidy_states(raw, twist_frame, warnings)
    clock = _Clock(arrivals, stamps, origin=float(states.time[0]))
    states.time = states.time - clock.origin
    return states, clock


def _commands(stream: _Stream, clock: _Clock, warnings: list[str]) -> Commands | None:
    arrivals, stamps, values = stream.take(warnings)
    if not len(arrivals):
        return None
    layout = LAYOUTS[stream.topic.type]
    times = clock.command_times(arrivals, stamps) if stamps.any() else clock.at(arrivals)
    return tidy_commands(Commands(stream.topic.name, layout.kind, times, values), warnings)


def _statuses(streams: list[_Stream], clock: _Clock, vehicle_topic: str) -> list[StatusChange]:
    """Changes from `~/status`, which has each one, with reasons from the slower /diagnostics."""
    from rosbags.serde import SerdeError
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_HUMBLE) if streams else None
    announced: list[StatusChange] = []
    diagnosed: dict[str, list[StatusChange]] = {}
    for stream in streams:
        times = clock.at(1e-9 * np.array(stream.arrivals)).tolist()
        for time, data in zip(times, stream.pending, strict=True):
            try:
                message: Any = store and store.deserialize_cdr(data, stream.topic.type)
            except (SerdeError, ValueError, AssertionError, IndexError):
                continue
            if stream.topic.type != STRING:
                for entry in message.status:
                    if change := _diagnosis(time, entry):
                        diagnosed.setdefault(entry.name, []).append(change)
            elif message.data in _STATUSES:
                announced.append(StatusChange(time, _STATUSES[message.data]))
    ours = max(diagnosed, key=lambda name: shared_depth(name, vehicle_topic), default="")
    reports = diagnosed.get(ours, [])
    if not announced:
        return only_changes(reports)
    changes, report_times = only_changes(announced), [report.time for report in reports]
    ends = [change.time for change in changes[1:]] + [np.inf]
    for index, (change, end) in enumerate(zip(changes, ends, strict=True)):
        during = reports[bisect_left(report_times, change.time) : bisect_left(report_times, end)]
        reason = next((each.reason for each in during if each.status is change.status), "")
        changes[index] = change._replace(reason=reason)
    return changes


def _diagnosis(time: float, entry: Any) -> StatusChange | None:
    """The filter's status in one DiagnosticStatus; None for that of another node."""
    values = {pair.key: pair.value for pair in entry.values}
    status = _STATUSES.get(values.get("status", ""))
    if status is None or "reason" not in values:
        return None
    return StatusChange(time, status, values["reason"])
