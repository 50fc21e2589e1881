"""The side of a bridge that faces the filter. A subclass adds the side that faces one autopilot."""

import gc
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf, isfinite

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import ConfigError
from multicbf_ros.flight.config.parameters import Range
from multicbf_ros.flight.status import Status
from multicbf_ros.nodes import messages, wire
from multicbf_ros.nodes.bridges.core.cascade import UNUSED, Cascade, Setpoint, Target, Unusable
from multicbf_ros.nodes.bridges.core.relay import TICK, Order, Relay
from multicbf_ros.nodes.bridges.core.startup import read_parameters
from multicbf_ros.nodes.discovery import joined
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.messages import LATEST, RELIABLE
from multicbf_ros.nodes.runner import run, steady_timer
from multicbf_ros.nodes.safety_filter.clock import FilterClock
from multicbf_ros.nodes.safety_filter.inputs import READERS
from multicbf_ros.nodes.safety_filter.parameter_sources import take_sources
from multicbf_ros.nodes.settings import describe
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Command, State
from multicbf_ros.sim.settings import Setting

HOUSEKEEPING_PERIOD = 0.2  # s
REMINDER_PERIOD = 10.0  # s after which a complaint is logged again
LONGEST_BRAKE = 9.0  # s; `ros2 launch` kills a node 10 s after it has asked it to end
ENDING = "the launch is ending, as it does when the filter dies"
STATUSES = {status.value: status for status in Status}

# fmt: off
BRAKE_TIME = Setting("brake_time", 3.0, "s", "Time for which it brakes when the filter dies",
                     Range(0.0, LONGEST_BRAKE))
THROTTLE_SETTINGS = (
    Setting("hover_throttle", 0.5, "", "Throttle that holds the weight", Range(0.05, 0.95)),
    Setting("thrust_curve", 0.0, "", "Share of the thrust that grows with the throttle's square",
            Range(0.0, 1.0)),
)
# fmt: on


def max_rate(default: float) -> Setting:
    rates = Range(5.0, 10_000.0, unlimited=inf)
    return Setting("max_rate", default, "Hz", "Most setpoints sent per second", rates)


