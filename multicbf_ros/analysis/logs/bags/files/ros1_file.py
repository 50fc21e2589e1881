"""A ROS 1 bag. `rosbags` reads its index and unpacks its chunks."""

import heapq
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from typing import Any

from multicbf_ros.analysis.logs.bags.files.part import Message, Part, Topic, cut_off
from multicbf_ros.analysis.logs.libraries import guarded, require

_LENGTH = struct.Struct("<I")  # before a record's header, and before its data
_IS_MESSAGE = b"\4\0\0\0op=\2"  # a field of the header


def open_ros1(file: Path, stack: ExitStack, warnings: list[str]) -> Part:
    """The file stays open until `stack` is closed."""
    rosbag1 = require("rosbags.rosbag1", "a ROS 1 bag")
    with guarded("this ROS 1 bag is damaged or was not closed; mend it with `rosbag reindex`"):
        reader = stack.enter_context(rosbag1.Reader(file))
    topics = {each.id: Topic(each.topic, each.msgtype, ros1=True) for each in reader.connections}
    counts: Counter[Topic] = Counter()
    for connection in reader.connections:
        counts[topics[connection.id]] += connection.msgcount

    def messages(wanted: Collection[Topic]) -> Iterator[Message]:
        try:
            yield from _indexed(reader, {key: it for key, it in topics.items() if it in wanted})
        except Exception:  # Damage raises errors of many types.
            warnings.append(cut_off(file.name))

    return Part(counts, messages, {each.msgtype: each.msgdef.data for each in reader.connections})


def _indexed(reader: Any, topics: dict[int, Topic]) -> Iterator[Message]:
    """The reader's own loop parses every record's header, which takes most of an hour's budget."""
    indexes = (zip(reader.indexes[key], repeat(topic)) for key, topic in topics.items())
    current, data = None, b""
    for (time, place, start), topic in heapq.merge(*indexes, key=lambda pair: pair[0][1]):
        if place != current:
            chunk = reader.chunks[current := place]
            reader.bio.seek(chunk.datapos)
            data = chunk.decompressor(reader.bio.read(chunk.datasize))
        found = False
        while not found:  # An entry may point at the record of a connection, before the message.
            body = start + 8 + _LENGTH.unpack_from(data, start)[0]
            found = data.find(_IS_MESSAGE, start, body) >= 0
            start = body + _LENGTH.unpack_from(data, body - 4)[0]
        yield topic, time, data[body:start]
