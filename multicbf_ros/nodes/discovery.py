"""Joins the ROS graph without losing up to 3 s to a race in Fast DDS.

A new participant announces itself just before it starts to listen. About half the time a peer
on the same machine then stays unknown until its next periodic announcement. Joining anew is
quicker than waiting for that, which matters to a filter that is restarted under a running stack.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import rclpy
from rclpy.node import Node

PATIENCE = 0.16  # s for one attempt; a peer that is heard at all shows up after about 0.11 s
BUDGET = 0.8  # s after which no new attempt begins; a node that is alone uses it up


@contextmanager
def joined() -> Iterator[None]:
    """Nodes that are made inside share a participant that has heard a peer, if there is one."""
    with ExitStack() as until_made:
        # This is only a short cut: another rclpy, or a policy of SROS 2, may refuse the scout.
        with suppress(Exception):
            until_made.callback(_connected_scout().destroy_node)
        yield


def _connected_scout() -> Node:
    deadline = time.monotonic() + BUDGET
    is_fast_dds = "fastrtps" in rclpy.get_rmw_implementation_identifier()
    scout = _scout()
    while is_fast_dds and not _hears_a_peer(scout) and time.monotonic() < deadline:
        scout.destroy_node()  # The participant ends with the last node of the process.
        scout = _scout()
    return scout


def _scout() -> Node:
    return Node(
        "_scout", use_global_arguments=False, enable_rosout=False, start_parameter_services=False
    )


def _hears_a_peer(scout: Node) -> bool:
    deadline = time.monotonic() + PATIENCE
    # Every node publishes this topic, the scout too.
    while scout.count_publishers("/parameter_events") < 2:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True
