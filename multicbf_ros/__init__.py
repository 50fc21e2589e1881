"""A virtual cage for a quadrotor. This Python API imports no ROS."""

from multicbf_ros.flight.config import ConfigError
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.signals import (
    Accel,
    Attitude,
    BodyRates,
    Position,
    State,
    Velocity,
    Wrench,
)

__all__ = [
    "Accel",
    "Attitude",
    "BodyRates",
    "ConfigError",
    "Position",
    "Result",
    "SafetyFilter",
    "State",
    "Status",
    "Velocity",
    "Wrench",
]
