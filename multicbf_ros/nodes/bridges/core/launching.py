"""The launch of a bridge and its filter. Imports `launch_ros`, so only launch files import it."""

import signal
from collections.abc import Callable, Sequence
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, OpaqueFunction
from launch.events import matches_action
from launch.events.process import ProcessExited, SignalProcess
from launch.substitutions import LaunchConfiguration

from multicbf_ros.nodes import launching
from multicbf_ros.resources import share_path

# A bridge's state for its filter must not mix with an `odom` that the user's system has.
OWN_ODOM = ("odom", "cage/odom")


def bridge_nodes(
    bridge: str, parameters: Sequence[Any], remappings: launching.Remappings
) -> list[Action]:
    """The filter and its bridge. If the filter ends, the launch lasts until the bridge has braked.

    It may have started the link to the autopilot too, which must not end before that.
    """
    exits: list[ProcessExited] = []

    def end_bridge(event: ProcessExited, context: LaunchContext) -> Action | None:
        exits.append(event)
        interrupt = SignalProcess(signal_number=signal.SIGINT, process_matcher=matches_action(last))
        return None if context.is_shutdown else EmitEvent(event=interrupt)

    def end_launch(event: ProcessExited, context: LaunchContext) -> Action | None:
        return launching.end_launch([*exits, event][0], context)

    first, last = (
        launching.package_node(f"{name}_node", parameters, remappings=remappings, on_exit=on_exit)
        for name, on_exit in [("safety_filter", end_bridge), (bridge, end_launch)]
    )
    return [first, last]


def bridge_launch(
    bridge: str,
    namespace: str = "",
    remappings: launching.Remappings = (),
    beside: Callable[[LaunchContext], list[Action]] = lambda _: [],
) -> LaunchDescription:
    """Both nodes on one parameter file, by default `config/<bridge>.yaml`, and those `beside`."""

    def start(context: LaunchContext) -> list[Action]:
        simulated = LaunchConfiguration("use_sim_time").perform(context).lower() == "true"
        parameters = [launching.parameter_file(context), {"use_sim_time": simulated}]
        return [*beside(context), *bridge_nodes(bridge, parameters, remappings)]

    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file",
                default_value=str(share_path(f"config/{bridge}.yaml")),
                description="Your cage, vehicle and bridge; the default is a template",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Follow /clock",
            ),
            launching.namespace_argument(namespace),
            OpaqueFunction(function=start),
            *launching.recorder(remappings),
            *launching.rviz(remappings),
        ]
    )
