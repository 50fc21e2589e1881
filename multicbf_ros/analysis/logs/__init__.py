"""Recorded flights: ROS 2 bags and CSV files, read into the same arrays."""
