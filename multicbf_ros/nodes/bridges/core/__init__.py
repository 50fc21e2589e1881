"""What the bridges to all autopilots share. Only `node` and `launching` need ROS."""
