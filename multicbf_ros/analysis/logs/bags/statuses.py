"""The filter's status, from the topics on which the node reports it."""

import struct
from bisect import bisect_left
from typing import Any

import numpy as np

from multicbf_ros.analysis.logs.bags.streams import Stream
from multicbf_ros.analysis.logs.bags.topics import STRING, shared_depth
from multicbf_ros.analysis.logs.cleaning import only_changes
from multicbf_ros.analysis.logs.clock import Clock
from multicbf_ros.analysis.logs.model import StatusChange
from multicbf_ros.flight.status import Status

_STATUSES = {status.value: status for status in Status}


def status_changes(streams: list[Stream], clock: Clock, vehicle_topic: str) -> list[StatusChange]:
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
            except (SerdeError, ValueError, AssertionError, IndexError, struct.error):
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
