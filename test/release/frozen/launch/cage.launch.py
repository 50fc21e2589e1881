"""A quadrotor in a three-dimensional cage, with a pilot that rams the corners."""

from multicbf_ros.nodes.launching import simulation


def generate_launch_description():
    return simulation("cage", "quadrotor_sim_node")
