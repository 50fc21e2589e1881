"""Read a ROS 2 parameter file without ROS, to the same values that a node receives."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from multicbf_ros.flight.parameter_rules import closed_bounds
from multicbf_ros.flight.parameters import ConfigError, show
from multicbf_ros.flight.ros_scalars import ros_scalar

NODE_NAME = "safety_filter"
MAX_FILE_SIZE = 2**20  # bytes
_MAX_DEPTH = 32  # levels of nesting
_MARKER = "ros__parameters"
_LAYOUT = f"start the file with the line '/**:', and indent '{_MARKER}:' and then the keys below it"
# ROS parses with libyaml, so use PyYAML's binding to it where there is one.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class _Section:
    """All that the file says under one node name or wildcard."""

    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    repeats: list[str] = field(default_factory=list)


class ParameterFile:
    """The sections of one file, in the order in which ROS applies them."""

    def __init__(self, content: bytes) -> None:
        self._sections: dict[str, _Section] = {}
        try:
            events = yaml.parse(content, _LOADER)
            for event in events:
                if isinstance(event, yaml.MappingStartEvent):
                    self._read_mapping(events, ())
                elif isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                    raise ConfigError(f"line {_line(event)} is not a node's section: {_LAYOUT}")
        except yaml.MarkedYAMLError as error:
            raise ConfigError(_syntax_message(error)) from None
        except yaml.reader.ReaderError as error:
            raise ConfigError(
                f"byte {error.position} is not UTF-8 text ({error.reason}): save the file as UTF-8"
            ) from None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> ParameterFile:
        """Load a file of at most `MAX_FILE_SIZE` bytes."""
        try:
            with open(os.path.expanduser(path), "rb") as file:
                content = file.read(MAX_FILE_SIZE + 1)
        except OSError as error:
            raise ConfigError(f"cannot be read ({error.strerror}): check the path") from None
        if len(content) > MAX_FILE_SIZE:
            raise ConfigError("larger than 1 MiB, the limit for a parameter file: check the path")
        return cls(content)

    def parameters(self, node_name: str) -> dict[str, Any]:
        """Merge the sections that address a node, by dotted name. Refuse a key that one repeats."""
        merged: dict[str, Any] = {}
        for pattern, section in self._sections.items():
            if _addresses(pattern, node_name):
                if section.repeats:
                    raise ConfigError(section.repeats[0])
                merged |= section.values
        return merged

    def filter_parameters(self, node_name: str | None = None) -> dict[str, Any]:
        """As `parameters`, but find the filter if unnamed, and refuse a file that passes it by."""
        name = node_name or self._filter_name()
        passed_by = self.unread_boxes(name)
        if passed_by and not closed_bounds(self.parameters(name)):
            raise ConfigError(
                f"box has no bounds for the node {_absolute(name)}, only for "
                f"{', '.join(passed_by[:5])}: key the file by /** or by the node's name, or give "
                "the node name to read it as"
            )
        return self.parameters(name)

    def unread_boxes(self, node_name: str | None = None) -> list[str]:
        """The sections that hold bounds for other nodes than this one."""
        name = node_name or self._filter_name()
        return [
            pattern
            for pattern, section in self._sections.items()
            if closed_bounds(section.values) and not _addresses(pattern, name)
        ]

    def _filter_name(self) -> str:
        if closed_bounds(self.parameters(NODE_NAME)):
            return NODE_NAME
        # A wildcard stands for itself here: it then matches only sections at least as general.
        names = {re.sub(r"/\*\*?$", f"/{NODE_NAME}", it) for it in self.unread_boxes(NODE_NAME)}
        filters = {name for name in names if name.endswith(f"/{NODE_NAME}")}
        filters = {name for name in filters if "*" not in name} or filters
        return filters.pop() if len(filters) == 1 else NODE_NAME

    def _read_mapping(self, events: Iterator[yaml.Event], path: tuple[str, ...]) -> None:
        for key in events:
            if isinstance(key, yaml.MappingEndEvent):
                return
            if not isinstance(key, yaml.ScalarEvent) or not key.value:
                raise ConfigError(f"line {_line(key)} has a key that is not a name: write a name")
            if len(path) > _MAX_DEPTH:
                raise ConfigError(f"line {_line(key)} is over {_MAX_DEPTH} levels deep: {_LAYOUT}")
            event = next(events)
            if isinstance(event, yaml.MappingStartEvent):
                self._read_mapping(events, (*path, key.value))
            else:
                self._store((*path, key.value), _read_value(event, events, key.value), _line(key))

    def _store(self, path: tuple[str, ...], value: object, line: int) -> None:
        if _MARKER not in path[1:-1]:
            raise ConfigError(
                f"line {line}: {'.'.join(path)} = {show(value)} is not under a node name and "
                f"{_MARKER} (two underscores): {_LAYOUT}"
            )
        split = path.index(_MARKER, 1)
        pattern = "".join(_absolute(part).rstrip("/") for part in path[:split])
        name = ".".join(path[split + 1 :])
        section = self._sections.setdefault(pattern, _Section())
        if name in section.values and section.values[name] != value:
            section.repeats.append(
                f"{name} is given twice, as {show(section.values[name])} on line "
                f"{section.lines[name]} and as {show(value)} on line {line}: keep one"
            )
        section.values[name], section.lines[name] = value, line


def _read_value(event: yaml.Event, events: Iterator[yaml.Event], key: str) -> object:
    if not isinstance(event, yaml.SequenceStartEvent):
        return _read_scalar(event, key)
    items: list[object] = []
    while not isinstance(item := next(events), yaml.SequenceEndEvent):
        items.append(_read_scalar(item, key))
    if len({type(item) for item in items}) > 1:
        raise ConfigError(
            f"line {_line(event)}: {key} = {show(items)} mixes types, which ROS refuses in a list: "
            "write bounds as {min: ..., max: ...}, and other lists with one type"
        )
    return items


def _read_scalar(event: yaml.Event, key: str) -> object:
    where = f"line {_line(event)}: {key}"
    if isinstance(event, yaml.AliasEvent):
        raise ConfigError(f"{where} = *{event.anchor} is an alias, which ROS refuses: write it out")
    if not isinstance(event, yaml.ScalarEvent):
        raise ConfigError(f"{where} nests in a list, which ROS refuses: list only single values")
    quoted = event.style in ("'", '"')
    if not event.value and not quoted:
        raise ConfigError(f"{where} has no value, which ROS refuses: give one, or remove the key")
    return (
        event.value if quoted or event.tag == "tag:yaml.org,2002:str" else ros_scalar(event.value)
    )


def _addresses(pattern: str, node_name: str) -> bool:
    """Whether a section is for a node: `*` stands for one part of its name, `**` for any number."""
    parts = _absolute(node_name).split("/")[1:]
    matched = {0}  # how many parts the pattern so far can account for
    for token in pattern.split("/")[1:]:
        if token == "**":
            matched = set(range(min(matched, default=len(parts) + 1), len(parts) + 1))
        else:
            matched = {n + 1 for n in matched if n < len(parts) and token in ("*", parts[n])}
    return len(parts) in matched


def _absolute(name: str) -> str:
    return name if name.startswith("/") else f"/{name}"


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 0


def _syntax_message(error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark
    where = f"line {mark.line + 1}, column {mark.column + 1}" if mark else "the text"
    return (
        f"{where} is not valid YAML ({error.problem}): indent with spaces, not tabs, put a space "
        "after each colon, and close each bracket and quote"
    )
