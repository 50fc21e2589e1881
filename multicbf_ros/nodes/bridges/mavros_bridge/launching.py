"""What both launch files for MAVROS share. Imports `launch_ros`, so only they import it."""

import posixpath
from pathlib import Path
from xml.etree import ElementTree

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import SetRemap
from launch_ros.substitutions import FindPackageShare

from multicbf_ros.nodes.bridges.core.launching import OWN_ODOM
from multicbf_ros.nodes.launching import Remappings, resolved

LAUNCH_FILES = {"ardupilot": "apm.launch", "px4": "px4.launch"}


def mavros_arguments() -> list[Action]:
    return [
        DeclareLaunchArgument(
            "autopilot",
            default_value="ardupilot",
            choices=list(LAUNCH_FILES),
            description="Picks MAVROS's launch file",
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
    ]


def of_mavros(topic: str) -> PathJoinSubstitution:
    """One of MAVROS's topics, in the `mavros_namespace` argument."""
    return PathJoinSubstitution([LaunchConfiguration("mavros_namespace"), topic])


def bridge_remappings() -> Remappings:
    return [OWN_ODOM, ("mavros/state", of_mavros("state"))]


def start_mavros(context: LaunchContext) -> list[Action]:
    """MAVROS by its own launch file, if there is an `fcu_url`."""
    autopilot, fcu_url, namespace = (
        LaunchConfiguration(name).perform(context)
        for name in ("autopilot", "fcu_url", "mavros_namespace")
    )
    if not fcu_url:
        return []
    share, home = Path(FindPackageShare("mavros").perform(context)), resolved(context, namespace)
    version = ElementTree.parse(share / "package.xml").findtext("version", "0")
    actions = []
    if [int(part) for part in version.split(".")] >= [2, 15]:
        # Its topics are no longer in its namespace, but under the name of its node `mavros`.
        home, name = posixpath.split(home)
        actions.append(SetRemap("mavros:__node", name))
    source = AnyLaunchDescriptionSource(str(share / "launch" / LAUNCH_FILES[autopilot]))
    arguments = {"fcu_url": fcu_url, "namespace": home}
    actions.append(IncludeLaunchDescription(source, launch_arguments=arguments.items()))
    # The group keeps its `namespace` argument from replacing ours.
    return [GroupAction(actions)]
