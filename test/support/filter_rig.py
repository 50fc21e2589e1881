"""A running `safety_filter_node`, and the topics around it, for tests and benchmarks."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped, PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from ros_support import PATIENCE
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.nodes import messages
from multicbf_ros.quadrotor.signals import COMMANDS, Accel, BodyRates, State, Velocity, Wrench

CAGE = {
    **{f"box.{axis}.min": -2 for axis in "xy"},
    **{f"box.{axis}.max": 2 for axis in "xy"},
    "box.z.min": 0.5,
    "box.z.max": 2.5,
    "vehicle.mass": 0.5,
    "vehicle.inertia.xx": 0.00365,
    "vehicle.inertia.yy": 0.00368,
    "vehicle.inertia.zz": 0.00703,
    "vehicle.max_thrust": 20,
    "vehicle.max_tilt": 0.785,
    "vehicle.attitude_lag": 0.09,
    "vehicle.thrust_lag": 0.02,
}
TYPES = {name: messages.message_types(kind)[0] for name, kind in KINDS.items()}
CENTRE = (0.0, 0.0, 1.5)
LEVEL = (0.0, 0.0, 0.0, 1.0)
STILL = (0.0, 0.0, 0.0)
HOVER = Accel(0.0, 0.0, 0.0)
PERIOD = 0.01  # s


def at_rest(time, position=CENTRE):
    return State(time, position, STILL, LEVEL, STILL)


def pose_message(state, frame_id="world"):
    odometry = messages.odometry_message(state, frame_id)
    return PoseStamped(header=odometry.header, pose=odometry.pose.pose)


def nominal_message(nominal, stamp):
    if not isinstance(nominal, COMMANDS):
        return nominal
    frame = "base_link" if isinstance(nominal, BodyRates | Wrench) else "world"
    return messages.command_message(nominal, stamp, "" if isinstance(nominal, Velocity) else frame)


def command_of(message, kind=None):
    kind = kind or ("accel" if isinstance(message, AccelStamped) else "wrench")
    return messages.command_from_message(KINDS[kind], message)


class Rig:
    """Drives the node's clock and waits for each answer, so the machine's load changes nothing."""

    def __init__(self, graph, parameters=CAGE, *, sim_time=True, nominal_type=None):
        self.graph, self.config, self.now = graph, Config.from_dict(parameters), 100.0
        self.process = graph.start(
            "safety_filter", overrides={**parameters, "use_sim_time": sim_time}
        )
        self.clock = graph.publisher(Clock, "/clock") if sim_time else None
        self.odom = graph.publisher(Odometry, "odom")
        self.pose = graph.publisher(PoseStamped, "pose")
        kind, output = self.config.input, self.config.output
        self.nominal = graph.publisher(nominal_type or TYPES[kind], f"nominal/{kind}")
        self.commands = graph.listen(TYPES[output], f"safe/{output}")
        self.statuses = graph.listen(String, "safety_filter/status", messages.LATCHED)
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        graph.wait_connected(self.odom, self.pose, self.nominal, self.commands)
        graph.wait_for(lambda: self.statuses and self.diagnostics, "the node's first report")
        if sim_time:
            self.set_clock(self.now)

    def tick(self, seconds=PERIOD):
        """Advance the clock, and return the new time."""
        self.now = self.now + seconds if self.clock else time.time()
        if self.clock:
            self.clock.publish(Clock(clock=messages.to_stamp(self.now)))
        return self.now

    def set_clock(self, now):
        """Set the clock, and wait until the node shows that it has it."""
        self.now, stamp = now, messages.to_stamp(now)
        self.graph.wait_for(
            lambda: self.tick(0.0) is not None and self.diagnostics[-1].header.stamp == stamp,
            "the node to follow /clock",
        )

    def send_state(self, state):
        """Send a `State`, as a pose if it has no velocity, or a ready message."""
        if isinstance(state, State):
            convert = pose_message if state.velocity is None else messages.odometry_message
            state = convert(state)
        (self.pose if isinstance(state, PoseStamped) else self.odom).publish(state)

    def send_nominal(self, nominal):
        self.nominal.publish(nominal_message(nominal, messages.to_stamp(self.now)))

    def answer(self, send, what):
        """Send one message, and return the command message that it brings."""
        count = len(self.commands)
        send(what)
        self.graph.wait_for(lambda: len(self.commands) > count, "a command")
        return self.commands[count]

    def engage(self, state, nominal=HOVER):
        """Repeat a state and a nominal until the node answers: discovery can lose the first."""
        deadline, count = time.monotonic() + PATIENCE, len(self.commands)
        while len(self.commands) == count:
            assert time.monotonic() < deadline, "the node never sent a command"
            self.send_state(state)
            self.graph.spin(0.02)
            self.send_nominal(nominal)
            self.graph.spin(0.1)
        self.settle()

    def settle(self):
        """Wait until the node has dealt with all that was sent, and its answers are in."""
        self.get("mode")
        self.graph.spin(0.05)

    def step(self, state, nominal, now):
        """One sample, as `SafetyFilter.step` takes it. The status may lag the command."""
        if not self.commands:
            self.set_clock(now)
            self.engage(state, nominal)
        else:
            self.tick(now - self.now)
            self.answer(self.send_state, state)
            self.answer(self.send_nominal, nominal)
        return Result(command_of(self.commands[-1], self.config.output), self.status)

    def hover(self, seconds, nominal=HOVER, position=CENTRE):
        """Stand still for a while, and return the last command."""
        for _ in range(round(seconds / PERIOD)):
            now = self.now + PERIOD
            command = self.step(at_rest(now, position), nominal, now).command
        return command

    @property
    def status(self):
        return Status(self.statuses[-1].data)

    def wait_status(self, status):
        self.graph.wait_for(lambda: self.status is status, f"the status {status.value}")

    def report(self):
        """The values of a diagnostic that is made after this call."""
        self.settle()
        count = len(self.diagnostics)
        self.graph.wait_for(lambda: len(self.diagnostics) > count, "diagnostics")
        return {each.key: each.value for each in self.diagnostics[-1].status[0].values}

    def get(self, name):
        request = GetParameters.Request(names=[name])
        (value,) = self.graph.call(GetParameters, "safety_filter/get_parameters", request).values
        return parameter_value_to_python(value)

    def set(self, values, service=SetParameters):
        """Ask for a change, and return the result for each value, or the one for all."""
        name = "set_parameters" if service is SetParameters else "set_parameters_atomically"
        parameters = [
            Parameter(key, value=value).to_parameter_msg() for key, value in values.items()
        ]
        answer = self.graph.call(
            service, f"safety_filter/{name}", service.Request(parameters=parameters)
        )
        return answer.results if service is SetParameters else [answer.result]


def warnings_in(diagnostics):
    """The warnings in the latest of the messages."""
    values = diagnostics[-1].status[0].values if diagnostics else []
    return [each.value for each in values if each.key.startswith("warning.")]


def wait_warning(graph, diagnostics, *words):
    """Wait for a warning that has all the words, and return it."""
    return graph.wait_for(
        lambda: next((w for w in warnings_in(diagnostics) if all(it in w for it in words)), None),
        f"a warning with {words}",
    )
