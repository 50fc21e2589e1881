"""ROS 2 nodes: message in, plain call, message out. Only this package imports rclpy."""

from importlib.util import find_spec

if find_spec("rclpy") is None:
    raise ModuleNotFoundError(
        "the nodes need ROS 2: source it, or install multicbf_ros with the extra [ros]",
        name="rclpy",
    )
