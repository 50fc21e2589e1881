"""Shows the filter's configuration as ROS parameters, and lets the cage change."""

from collections.abc import Iterable, Mapping

from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter

from multicbf_ros.flight.config.parameter_values import owned_by_ros
from multicbf_ros.flight.config.parameters import ConfigError, declaration, show
from multicbf_ros.flight.config.room_rules import outline_of
from multicbf_ros.flight.config.ros_scalars import ros_scalar
from multicbf_ros.flight.safety_filter import SafetyFilter


def describe(name: str) -> ParameterDescriptor:
    declared = declaration(name)
    assert declared
    return ParameterDescriptor(
        description=f"{declared.meaning} ({declared.unit})" if declared.unit else declared.meaning,
        # ROS's numeric range has no open end and no room for the infinity that opens a bound.
        additional_constraints=declared.allowed,
        read_only=not declared.changeable,
    )


class FilterParameters:
    """Declares every parameter, and answers both services that set them.

    rclpy applies the values of `set_parameters` one by one, which can leave half a box.
    Here a request to either service is taken as a whole or not at all.
    """

    def __init__(self, node: Node, cage: SafetyFilter) -> None:
        self._node, self._cage = node, cage
        self._declare(cage.config.values())
        answers = {SetParameters: self._on_set, SetParametersAtomically: self._on_set_atomically}
        for service in node.services:
            service.callback = answers.get(service.srv_type, service.callback)

    def _declare(self, values: Mapping[str, float | str]) -> None:
        described = [(name, value, describe(name)) for name, value in values.items()]
        self._node.declare_parameters("", described, ignore_override=True)

    def _on_set(
        self, request: SetParameters.Request, response: SetParameters.Response
    ) -> SetParameters.Response:
        response.results = [self._change(request.parameters)] * len(request.parameters)
        return response

    def _on_set_atomically(
        self, request: SetParametersAtomically.Request, response: SetParametersAtomically.Response
    ) -> SetParametersAtomically.Response:
        response.result = self._change(request.parameters)
        return response

    def _change(self, messages: Iterable[ParameterMessage]) -> SetParametersResult:
        before = self._cage.config.values()
        try:
            changes = {each.name: self._value_of(each) for each in messages}
            self._cage.update(changes)
        except ValueError as error:
            self._node.get_logger().warning(f"change refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        after = self._cage.config.values()
        changed = {name: value for name, value in after.items() if value != before.get(name)}
        removed = [name for name in before if name not in after]
        for name in removed:
            self._node.undeclare_parameter(name)
        if new := {name: value for name, value in changed.items() if name not in before}:
            self._declare(new)
        if old := [Parameter(name, value=changed[name]) for name in changed if name in before]:
            self._node.set_parameters_atomically(old)
        listed = [f"{name} = {show(value)}" for name, value in changed.items()]
        listed += [f"{name} removed" for name in removed]
        if listed:
            self._node.get_logger().info(f"changed: {', '.join(listed)}")
        return SetParametersResult(successful=True)

    def _value_of(self, message: ParameterMessage) -> object:
        name, value = message.name, Parameter.from_parameter_msg(message).value
        if value is None and not outline_of(name):
            raise ConfigError(f"{name} cannot be deleted; to open a bound, set it to .inf or -.inf")
        if owned_by_ros(name) and value != self._node.get_parameter_or(name).value:
            raise ConfigError(f"{name} = {show(value)} cannot be set in flight: restart the filter")
        declared = declaration(name)
        if isinstance(value, str) and declared and declared.type is float:
            return ros_scalar(value)  # `ros2 param` sends 1e-2 and inf as text.
        return value
