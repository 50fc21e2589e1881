"""Gathers the filter's configuration from the command line.

The parameter files are kept from ROS and read by the reader of `Config.from_yaml`. So the two
cannot differ, and the node can see a section that was meant for it but misses its name.
"""

from collections.abc import Sequence
from math import isfinite
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.flight.config.parameter_file import ParameterFile
from multicbf_ros.flight.config.parameter_rules import closed_bounds
from multicbf_ros.flight.config.parameters import show

Source = Path | str  # a parameter file, or the name in `-p name:=value`


def take_sources(argv: Sequence[str]) -> tuple[list[str], tuple[Source, ...]]:
    """The arguments that are left for ROS, and the sources of parameters in their order."""
    left: list[str] = []
    sources: list[Source] = []
    for word in argv:
        option = left[-1] if left else ""
        if option == "--params-file":
            left.pop()
            sources.append(Path(word))
            continue
        if option in ("-p", "--param"):
            sources.append(word.partition(":=")[0].rpartition(":")[2])
        left.append(word)
    return left, tuple(sources)


def load_config(node: Node, sources: Sequence[Source]) -> Config:
    """Check the node's parameters, of which a later source wins, and apply `use_sim_time`."""
    node_name = node.get_fully_qualified_name()
    single = _single_values(node)
    values: dict[str, Any] = dict(single)
    passed_by: list[str] = []
    for source in sources:
        if isinstance(source, Path):
            try:
                file = ParameterFile.read(source)
                given = file.parameters(node_name)
            except ConfigError as error:
                raise ConfigError(f"{source}: {error}") from None
            values |= given
            if not closed_bounds(given):
                passed_by += [f"{name} in {source}" for name in file.unread_boxes(node_name)]
        elif source in single:
            values[source] = single[source]

    if passed_by:
        missed = f"the box under {', '.join(passed_by[:5])} is not read by this node, {node_name}"
        if not closed_bounds(values):
            raise ConfigError(f"box has no bounds: {missed}. Key the file by /** or by that name")
        node.get_logger().warning(missed)
    if not values:
        raise ConfigError("box has no bounds: give them with --ros-args --params-file FILE")
    config = Config.from_dict(values)
    _choose_clock(node, values.get("use_sim_time", False))
    node.get_logger().info(_in_force(config, sources))
    return config


def _in_force(config: Config, sources: Sequence[Source]) -> str:
    """A launch ignores a misspelt argument, and would take its template without a word."""
    axes = zip(config.box._fields, config.box, strict=True)
    bounds = [f"{axis} {it.min:g} to {it.max:g}" for axis, it in axes if any(map(isfinite, it))]
    parts = [*bounds, *(["a fence or zones"] if config.room else []), f"margin {config.margin:g}"]
    files = [str(it) for it in sources if isinstance(it, Path)]
    return f"cage: {', '.join(parts)}" + (f"; from {files[0]}" if files else "")


def _single_values(node: Node) -> dict[str, Any]:
    """What ROS was given for this node, with the names that it has not declared."""
    try:
        return {name: given.value for name, given in node._parameter_overrides.items()}
    except (AttributeError, TypeError):
        pass
    # The only public way takes a namesake that declares all it is given, which others can see.
    namesake = Node(
        node.get_name(),
        namespace=node.get_namespace(),
        context=node.context,
        enable_rosout=False,
        start_parameter_services=False,
        automatically_declare_parameters_from_overrides=True,
    )
    declared = namesake.get_parameters_by_prefix("")
    namesake.destroy_node()
    return {name: given.value for name, given in declared.items()}


def _choose_clock(node: Node, use_sim_time: object) -> None:
    if not isinstance(use_sim_time, bool):
        raise ConfigError(f"use_sim_time = {show(use_sim_time)} is no choice: write true or false")
    node.set_parameters([Parameter("use_sim_time", value=use_sim_time)])
