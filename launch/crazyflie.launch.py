"""The filter between your program and Crazyswarm2. For the vehicle cf1: namespace:=cf1/cage."""

from multicbf_ros.nodes.bridges.core.launching import bridge_launch


def generate_launch_description():
    return bridge_launch("crazyflie_bridge", namespace="cf231/cage")
