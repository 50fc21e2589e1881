"""The filter between your controller and MAVROS, for ArduPilot or PX4."""

import posixpath
from pathlib import Path
from xml.etree import ElementTree

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import SetRemap
from launch_ros.substitutions import FindPackageShare

from multicbf_ros.nodes.launching import namespace_argument, package_node, recorder, resolved, rviz
from multicbf_ros.resources import share_path

MAVROS_LAUNCH_FILES = {"ardupilot": "apm.launch", "px4": "px4.launch"}


def mavros_topic(name):
    return PathJoinSubstitution([LaunchConfiguration("mavros_namespace"), name])


INTO_FILTER = [("odom", mavros_topic("local_position/odom"))]
OF_ADAPTER = [(f"mavros/{it}", mavros_topic(it)) for it in ("setpoint_accel/accel", "state")]


def mavros(context, autopilot, fcu_url, home):
    """MAVROS by its own launch file, with its topics in the namespace `home`."""
    share = Path(FindPackageShare("mavros").perform(context))
    version = ElementTree.parse(share / "package.xml").findtext("version")
    actions = []
    if [int(part) for part in version.split(".")] >= [2, 15]:
        # Its topics are no longer in its namespace, but under the name of its node `mavros`.
        home, name = posixpath.split(home)
        actions.append(SetRemap("mavros:__node", name))
    source = AnyLaunchDescriptionSource(str(share / "launch" / MAVROS_LAUNCH_FILES[autopilot]))
    arguments = {"fcu_url": fcu_url, "namespace": home}
    actions.append(IncludeLaunchDescription(source, launch_arguments=arguments.items()))
    # The group keeps its `namespace` argument from replacing ours.
    return GroupAction(actions)


def start(context):
    def argument(name):
        return LaunchConfiguration(name).perform(context)

    autopilot, fcu_url = argument("autopilot"), argument("fcu_url")
    params_file = argument("params_file") or str(share_path(f"config/{autopilot}.yaml"))
    clock = {"use_sim_time": argument("use_sim_time").lower() == "true"}
    home = resolved(context, argument("mavros_namespace"))
    return [
        *([mavros(context, autopilot, fcu_url, home)] if fcu_url else []),
        package_node("safety_filter_node", [params_file, clock], remappings=INTO_FILTER),
        package_node("mavros_adapter_node", [clock], remappings=OF_ADAPTER),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "autopilot",
                default_value="ardupilot",
                choices=list(MAVROS_LAUNCH_FILES),
                description="Picks the default parameter file, and MAVROS's launch file",
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value="",
                description="Your box and vehicle; empty takes config/<autopilot>.yaml, a template",
            ),
            DeclareLaunchArgument(
                "fcu_url",
                default_value="",
                description="Start MAVROS on this link, such as /dev/ttyAMA0:921600; "
                "empty uses one that you start",
            ),
            DeclareLaunchArgument(
                "mavros_namespace",
                default_value="mavros",
                description="Of MAVROS's topics: inside `namespace`, unless it starts with /",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Follow /clock",
            ),
            namespace_argument(),
            OpaqueFunction(function=start),
            *recorder(INTO_FILTER),
            *rviz(INTO_FILTER, frame="map"),
        ]
    )
