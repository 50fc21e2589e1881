"""`quadrotor_sim_node`: a 3-D quadrotor. Takes any command on `safe/*`, publishes `odom`."""

import sys

from multicbf_ros.flight.config.parameters import OUTPUTS
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.runner import run
from multicbf_ros.nodes.sim.simulator import SimulatorNode
from multicbf_ros.sim.scenario import quadrotor, wind
from multicbf_ros.sim.settings import QUADROTOR_SIM


def _node() -> SimulatorNode:
    return SimulatorNode(
        "quadrotor_sim",
        QUADROTOR_SIM,
        lambda values: (quadrotor(values), wind(values)),
        OUTPUTS,
    )


def main() -> int:
    """Run the node until Ctrl-C or the end of its `duration`."""
    return run(_node, executor_factory=DirectExecutor)


if __name__ == "__main__":
    sys.exit(main())
