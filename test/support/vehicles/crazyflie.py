"""Crazyswarm2's simulator, with the real firmware's Mellinger controller. It drives `/clock`."""

import sys
import time

import pytest
import yaml
from geometry_msgs.msg import PoseStamped
from ros_support import KEEP_EVERYTHING

from multicbf_ros import State
from multicbf_ros.nodes.messages import LATEST, set_xyz, to_seconds, to_stamp, xyz

NAME = "cf231"
SERVER = {
    "robots": {NAME: {"enabled": True, "type": "cf21", "initial_position": [0.2, 0.1, 0.0]}},
    "robot_types": {"cf21": {"connection": "crazyflie"}},
    "robot_description": "<robot/>",
    "sim": {
        "backend": "np",
        "controller": "mellinger",
        "visualizations": {"rviz": {"enabled": True}},  # which is what publishes TF
    },
}
PERIOD = 0.02  # s between the states that are kept, and between the pilot's turns


def require_programs():
    for name in ("crazyflie_interfaces.msg", "crazyflie_sim", "cffirmware", "tf2_msgs.msg"):
        pytest.importorskip(name, reason=f"needs Crazyswarm2's simulator, and misses {name}")


class Crazyflie:
    """With `sends_pose` it also repeats TF as `pose`, which only the real server publishes."""

    def __init__(self, graph, folder, sends_pose=False):
        from crazyflie_interfaces.msg import FullState
        from tf2_msgs.msg import TFMessage

        self.graph, self.time, self.states = graph, 0.0, []
        self.pilot = None  # called after each state
        self._transform = None
        graph.node.create_subscription(TFMessage, "/tf", self._on_transforms, LATEST)
        self.setpoints = graph.listen(FullState, f"/{NAME}/cmd_full_state", KEEP_EVERYTHING)
        self._poses = graph.publisher(PoseStamped, f"/{NAME}/pose") if sends_pose else None
        file = folder / "server.yaml"
        file.write_text(yaml.safe_dump({"/crazyflie_server": {"ros__parameters": SERVER}}))
        module = "crazyflie_sim.crazyflie_server"
        self.process = graph.run(
            [sys.executable, "-m", module, "--ros-args", "--params-file", file]
        )
        self.step()

    def _on_transforms(self, message):
        (self._transform,) = message.transforms

    def _is_due(self):
        assert self.process.alive, "the simulator has ended"
        time.sleep(0.004)  # TF comes with every step of the physics
        return self._transform and to_seconds(self._transform.header.stamp) >= self.time + PERIOD

    def step(self):
        self.graph.wait_for(self._is_due, "the simulator's TF")
        header, transform = self._transform.header, self._transform.transform
        now, position, turn = (
            to_seconds(header.stamp),
            xyz(transform.translation),
            transform.rotation,
        )
        before = self.states[-1].position if self.states else position
        velocity = [
            (at - was) / (now - self.time) for at, was in zip(position, before, strict=True)
        ]
        self.states.append(State(now, position, velocity, (turn.x, turn.y, turn.z, turn.w)))
        self.time = now
        if self._poses:
            pose = PoseStamped(header=header)
            set_xyz(pose.pose.position, position)
            pose.pose.orientation = turn
            self._poses.publish(pose)
        if self.pilot:
            self.pilot()

    def run(self, seconds):
        """Fly on, and return the true states of that time."""
        count, end = len(self.states), self.time + seconds
        while self.time < end:
            self.step()
        return self.states[count:]

    def run_until(self, condition, what, seconds=20.0):
        deadline = self.time + seconds
        while not condition():
            assert self.time < deadline, f"waited {seconds:g} s of flight for {what}"
            self.step()

    def call(self, service_type, name, seconds, height):
        """A take-off or a landing, by the high-level commander."""
        request = service_type.Request(height=height)
        stamp = to_stamp(seconds)
        request.duration.sec, request.duration.nanosec = stamp.sec, stamp.nanosec
        self.graph.call(service_type, name, request)
