"""The filter between your program and PX4, over uXRCE-DDS. Start the agent yourself."""

from multicbf_ros.nodes.bridges.core.launching import OWN_ODOM, bridge_launch


def generate_launch_description():
    return bridge_launch("px4_bridge", remappings=[OWN_ODOM])
