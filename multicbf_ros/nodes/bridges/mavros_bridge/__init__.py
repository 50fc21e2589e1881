"""`mavros_bridge_node`: the filter between a program and MAVROS."""

from multicbf_ros.nodes.bridges.mavros_bridge.node import main

__all__ = ["main"]
