"""Declares the read-only numbers of a small node."""

import math

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node


def declare_positive(node: Node, name: str, meaning: str, default: float | None = None) -> float:
    """The value of a parameter that must be a finite number above zero; an integer will do."""
    descriptor = ParameterDescriptor(description=meaning, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, descriptor).value
    if value is None:
        raise ValueError(f"{name} is not set: give it in a parameter file ({meaning})")
    if type(value) not in (int, float) or not 0 < value < math.inf:
        raise ValueError(f"{name} = {value!r} must be a finite number above zero ({meaning})")
    return float(value)
