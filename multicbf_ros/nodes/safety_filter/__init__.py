"""`safety_filter_node` and its parts."""

from multicbf_ros.nodes.safety_filter.node import SafetyFilterNode, main

__all__ = ["SafetyFilterNode", "main"]
