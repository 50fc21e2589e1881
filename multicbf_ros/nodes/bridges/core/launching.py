"""The launch of a bridge and its filter. Imports `launch_ros`, so only launch files import it."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from multicbf_ros.nodes import launching
from multicbf_ros.resources import share_path


def bridge_launch(bridge: str, namespace: str = "") -> LaunchDescription:
    """Both nodes on one parameter file, by default `config/<bridge>.yaml`."""

    def start(context: LaunchContext) -> list[Action]:
        simulated = LaunchConfiguration("use_sim_time").perform(context).lower() == "true"
        parameters = [launching.parameter_file(context), {"use_sim_time": simulated}]
        return [
            launching.package_node(f"{it}_node", parameters) for it in ("safety_filter", bridge)
        ]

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
            *launching.recorder(),
            *launching.rviz(),
        ]
    )
