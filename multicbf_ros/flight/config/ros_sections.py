"""Parse a ROS 2 parameter file into its sections, by the rules of ROS's own parser."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from multicbf_ros.flight.config.parameters import ConfigError, show
from multicbf_ros.flight.config.ros_scalars import ros_scalar

_MAX_DEPTH = 32  # levels of nesting
_MARKER = "ros__parameters"
_LAYOUT = f"start the file with the line '/**:', and indent '{_MARKER}:' and then the keys below it"
_NAME_PART = re.compile(r"\*\*?|[A-Za-z_][A-Za-z0-9_]*")
# ROS parses with libyaml, so use PyYAML's binding to it where there is one.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_Events = Iterator[yaml.Event]
_Entry = tuple[str, object, int]  # dotted name, value, line


@dataclass
class Section:
    """All that a file says under one node name or wildcard."""

    values: dict[str, Any] = field(default_factory=dict)
    slips: list[str] = field(default_factory=list)  # what ROS would pass over or misread


def parse_sections(content: bytes) -> dict[str, Section]:
    """Return the sections by node name as spelled, in the order in which ROS applies them."""
    try:
        return _parse(content)
    except ConfigError as error:
        # Text pasted from a web page looks right, so the error alone would be a riddle.
        before, found, _ = content.partition("\N{NO-BREAK SPACE}".encode())
        if not found:
            raise
        line = before.count(b"\n") + 1
        raise ConfigError(f"{error}. Line {line} has a no-break space: retype it") from None


def _parse(content: bytes) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    try:
        events = yaml.parse(content, _LOADER)
        for event in events:
            if isinstance(event, yaml.MappingStartEvent):
                _read_nodes(events, (), sections)
            elif isinstance(event, yaml.NodeEvent):
                raise ConfigError(f"line {_line(event)} is not a node's section: {_LAYOUT}")
    except yaml.MarkedYAMLError as error:
        raise ConfigError(_syntax_message(error)) from None
    except yaml.reader.ReaderError as error:
        raise ConfigError(
            f"byte {error.position} is not UTF-8 text ({error.reason}): save the file as UTF-8"
        ) from None
    return sections


def _pairs(events: _Events, depth: int) -> Iterator[tuple[str, yaml.Event]]:
    """Each key of the mapping that has just begun, with the first event of its value."""
    while not isinstance(key := next(events), yaml.MappingEndEvent):
        if not isinstance(key, yaml.ScalarEvent) or not key.value or not key.value.isprintable():
            raise ConfigError(f"line {_line(key)} has a key that is not a name: write a name")
        if depth > _MAX_DEPTH:
            raise ConfigError(f"line {_line(key)} is over {_MAX_DEPTH} levels deep: {_LAYOUT}")
        yield key.value, next(events)


def _read_nodes(events: _Events, path: tuple[str, ...], sections: dict[str, Section]) -> None:
    previous = ""
    for key, event in _pairs(events, len(path)):
        where = f"line {_line(event)}"
        if not isinstance(event, yaml.MappingStartEvent) or (key == _MARKER and not path):
            raise ConfigError(
                f"{where}: {'.'.join((*path, key))} is not a node name with {_MARKER} (two "
                f"underscores) and settings below it: {_LAYOUT}"
            )
        if path and "/" in previous:
            raise ConfigError(
                f"{where}: ROS misnames {key} after the nested name {previous}: "
                "give each node its full name at the top level"
            )
        if key == _MARKER:
            section = sections.setdefault(_node_name(path, where), Section())
            _merge(_read_parameters(events, ()), section)
        else:
            _read_nodes(events, (*path, key), sections)
        previous = key


def _node_name(path: tuple[str, ...], where: str) -> str:
    name = "".join(part if part.endswith("/") else f"{part}/" for part in path[:-1]) + path[-1]
    if not all(_NAME_PART.fullmatch(part) for part in name.removeprefix("/").split("/")):
        raise ConfigError(
            f"{where}: {show(name)} is not a node name for ROS: between single slashes write * "
            "or ** or letters, digits and underscores, with no digit first"
        )
    return name


def _read_parameters(events: _Events, path: tuple[str, ...]) -> list[_Entry]:
    entries: list[_Entry] = []
    for key, event in _pairs(events, len(path)):
        name = ".".join((*path, key))
        if isinstance(event, yaml.MappingStartEvent):
            entries += _read_parameters(events, (*path, key)) or [(name, {}, _line(event))]
        else:
            entries.append((name, _read_value(event, events, name), _line(event)))
    return entries


def _merge(entries: list[_Entry], section: Section) -> None:
    """A later block overrides an earlier one on purpose; within one block that is a slip."""
    lines: dict[str, int] = {}
    for name, value, line in entries:
        if value == {}:
            section.slips.append(f"line {line}: ROS misreads the empty {name} = {{}}: remove it")
        elif name in lines and section.values[name] != value:
            section.slips.append(
                f"{name} is given twice, as {show(section.values[name])} on line {lines[name]} "
                f"and as {show(value)} on line {line}: keep one"
            )
        section.values[name], lines[name] = value, line


def _read_value(event: yaml.Event, events: _Events, key: str) -> object:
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
    if not isinstance(event, yaml.ScalarEvent) and key.endswith(".polygon"):
        raise ConfigError(f"{where} nests lists, which ROS misreads: put the whole list in quotes")
    if not isinstance(event, yaml.ScalarEvent):
        raise ConfigError(f"{where} nests in a list, which ROS misreads: list only single values")
    quoted = event.style in ("'", '"')
    if not event.value and not quoted:
        raise ConfigError(f"{where} has no value, which ROS refuses: give one, or remove the key")
    return (
        event.value if quoted or event.tag == "tag:yaml.org,2002:str" else ros_scalar(event.value)
    )


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 0


def _syntax_message(error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark
    where = f"line {mark.line + 1}, column {mark.column + 1}" if mark else "the text"
    return (
        f"{where} is not valid YAML ({error.problem}): indent with spaces, not tabs, put a space "
        "after each colon, and close each bracket and quote"
    )
