"""The yardstick of `node_speed.py`: the least that an ordinary rclpy node can do with a state."""

import contextlib

import rclpy
from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("relay")
    publisher = node.create_publisher(AccelStamped, "safe/accel", 10)
    node.create_subscription(
        Odometry,
        "odom",
        lambda state: publisher.publish(AccelStamped(header=state.header)),
        QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
    )
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
