"""The paper's second example: a planar drone whose position is bounded."""

from multicbf_ros.nodes.launching import simulation


def generate_launch_description():
    return simulation("paper_reduced_order", "planar_sim_node")
