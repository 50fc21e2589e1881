"""What the bridges to all autopilots share. Only `node` needs ROS."""
