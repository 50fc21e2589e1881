"""Stands in for `ros_gz_bridge`'s `parameter_bridge`, for three message types.

Like the real one it reads the YAML file in its `config_file` parameter, and is reliable and
volatile on the ROS side, with the queues that the file gives. Unlike it, it passes on the clock
only every 10 ms, which spares a small machine.
"""

import os
from pathlib import Path

import yaml
from actuator_msgs.msg import Actuators
from builtin_interfaces.msg import Time
from gz.msgs10 import actuators_pb2, clock_pb2, odometry_pb2
from gz.transport13 import Node as GzNode
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from multicbf_ros.nodes.runner import run

DEFAULT_QUEUE = 10
CLOCK_PERIOD = 10_000_000  # ns


def copy(source, target, fields="xyz"):
    for field in fields:
        setattr(target, field, getattr(source, field))


def ros_clock(clock):
    if clock.sim.nsec % CLOCK_PERIOD == 0:
        return Clock(clock=Time(sec=clock.sim.sec, nanosec=clock.sim.nsec))


def ros_odometry(odometry):
    frames = {pair.key: pair.value[0] for pair in odometry.header.data}
    message = Odometry(child_frame_id=frames["child_frame_id"])
    message.header.frame_id = frames["frame_id"]
    message.header.stamp = Time(sec=odometry.header.stamp.sec, nanosec=odometry.header.stamp.nsec)
    copy(odometry.pose.position, message.pose.pose.position)
    copy(odometry.pose.orientation, message.pose.pose.orientation, "xyzw")
    copy(odometry.twist.linear, message.twist.twist.linear)
    copy(odometry.twist.angular, message.twist.twist.angular)
    return message


def gz_actuators(actuators):
    return actuators_pb2.Actuators(velocity=actuators.velocity)


# By the type names and the direction of an entry: both types, and the conversion.
CONVERSIONS = {
    ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"): (Clock, clock_pb2.Clock, ros_clock),
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"): (
        Odometry,
        odometry_pb2.Odometry,
        ros_odometry,
    ),
    ("actuator_msgs/msg/Actuators", "gz.msgs.Actuators", "ROS_TO_GZ"): (
        Actuators,
        actuators_pb2.Actuators,
        gz_actuators,
    ),
}


class GzRelay(Node):
    def __init__(self):
        super().__init__("ros_gz_bridge")
        self.gz = GzNode()
        config_file = Path(self.declare_parameter("config_file", "").value)
        for entry in yaml.safe_load(config_file.read_bytes()):
            self.relay(entry)

    def relay(self, entry):
        ros_topic, gz_topic = entry["ros_topic_name"], entry["gz_topic_name"]
        kind = entry["ros_type_name"], entry["gz_type_name"], entry["direction"]
        ros_type, gz_type, convert = CONVERSIONS[kind]

        def forward(message):
            if (converted := convert(message)) is not None:
                publisher.publish(converted)

        if entry["direction"] == "GZ_TO_ROS":
            queue = entry.get("publisher_queue", DEFAULT_QUEUE)
            publisher = self.create_publisher(ros_type, ros_topic, queue)
            self.gz.subscribe(gz_type, gz_topic, forward)
        else:
            queue = entry.get("subscriber_queue", DEFAULT_QUEUE)
            publisher = self.gz.advertise(gz_topic, gz_type)
            self.create_subscription(ros_type, ros_topic, forward, queue)

    def destroy_node(self):
        for topic in self.gz.subscribed_topics():
            self.gz.unsubscribe(topic)
        super().destroy_node()


if __name__ == "__main__":
    # Gazebo's threads abort the process if they call back while Python is shutting down.
    os._exit(run(GzRelay))
