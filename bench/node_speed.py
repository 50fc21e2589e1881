"""Times `safety_filter_node` against a bare rclpy relay, both as processes over DDS.

    python bench/node_speed.py [--seconds 20] [--json]

Both run at once and get their states in turn, so the machine's load hits them alike. The filter
has the harder job: robust barrier, 50 ms of delay, a wall active, and a nominal command after
each state, so that it takes and sends twice as many messages as the relay.
"""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path

REPO = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(REPO), str(REPO / "test" / "support")]

import psutil  # noqa: E402
from geometry_msgs.msg import AccelStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from ros_support import PATIENCE, Graph, Process  # noqa: E402

from multicbf_ros import Accel, State  # noqa: E402
from multicbf_ros.nodes import messages  # noqa: E402
from multicbf_ros.resources import share_path  # noqa: E402

RATE = 200.0  # Hz
WARM_UP = 2.0  # s
LOST_AFTER = 0.2  # s without an answer
AT_THE_WALL = State(0.0, (1.9, 0.0, 1.5), (0.0, 0.0, 0.0), angular_velocity=(0.0, 0.0, 0.0))
RAM = Accel(5.0, 0.0, 0.0)


class Subject:
    """One of the two nodes, in its own namespace."""

    def __init__(self, graph: Graph, name: str) -> None:
        self._graph, self._name = graph, name
        self._state = messages.odometry_message(AT_THE_WALL)
        self._odom = graph.publisher(Odometry, f"{name}/odom")
        self._nominal = graph.publisher(AccelStamped, f"{name}/nominal/accel")
        self._answered, self._has_started = 0.0, False
        graph.node.create_subscription(AccelStamped, f"{name}/safe/accel", self._on_command, 10)
        self.latencies: list[float] = []

        began = time.perf_counter()
        self.process = psutil.Process(self._start().popen.pid)
        while not self._has_started:
            if time.perf_counter() - began > PATIENCE:
                raise TimeoutError(f"the {name} sent no command in {PATIENCE:g} s")
            self.exchange(patience=1 / RATE)
        self.first_command = time.perf_counter() - began

    def _start(self) -> Process:
        namespace = f"{self._graph.namespace}/{self._name}"
        if self._name == "relay":
            relay = Path(__file__).with_name("node_speed_relay.py")
            return self._graph.run(
                [sys.executable, relay, "--ros-args", "-r", f"__ns:={namespace}"]
            )
        template = share_path("config/safety_filter.yaml")
        return self._graph.start(
            "safety_filter", [template], {"vehicle.delay": 0.05}, namespace=namespace
        )

    def exchange(self, patience: float = LOST_AFTER) -> None:
        """Send a state, time the command that carries its stamp, then send a nominal."""
        stamp = self._state.header.stamp = messages.to_stamp(time.time())
        self._answered, sent = 0.0, time.perf_counter()
        self._odom.publish(self._state)
        while not self._answered and (left := sent + patience - time.perf_counter()) > 0.0:
            self._graph.executor.spin_once(timeout_sec=left)
        if self._answered:
            self.latencies.append(self._answered - sent)
        self._nominal.publish(messages.accel_message(RAM, stamp))

    def _on_command(self, command: AccelStamped) -> None:
        self._has_started = True
        if command.header.stamp == self._state.header.stamp:
            self._answered = self._answered or time.perf_counter()

    def cpu_time(self) -> float:
        return sum(self.process.cpu_times()[:2])


def take_turns(graph: Graph, subjects: list[Subject], seconds: float) -> float:
    """Give each subject `seconds` worth of states; returns how long that took, s."""
    began = due = time.perf_counter()
    for subject in subjects * round(seconds * RATE):
        subject.exchange()
        # After a stall, catch up a little but never in a burst.
        due = max(due + 1 / RATE / len(subjects), time.perf_counter() - 1 / RATE)
        graph.spin(due - time.perf_counter())
    return time.perf_counter() - began


def measure(seconds: float = 20.0) -> dict[str, dict[str, float]]:
    """The figures of the "filter" and of the "relay"."""
    with Graph(stock_dds=True) as graph:
        subjects = {name: Subject(graph, name) for name in ("relay", "filter")}
        take_turns(graph, list(subjects.values()), WARM_UP)
        for subject in subjects.values():
            subject.latencies.clear()
        cpu_before = {name: subject.cpu_time() for name, subject in subjects.items()}
        elapsed = take_turns(graph, list(subjects.values()), seconds)
        return {
            name: {
                "latency_median_ms": 1e3 * statistics.median(subject.latencies),
                "latency_p99_ms": 1e3 * statistics.quantiles(subject.latencies, n=100)[-1],
                "memory_mb": subject.process.memory_info().rss / 1e6,
                "cpu_percent": 100 * (subject.cpu_time() - cpu_before[name]) / elapsed,
                "first_command_s": subject.first_command,
                "answered_hz": len(subject.latencies) / elapsed,
            }
            for name, subject in subjects.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20.0, help="how long to measure")
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON line")
    args = parser.parse_args()
    if not args.seconds >= 1.0:
        parser.error("--seconds must be at least 1")
    figures = measure(args.seconds)
    if args.json:
        print(json.dumps(figures))
        return
    print(f"{'':20}{'filter':>9}{'relay':>9}{'ratio':>9}")
    for key, ours in figures["filter"].items():
        relay = figures["relay"][key]
        print(f"{key:20}{ours:9.2f}{relay:9.2f}{ours / relay:9.2f}")


if __name__ == "__main__":
    main()
