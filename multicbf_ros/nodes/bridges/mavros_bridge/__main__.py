"""Runs the node as `python -m multicbf_ros.nodes.bridges.mavros_bridge`."""

import sys

from multicbf_ros.nodes.bridges.mavros_bridge.node import main

sys.exit(main())
