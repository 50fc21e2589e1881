"""`px4_bridge_node`: the filter between a program and PX4, over uXRCE-DDS."""

from multicbf_ros.nodes.bridges.px4_bridge.node import main

__all__ = ["main"]
