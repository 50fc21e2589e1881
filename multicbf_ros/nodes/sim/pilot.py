"""`pilot_node`: chases setpoints, wherever the box is. Answers each `odom` on `nominal/*`."""

import math
import sys

from nav_msgs.msg import Odometry

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.nodes import messages
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.runner import run
from multicbf_ros.nodes.settings import SettingsNode
from multicbf_ros.quadrotor.rotations import rotate
from multicbf_ros.sim.scenario import Mission
from multicbf_ros.sim.settings import PILOT
from multicbf_ros.sim.vehicles.plant import Motion


class PilotNode(SettingsNode):
    """Its schedule runs on the stamps of the states, from the first one."""

    def __init__(self) -> None:
        super().__init__("pilot", PILOT)
        self._mission = Mission(self.values)
        self._began = math.inf  # s
        output = self.values["output"]
        self._kind = KINDS[output]
        message_type = messages.message_types(self._kind)[0]
        self._out = self.create_publisher(message_type, f"nominal/{output}", messages.RELIABLE)
        self.create_subscription(Odometry, "odom", self._on_odometry, messages.LATEST)

    def _on_odometry(self, message: Odometry) -> None:
        motion, header = _motion(message), message.header
        if not math.isfinite(sum(map(sum, motion))):
            return
        now = messages.to_seconds(header.stamp) or self.get_clock().now().nanoseconds * 1e-9
        self._began = min(self._began, now)
        command = self._mission(now - self._began, motion)
        frame = header.frame_id if self._kind.frame == "world" else message.child_frame_id
        self._out.publish(messages.command_message(command, header.stamp, frame))


def _motion(message: Odometry) -> Motion:
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    orientation = (turn.x, turn.y, turn.z, turn.w)
    velocity = rotate(orientation, messages.xyz(twist.linear))
    return Motion(messages.xyz(pose.position), velocity, orientation, messages.xyz(twist.angular))


def main() -> int:
    """Run the node until Ctrl-C."""
    return run(PilotNode, executor_factory=DirectExecutor)


if __name__ == "__main__":
    sys.exit(main())
