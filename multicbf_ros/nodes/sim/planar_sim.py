"""`planar_sim_node`: the paper's planar drone. Takes `safe/wrench`, publishes `odom`."""

import sys

from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.runner import run
from multicbf_ros.nodes.sim.simulator import SimulatorNode
from multicbf_ros.sim.scenario import planar_drone
from multicbf_ros.sim.settings import PLANAR_SIM
from multicbf_ros.sim.vehicles.wind import Wind


def _node() -> SimulatorNode:
    return SimulatorNode(
        "planar_sim", PLANAR_SIM, lambda values: (planar_drone(values), Wind()), ["wrench"]
    )


def main() -> int:
    """Run the node until Ctrl-C or the end of its `duration`."""
    return run(_node, executor_factory=DirectExecutor)


if __name__ == "__main__":
    sys.exit(main())
