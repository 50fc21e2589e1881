"""`crazyflie_bridge_node`: the filter between a program and Crazyswarm2's server."""

from multicbf_ros.nodes.bridges.crazyflie_bridge.node import main

__all__ = ["main"]
