"""What a bridge needs to start: its message package, its own parameters and the filter's."""

import os
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any

from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.flight.config.parameter_file import NODE_NAME, ParameterFile
from multicbf_ros.flight.config.parameters import declaration
from multicbf_ros.flight.config.ros_scalars import ros_scalar
from multicbf_ros.sim.settings import Setting, Values, resolve


def message_module(name: str, remedy: str) -> Any:
    """Import a module such as `px4_msgs.msg`, or refuse to start, with the `remedy`."""
    try:
        return import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        remedy = remedy.replace("$ROS_DISTRO", os.getenv("ROS_DISTRO", "$ROS_DISTRO"))
        raise ConfigError(f"this bridge needs {package} ({error}): {remedy}") from None


def read_parameters(
    argv: Sequence[str], node_name: str, settings: Sequence[Setting]
) -> tuple[Config, Values]:
    """The configuration of the filter beside the node `node_name`, and the node's own settings.

    Both come from the files and the single values of a command line, of which a later one wins.
    """
    filter_name = f"{node_name.rpartition('/')[0]}/{NODE_NAME}"
    of_filter: Values = {}
    of_bridge: Values = {}
    for option, word in zip(argv, argv[1:], strict=False):
        if option == "--params-file":
            try:
                file = ParameterFile.read(Path(word))
                of_filter |= file.parameters(filter_name)
                of_bridge |= file.parameters(node_name)
                _refuse_a_missed_section(file, node_name, settings)
            except ConfigError as error:
                raise ConfigError(f"{word}: {error}") from None
        elif option in ("-p", "--param"):
            name, _, text = word.partition(":=")
            name = name.rpartition(":")[2]
            of_filter[name] = of_bridge[name] = ros_scalar(text)
    own = resolve(settings, of_bridge, {name for name in of_bridge if declaration(name)})
    own["use_sim_time"] = of_bridge.get("use_sim_time") is True
    of_filter = {name: value for name, value in of_filter.items() if declaration(name)}
    if not of_filter:
        raise ConfigError(f"give this bridge the parameter file of {filter_name}, by --params-file")
    return Config.from_dict(of_filter), own


def _refuse_a_missed_section(file: ParameterFile, node_name: str, own: Sequence[Setting]) -> None:
    """ROS passes over a section under a misspelt name, which would leave the defaults in force."""
    name, names = node_name.rpartition("/")[2], {it.name for it in own}
    if names & file.parameters(node_name).keys():
        return
    for section in file.sections_with(names):
        if get_close_matches(name, [section.rpartition("/")[2]], cutoff=0.8):
            raise ConfigError(f"the section {section} is not read by {node_name}: write /**/{name}")
