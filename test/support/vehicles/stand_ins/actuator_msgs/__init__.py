"""Takes the place of `actuator_msgs`, which comes with `ros_gz_bridge`, where that is absent."""
