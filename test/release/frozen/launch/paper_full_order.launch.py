"""The paper's first example: a planar drone whose height and tilt are bounded."""

from multicbf_ros.nodes.launching import simulation


def generate_launch_description():
    return simulation("paper_full_order", "planar_sim_node")
