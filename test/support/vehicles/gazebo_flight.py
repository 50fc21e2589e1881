"""Steps the real Gazebo no faster than the nodes answer, and keeps what the vehicle did."""

import os
import sys
import uuid

from nav_msgs.msg import Odometry
from std_msgs.msg import String
from vehicles.programs import HERE, gazebo_command, provide_actuator_msgs

from multicbf_ros.nodes.messages import LATCHED, state_from_odometry, to_seconds
from multicbf_ros.resources import share_path

PERIOD = 0.01  # s between odometry messages
STEPS = 10  # of the physics in one period


class GazeboFlight:
    """A command may be up to two periods old when it acts, however slow the machine is."""

    def __init__(self, graph, home):
        self.command = gazebo_command()
        from gz.transport13 import Node, NodeOptions

        self.graph = graph
        options = NodeOptions()
        options.partition = f"multicbf_{uuid.uuid4().hex}"
        os.environ["GZ_IP"] = "127.0.0.1"
        graph.env |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": options.partition}
        graph.env |= {"GZ_HOMEDIR": str(home), "HOME": str(home)}
        self._gz = Node(options)
        self.states = []
        graph.node.create_subscription(
            Odometry, "odom", lambda it: self.states.append(state_from_odometry(it)), 100
        )
        self.rotors = graph.listen(provide_actuator_msgs(graph), "rotor_speeds")
        self.statuses = graph.listen(String, "safety_filter/status", LATCHED)

    @property
    def time(self):
        return self.states[-1].time if self.states else 0.0

    def start(self, config, pilot, filter_overrides=None):
        """The processes of gazebo.launch.py. With no `config`, the pilot drives the mixer."""
        graph, clock = self.graph, {"use_sim_time": "true"}
        graph.run([*self.command, "-s", share_path("gazebo/cage.sdf")])
        graph.run(
            [sys.executable, HERE / "gz_relay.py", "--ros-args", "-r", f"__ns:={graph.namespace}"]
            + ["-p", f"config_file:={share_path('gazebo/bridge.yaml')}"]
        )
        self.mixer = graph.start("mixer", [share_path("gazebo/mixer.yaml")], clock)
        if config:
            self.filter = graph.start("safety_filter", [config], clock | (filter_overrides or {}))
        remap = {} if config else {"nominal/wrench": "safe/wrench"}
        self.pilot = graph.start("pilot", [share_path("gazebo/pilot.yaml")], clock | pilot, remap)
        self.take_control(readers=3 if config else 2)

    def take_control(self, readers):
        """Pause the world, and wait until `readers` nodes, this one too, listen to the state."""
        node = self.graph.node
        self.graph.wait_for(lambda: self._request(500, pause=True), "Gazebo")
        self.graph.wait_for(lambda: node.count_subscribers("odom") >= readers, "the nodes")
        self.graph.wait_for(lambda: node.count_subscribers("rotor_speeds") == 2, "the bridge")
        self.graph.wait_connected(self.rotors)

        def heard():
            self._request(pause=True, multi_step=STEPS)
            self.graph.spin(0.2)
            return self.states

        self.graph.wait_for(heard, "odometry")

    def fly(self, seconds, commanded=True):
        """Returns the states of the next `seconds`. Unless `commanded`, no command is awaited."""
        first, end = len(self.states), self.time + seconds
        while (before := self.time) < end - PERIOD / 2:
            assert self._request(pause=True, multi_step=STEPS), "Gazebo did not step"
            self.graph.wait_for(lambda: self.time > before, "odometry")
            if commanded and self._latest_answer():
                self.graph.wait_for(lambda: self._latest_answer() >= before - 1e-6, "rotor speeds")
            else:
                self.graph.spin(2 * PERIOD)
        return self.states[first:]

    def _latest_answer(self):
        return to_seconds(self.rotors[-1].header.stamp) if self._spinning() else 0.0

    def _spinning(self):
        return bool(self.rotors) and any(self.rotors[-1].velocity)

    def _request(self, timeout_ms=30_000, **fields):
        from gz.msgs10.boolean_pb2 import Boolean
        from gz.msgs10.world_control_pb2 import WorldControl

        control = WorldControl(**fields)
        return self._gz.request("/world/cage/control", control, WorldControl, Boolean, timeout_ms)[
            0
        ]