class BridgeNode(Node):
    """`settings` must hold a `max_rate`. `outputs` are the kinds of command that `send` takes."""

    state_advice = "check the autopilot"  # what to do while no state comes

    def __init__(self, name: str, settings: Sequence[Setting], outputs: Sequence[str]) -> None:
        super().__init__(name)
        settings = (BRAKE_TIME, *settings)
        config, values = read_parameters(sys.argv, self.get_fully_qualified_name(), settings)
        if config.output not in outputs:
            raise ConfigError(
                f"output = {config.output} is not sent by this bridge: write {' or '.join(outputs)}"
            )
        if config.box.z.max <= config.ground_height:
            raise ConfigError(
                f"box.z.max = {config.box.z.max:g} is not above ground_height = "
                f"{config.ground_height:g}: z points up here, unlike in north-east-down"
            )
        self.config, self.values = config, values
        for it in settings:
            self.declare_parameter(it.name, values.get(it.name), describe(it), ignore_override=True)
        self.set_parameters([Parameter("use_sim_time", value=values["use_sim_time"])])
        self._clock_source = FilterClock(self)
        # A companion computer's wall clock steps when it finds a time server.
        self.now = self._clock_source.now if values["use_sim_time"] else time.monotonic

        self._relay = Relay(values["max_rate"], values["brake_time"], 2.0 * config.state_timeout)
        self._cascade = Cascade(config)
        # For a `brake` that does not leave the stop to the autopilot's position controller.
        self.braking_loops = Cascade(replace(config, input=config.output))
        self._state: State | None = None
        self._setpoint: Setpoint | None = None
        self._needs_steering = self._closing = self._heard_commands = False
        self._state_at = self._setpoint_at = -inf  # s
        self._stop: Target | None = None  # while it brakes
        self._complained_at: dict[str, float] = {}

        self._way_in, self._way_out = KINDS[config.input], KINDS[config.output]
        nominal_type = messages.message_types(self._way_in)[0]
        safe_type = messages.message_types(self._way_out)[0]
        self._read_safe = READERS[safe_type].read
        self._nominals = self.create_publisher(nominal_type, f"nominal/{config.input}", RELIABLE)
        self._engagement = self.create_publisher(Bool, "engaged", RELIABLE)
        self.create_subscription(String, "safety_filter/heartbeat", self._on_heartbeat, LATEST)
        self.create_subscription(
            safe_type, f"safe/{config.output}", self._on_safe, LATEST, raw=True
        )
        steady_timer(self, TICK, self._send_what_is_due)
        steady_timer(self, HOUSEKEEPING_PERIOD, self.keep_house)

    def send(self, command: Command) -> None:
        """Give the autopilot a safe command. This is also called while it is not `engaged`."""
        raise NotImplementedError

    def brake(self, stop: Target) -> None:
        """Give the autopilot no velocity, at the place where the filter died if that is known."""
        raise NotImplementedError

    @property
    def engaged(self) -> bool:
        return self._relay.engaged

    @property
    def status(self) -> Status | None:
        """The filter's, in its latest heartbeat."""
        return self._relay.status

    @property
    def state(self) -> State | None:
        """The latest, unless it has timed out."""
        is_fresh = abs(self.now() - self._state_at) <= self.config.state_timeout
        return self._state if is_fresh else None

    @property
    def setpoint(self) -> Setpoint | None:
        """The program's latest, unless it has timed out."""
        is_fresh = abs(self.now() - self._setpoint_at) <= self.config.nominal_timeout
        return self._setpoint if is_fresh else None

    @property
    def has_settled(self) -> bool:
        """Whether the nodes that were there at the start have had time to be found."""
        return self._clock_source.discovery_is_over

    def with_heading(self, target: Target) -> Target:
        """`target` with the program's yaw and yaw rate, which an acceleration does not carry."""
        wish, fastest = self.setpoint, self.config.vehicle.max_yaw_rate
        if not isinstance(wish, Target):
            return target
        return target._replace(yaw=wish.yaw, yaw_rate=min(max(wish.yaw_rate, -fastest), fastest))

    def set_engaged(self, engaged: bool) -> None:
        """Say whether the autopilot's mode is the one that follows setpoints."""
        if engaged != self.engaged:
            self._relay.set_engaged(engaged)
            self._engagement.publish(Bool(data=engaged))

    def take_state(self, state: State) -> None:
        """Note a state, with its velocity in the world frame. It is not passed on to the filter."""
        if all(map(isfinite, state.position)):
            self._state, self._state_at = state, self.now()
            self._steer()

    def take_setpoint(self, setpoint: Setpoint) -> bool:
        """Pass a program's setpoint to the filter, and say whether it was usable."""
        try:
            nominal = self._cascade.as_it_is(setpoint)
        except Unusable as error:
            self.complain(f"setpoints are dropped: {error}")
            return False
        self._setpoint, self._setpoint_at = setpoint, self.now()
        self._needs_steering = nominal is None  # with the next state
        if nominal is not None:
            self._nominate(nominal)
        return True

    def complain(self, sentence: str) -> None:
        """Log a warning, and while it is repeated, again now and then."""
        now = time.monotonic()
        if now - self._complained_at.get(sentence, -inf) > REMINDER_PERIOD:
            self._complained_at[sentence] = now
            self.get_logger().warning(sentence)

    def keep_house(self) -> None:
        """Runs five times a second. A subclass may add its own checks."""
        self._clock_source.check_source()
        self._engagement.publish(Bool(data=self.engaged))
        if not self.has_settled:
            return
        if self._heard_commands and self._relay.status is None:
            topic = self.resolve_topic_name("safety_filter/heartbeat")
            self.complain(f"nothing comes on {topic}, so the filter's death would go unnoticed")
        if self._state is None or (self.setpoint and not self.state):
            self.complain(f"no state comes: {self.state_advice}")

    def destroy_node(self) -> None:
        """Brakes first: a launch ends its bridge when its filter dies."""
        self._closing = True
        self._relay.abandon(self.now())
        deadline = time.monotonic() + LONGEST_BRAKE  # a simulated clock may have stopped
        if self._relay.braking and self.context.ok():
            executor = SingleThreadedExecutor(context=self.context)
            executor.add_node(self)
            while self._relay.braking and time.monotonic() < deadline:
                executor.spin_once()
            executor.shutdown()
        super().destroy_node()

    def _steer(self) -> None:
        if self._needs_steering and self._state and (setpoint := self.setpoint):
            self._nominate(self._cascade.steered(setpoint, self._state))

    def _nominate(self, nominal: Command) -> None:
        stamp = messages.to_stamp(max(self._state.time, 0.0) if self._state else 0.0)
        self._nominals.publish(messages.command_message(nominal, stamp, ""))

    def _on_heartbeat(self, message: String) -> None:
        if status := STATUSES.get(message.data):
            self._cascade.status = status
            self._relay.heartbeat(status, self.now())

    def _on_safe(self, data: bytes) -> None:
        try:
            command = self._way_out.read(self._read_safe(data).values)
        except wire.Unreadable:
            return
        if all(map(isfinite, command)) and not self._closing:
            self._heard_commands = True
            self._relay.command(command, self.now())
            self._send_what_is_due()

    def _send_what_is_due(self) -> None:
        order = self._relay.due(self.now())
        if self._relay.braking and self._stop is None:
            x, y, z = state.position if (state := self.state) else UNUSED
            self._stop = Target((x, y, z), ZERO)
            cause = ENDING if self._closing else "the filter's heartbeat has stopped"
            self.get_logger().error(f"{cause}: braking for {self.values['brake_time']:g} s")
        elif self._stop and not self._relay.braking:
            self._stop = None
            flier = "the autopilot" if order is None else "the filter again"
            self.get_logger().warning(f"braking is over: {flier} has the vehicle")
        if order is Order.BRAKE:
            assert self._stop
            self.brake(self._stop)
        elif order is not None:
            self.send(order)


def run_bridge(node_factory: Callable[[], BridgeNode]) -> int:
    """The `main` of a bridge."""

    def start() -> Node:
        with joined():
            node = node_factory()
        gc.freeze()  # A full collection would otherwise walk every import in mid-flight.
        return node

    return run(start, take_sources(sys.argv)[0], DirectExecutor)
