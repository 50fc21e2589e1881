"""The filter between a controller that publishes `nominal/*` and MAVROS, for ArduPilot or PX4."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from multicbf_ros.nodes.bridges.core.launching import bridge_nodes
from multicbf_ros.nodes.bridges.mavros_bridge.launching import (
    bridge_remappings,
    mavros_arguments,
    of_mavros,
    start_mavros,
)
from multicbf_ros.nodes.launching import namespace_argument, package_node, recorder, rviz
from multicbf_ros.resources import share_path

INTO_FILTER = [("odom", of_mavros("local_position/odom"))]
OF_ADAPTER = [(f"mavros/{it}", of_mavros(it)) for it in ("setpoint_accel/accel", "state")]


def start(context):
    def argument(name):
        return LaunchConfiguration(name).perform(context)

    params_file = argument("params_file") or str(share_path(f"config/{argument('autopilot')}.yaml"))
    clock = {"use_sim_time": argument("use_sim_time").lower() == "true"}
    if argument("brake").lower() == "true":
        nodes = bridge_nodes("mavros_bridge", [params_file, clock], bridge_remappings())
    else:
        nodes = [
            package_node("safety_filter_node", [params_file, clock], remappings=INTO_FILTER),
            package_node("mavros_adapter_node", [clock], remappings=OF_ADAPTER),
        ]
    return [*start_mavros(context), *nodes]


def generate_launch_description():
    return LaunchDescription(
        [
            *mavros_arguments(),
            DeclareLaunchArgument(
                "params_file",
                default_value="",
                description="Your box and vehicle; empty takes config/<autopilot>.yaml, a template",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Follow /clock",
            ),
            DeclareLaunchArgument(
                "brake",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Brake when the filter dies: the bridge takes the adapter's place",
            ),
            namespace_argument(),
            OpaqueFunction(function=start),
            *recorder(INTO_FILTER),
            *rviz(INTO_FILTER, frame="map"),
        ]
    )
