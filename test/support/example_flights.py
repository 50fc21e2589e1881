"""The three example flights, and what each must show, however its nodes were started."""

from typing import NamedTuple

from nav_msgs.msg import Odometry

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.messages import state_from_odometry, to_seconds
from multicbf_ros.resources import share_path
from multicbf_ros.sim.clearance import Clearance
from multicbf_ros.sim.vehicles.plant import Motion

PATIENCE = 240.0  # s of wall time for one flight


class Example(NamedTuple):
    simulator: str
    seconds: float  # in which the pilot gets to every wall
    tolerance: float  # m or rad that the vehicle may be outside
    reach: float  # m or rad within which it must come to every wall


EXAMPLES = {
    "paper_full_order": Example("planar_sim", 36.0, 0.001, 0.02),
    "paper_reduced_order": Example("planar_sim", 16.0, 0.0, 0.1),
    "cage": Example("quadrotor_sim", 12.0, 0.0, 0.2),
}


def assert_caged(graph, name):
    """Watch the example that flies in `graph`: it must reach every wall and stay inside."""
    example = EXAMPLES[name]
    clearance = Clearance(Config.from_yaml(share_path(f"config/{name}.yaml")).box)
    states = graph.listen(Odometry, "odom")

    def flown():
        first, last = (to_seconds(states[index].header.stamp) for index in (0, -1))
        return last - first

    graph.wait_for(lambda: states and flown() >= example.seconds, "the flight", PATIENCE)
    for state in map(state_from_odometry, states):
        clearance.record(Motion(state.position, orientation=state.orientation))
    for wall, gap in clearance.least.items():
        assert -example.tolerance <= gap <= example.reach, f"{name}: {gap:.4f} from {wall}"
