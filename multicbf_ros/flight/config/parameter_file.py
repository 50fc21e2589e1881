"""Read a ROS 2 parameter file without ROS, to the same values that a node receives."""

from __future__ import annotations

import os
import re
from typing import Any

from multicbf_ros.flight.config.parameter_rules import closed_bounds
from multicbf_ros.flight.config.parameters import ConfigError
from multicbf_ros.flight.config.ros_sections import parse_sections

NODE_NAME = "safety_filter"
MAX_FILE_SIZE = 2**20  # bytes


class ParameterFile:
    """The settings that one file holds for any number of nodes."""

    def __init__(self, content: bytes) -> None:
        self._sections = parse_sections(content)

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
        """Merge the sections that address a node, by dotted name. Refuse a key that one slips."""
        merged: dict[str, Any] = {}
        for pattern, section in self._sections.items():
            if _addresses(pattern, node_name):
                if section.slips:
                    raise ConfigError(section.slips[0])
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

    def sections_with(self, keys: set[str]) -> list[str]:
        """The names of the sections that hold any of these keys."""
        return [name for name, section in self._sections.items() if keys & section.values.keys()]

    def _filter_name(self) -> str:
        if closed_bounds(self.parameters(NODE_NAME)):
            return NODE_NAME
        # A wildcard stands for itself here: it then matches only sections at least as general.
        patterns = map(_absolute, self.unread_boxes(NODE_NAME))
        names = {re.sub(r"/\*\*?$", f"/{NODE_NAME}", pattern) for pattern in patterns}
        filters = {name for name in names if name.endswith(f"/{NODE_NAME}")}
        filters = {name for name in filters if "*" not in name} or filters
        return filters.pop() if len(filters) == 1 else NODE_NAME


def _addresses(pattern: str, node_name: str) -> bool:
    """Whether a section is for a node: `*` stands for one part of its name, `**` for any number."""
    parts = _absolute(node_name).split("/")[1:]
    matched = {0}  # how many parts the pattern so far can account for
    for token in _absolute(pattern).split("/")[1:]:
        if token == "**":
            matched = set(range(min(matched, default=len(parts) + 1), len(parts) + 1))
        else:
            matched = {n + 1 for n in matched if n < len(parts) and token in ("*", parts[n])}
    return len(parts) in matched


def _absolute(name: str) -> str:
    return name if name.startswith("/") else f"/{name}"
