"""Runs the node as `python -m multicbf_ros.nodes.safety_filter`."""

import sys

from multicbf_ros.nodes.safety_filter.node import main

sys.exit(main())
