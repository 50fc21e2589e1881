"""The filter alone, between your controller and your vehicle."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from multicbf_ros.nodes.launching import (
    namespace_argument,
    package_node,
    parameter_file,
    recorder,
    rviz,
)
from multicbf_ros.resources import share_path

TOPICS = {
    "odom": "State in, nav_msgs/Odometry",
    "pose": "State in, from motion capture, geometry_msgs/PoseStamped",
    "nominal/accel": "Command in, geometry_msgs/AccelStamped",
    "nominal/velocity": "Command in, geometry_msgs/TwistStamped or Twist",
    "nominal/position": "Command in, geometry_msgs/PoseStamped",
    "nominal/attitude": "Command in, geometry_msgs/PoseStamped",
    "nominal/rates": "Command in, geometry_msgs/TwistStamped",
    "nominal/wrench": "Command in, geometry_msgs/WrenchStamped",
    "safe/accel": "Command out, geometry_msgs/AccelStamped",
    "safe/velocity": "Command out, geometry_msgs/TwistStamped",
    "safe/attitude": "Command out, geometry_msgs/PoseStamped",
    "safe/rates": "Command out, geometry_msgs/TwistStamped",
    "safe/wrench": "Command out, geometry_msgs/WrenchStamped",
    "engaged": "Whether the autopilot follows the filter, std_msgs/Bool",
}
ARGUMENTS = {topic: topic.replace("/", "_") for topic in TOPICS}
REMAPPINGS = [(topic, LaunchConfiguration(argument)) for topic, argument in ARGUMENTS.items()]


def start_filter(context):
    parameters = [parameter_file(context)]
    if LaunchConfiguration("use_sim_time").perform(context):
        parameters.append({"use_sim_time": LaunchConfiguration("use_sim_time")})
    return [package_node("safety_filter_node", parameters, remappings=REMAPPINGS)]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file",
                default_value=str(share_path("config/safety_filter.yaml")),
                description="Your box and vehicle; the default is a template to copy",
            ),
            namespace_argument(),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                description="true or false; empty leaves it to the parameter file",
            ),
            *(
                DeclareLaunchArgument(ARGUMENTS[topic], default_value=topic, description=meaning)
                for topic, meaning in TOPICS.items()
            ),
            OpaqueFunction(function=start_filter),
            *recorder(REMAPPINGS),
            *rviz(REMAPPINGS),
        ]
    )
