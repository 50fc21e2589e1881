"""What every kind of bag file gives: topics, and their messages as bytes."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple


class Topic(NamedTuple):
    """A topic of a bag. The type is spelled as in ROS 2."""

    name: str
    type: str
    ros1: bool = False  # whether its messages are serialised as ROS 1 does


Message = tuple[Topic, int, bytes]  # the int is the time of recording, ns


class Part(NamedTuple):
    """One file of a bag."""

    counts: Counter[Topic]
    messages: Callable[[Collection[Topic]], Iterator[Message]]  # of the given topics
    definitions: Mapping[str, str]  # the text of a type's .msg files, where the file has it


def scanned(scan: Callable[[], Iterator[Message]], definitions: Mapping[str, str]) -> Part:
    """A file without an index, which is read once more to count its messages."""
    counts = Counter(topic for topic, _, _ in scan())
    return Part(counts, lambda topics: (each for each in scan() if each[0] in topics), definitions)


def cut_off(name: str) -> str:
    """The warning for a file that is not whole."""
    return f"{name} is cut off or damaged, and was read as far as it goes."
