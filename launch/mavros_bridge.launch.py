"""The filter between MAVROS and a program that sends MAVROS's own setpoints."""

from launch import LaunchDescription

from multicbf_ros.nodes.bridges.core.launching import bridge_launch
from multicbf_ros.nodes.bridges.mavros_bridge.launching import (
    mavros_arguments,
    mavros_remappings,
    start_mavros,
)


def generate_launch_description():
    cage = bridge_launch("mavros_bridge", remappings=mavros_remappings(), beside=start_mavros)
    return LaunchDescription([*mavros_arguments(), *cage.entities])
