"""Fly a simulated quadrotor at the walls, with and without the filter.

A simulator, a pilot and the filter run as real ROS 2 nodes, on this machine only. The demo prints
the clearance to each wall, draws the flights and the paper's two figures, and leaves a log.

Example:
  multicbf demo --output /tmp/first_look
"""

from multicbf_ros.cli.demo.command import add_arguments, run

__all__ = ["add_arguments", "run"]
