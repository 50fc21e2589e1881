"""ROS 2 nodes: message in, plain call, message out. Only this package imports rclpy."""
