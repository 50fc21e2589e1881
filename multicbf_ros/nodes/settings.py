"""Declares the parameters of a simulator or pilot node, read-only and with descriptors."""

from collections.abc import Container, Sequence

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from multicbf_ros.flight.config.parameters import Range
from multicbf_ros.sim.settings import Setting, Values, resolve


class SettingsNode(Node):
    """A node whose checked parameters stand in `values`. A bad one raises `ConfigError`."""

    def __init__(
        self, name: str, settings: Sequence[Setting], ignored: Container[str] = ()
    ) -> None:
        # Declaring whatever was given lets a typo be seen and refused, and 2 stand for 2.0.
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = {key: it.value for key, it in self.get_parameters_by_prefix("").items()}
        self.values: Values = resolve(settings, given, ignored)
        for key in [key for key in given if key in self.values or key in ignored]:
            self.undeclare_parameter(key)
        for setting in settings:
            value = self.values.get(setting.name)
            self.declare_parameter(setting.name, value, describe(setting), ignore_override=True)


def describe(setting: Setting) -> ParameterDescriptor:
    allowed = setting.allowed
    return ParameterDescriptor(
        description=setting.meaning + (f" ({setting.unit})" if setting.unit else ""),
        additional_constraints=str(allowed)
        if isinstance(allowed, Range)
        else ", ".join(allowed or ()),
        read_only=True,
        dynamic_typing=setting.default is None,
    )
