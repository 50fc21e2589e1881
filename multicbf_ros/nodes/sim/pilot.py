"""`pilot_node`: chases setpoints, wherever the box is. Answers each `odom` on `nominal/*`."""

import math
import sys

from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelStamped, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry

from multicbf_ros.nodes import messages
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.runner import run
from multicbf_ros.nodes.settings import SettingsNode
from multicbf_ros.quadrotor.rotations import rotate
from multicbf_ros.quadrotor.signals import Accel, Velocity
from multicbf_ros.sim.scenario import Mission
from multicbf_ros.sim.settings import PILOT
from multicbf_ros.sim.vehicles.plant import Motion

_MESSAGES = {"accel": AccelStamped, "velocity": TwistStamped, "wrench": WrenchStamped}


class PilotNode(SettingsNode):
    """Its schedule runs on the stamps of the states, from the first one."""

    def __init__(self) -> None:
        super().__init__("pilot", PILOT)
        self._mission = Mission(self.values)
        self._began = math.inf  # s
        output = self.values["output"]
        self._out = self.create_publisher(_MESSAGES[output], f"nominal/{output}", messages.RELIABLE)
        self.create_subscription(Odometry, "odom", self._on_odometry, messages.LATEST)

    def _on_odometry(self, message: Odometry) -> None:
        motion, header = _motion(message), message.header
        if not math.isfinite(sum(map(sum, motion))):
            return
        now = messages.to_seconds(header.stamp) or self.get_clock().now().nanoseconds * 1e-9
        self._began = min(self._began, now)
        command = self._mission(now - self._began, motion)
        if isinstance(command, Accel):
            self._out.publish(messages.accel_message(command, header.stamp, header.frame_id))
        elif isinstance(command, Velocity):
            self._out.publish(_twist_message(command, header.stamp, header.frame_id))
        else:
            self._out.publish(
                messages.wrench_message(command, header.stamp, message.child_frame_id)
            )


def _motion(message: Odometry) -> Motion:
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    orientation = (turn.x, turn.y, turn.z, turn.w)
    velocity = rotate(orientation, messages.xyz(twist.linear))
    return Motion(messages.xyz(pose.position), velocity, orientation, messages.xyz(twist.angular))


def _twist_message(velocity: Velocity, stamp: Time, frame_id: str) -> TwistStamped:
    message = TwistStamped()
    message.header.stamp, message.header.frame_id = stamp, frame_id
    messages.set_xyz(message.twist.linear, velocity[:3])
    message.twist.angular.z = velocity.yaw_rate
    return message


def main() -> int:
    """Run the node until Ctrl-C."""
    return run(PilotNode, executor_factory=DirectExecutor)


if __name__ == "__main__":
    sys.exit(main())
