import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

HERE = Path(__file__).resolve().parent
FLIGHTS = HERE.parents[1] / "shared" / "flights"

# Humble's pytest has no option `pythonpath`.
sys.path[:0] = map(str, [HERE.parent, HERE, HERE / "support"])

# A run in the background inherits an ignored Ctrl-C, and would pass that on to the nodes it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def flights():
    """The CSV files of the recorded flights, which are kept beside the repository."""
    paths = sorted(FLIGHTS.glob("*.csv"))
    if not paths:
        pytest.skip("no recorded flights in ../shared/flights")
    return paths


@pytest.fixture(params=["B2_circle_fast_rep1", "B8_star_fast_rep2"])
def flight(request, flights):
    """Each recorded flight's CSV file in turn."""
    return flights[0].with_name(f"{request.param}.csv")


@pytest.fixture
def graph():
    """A private ROS graph, whose processes end with the test."""
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    from ros_support import Graph

    with Graph() as graph:
        yield graph


@pytest.fixture
def busy_graph():
    """A `graph` for thousands of messages, at half the cost. It must listen before it spins."""
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    from ros_support import Graph

    from multicbf_ros.nodes.executor import DirectExecutor

    with Graph(executor_type=DirectExecutor) as graph:
        yield graph
