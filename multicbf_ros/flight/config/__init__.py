"""The parameters, their rules and their files."""

from multicbf_ros.flight.config.checked import Config
from multicbf_ros.flight.config.parameters import ConfigError

__all__ = ["Config", "ConfigError"]
