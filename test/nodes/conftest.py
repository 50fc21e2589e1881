import pytest


@pytest.fixture
def graph():
    """A private ROS graph, whose processes end with the test."""
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    from ros_support import Graph

    with Graph() as graph:
        yield graph
