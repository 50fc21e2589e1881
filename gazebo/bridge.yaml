# For ros_gz_bridge. The relative ROS names follow the bridge's namespace.
# Queues of one: a late state or command is worth less than the next.
- ros_topic_name: /clock
  gz_topic_name: /world/cage/clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
  publisher_queue: 1

- ros_topic_name: odom
  gz_topic_name: /quadrotor/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
  publisher_queue: 1

- ros_topic_name: rotor_speeds
  gz_topic_name: /quadrotor/rotor_speeds
  ros_type_name: actuator_msgs/msg/Actuators
  gz_type_name: gz.msgs.Actuators
  direction: ROS_TO_GZ
  subscriber_queue: 1
