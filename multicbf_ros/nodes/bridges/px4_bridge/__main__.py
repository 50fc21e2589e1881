"""Runs the node as `python -m multicbf_ros.nodes.bridges.px4_bridge`."""

import sys

from multicbf_ros.nodes.bridges.px4_bridge.node import main

sys.exit(main())
