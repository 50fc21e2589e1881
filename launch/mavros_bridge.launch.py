"""The filter between MAVROS and a program that sends MAVROS's own setpoints."""

from launch import LaunchDescription

from multicbf_ros.nodes.bridges.core.launching import bridge_launch
from multicbf_ros.nodes.bridges.mavros_bridge.launching import (
    bridge_remappings,
    mavros_arguments,
    start_mavros,
)


def generate_launch_description():
    cage = bridge_launch("mavros_bridge", remappings=bridge_remappings(), beside=start_mavros)
    return LaunchDescription([*mavros_arguments(), *cage.entities])
