"""Flies three vehicles through three filter nodes for ten minutes, with a flood in the middle.

    python bench/soak.py [--seconds 600]

Each vehicle has its own namespace, frame and cage, and a pilot that rams the corners. States come
at 500 Hz; in the middle fifth of the run each vehicle in turn sends them in bursts, faster than its
node can answer. Exits with 1 if memory grows, old commands pile up, a command reaches the wrong
vehicle or a vehicle leaves its box, and also if a flood did not overrun its node.
"""

import argparse
import struct
import sys
import time
from array import array
from collections import defaultdict
from math import ceil
from pathlib import Path

REPO = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(REPO), str(REPO / "test" / "support")]

import numpy as np  # noqa: E402
import psutil  # noqa: E402
from geometry_msgs.msg import AccelStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.serialization import serialize_message  # noqa: E402
from ros_support import KEEP_EVERYTHING, PATIENCE, Graph  # noqa: E402

from multicbf_ros import Accel, State  # noqa: E402
from multicbf_ros.flight.config import Config  # noqa: E402
from multicbf_ros.nodes import messages, wire  # noqa: E402
from multicbf_ros.nodes.executor import DirectExecutor  # noqa: E402
from multicbf_ros.quadrotor.rotations import unrotate  # noqa: E402
from multicbf_ros.resources import share_path  # noqa: E402
from multicbf_ros.sim.clearance import Clearance  # noqa: E402
from multicbf_ros.sim.pilots.chaser import Chaser  # noqa: E402
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor  # noqa: E402

WRITER = wire.Writer("AccelStamped", (0, 1, 2))
VEHICLES = 3
RATE, NOMINAL_RATE = 500.0, 100.0  # Hz
SPACING = 10.0  # m between the cages
WARM_UP = 20.0  # s at least, in which the filter fills its history of commands
MAX_GROWTH = 1.0  # MB of resident memory after the warm-up
MAX_AGE = 20.0  # ms from a state's stamp until its command arrives, 99th percentile
PHASES = ("before", "flood", "after")
CATCH_UP = 0.2  # s of overdue states that are still sent after this process has stalled
BURST = 10  # states in a row: what a flood sends for each one, and the most that is caught up
RATE_SHARE = 0.95  # of `RATE`, which must be reached for the run to count
# A flood is judged by its effect, because the rate that overruns a node depends on the machine.
LEAST_SKIPPED = 0.1  # share of a flood's states that must go unanswered


class Vehicle:
    """A simulated quadrotor in real time, its pilot, and its filter node."""

    def __init__(self, graph: Graph, index: int) -> None:
        self.index, name, x = index, f"drone{index}", SPACING * index
        template, cage = (
            share_path("config/safety_filter.yaml"),
            {"box.x.min": x - 2.0, "box.x.max": x + 2.0},
        )
        config = Config.from_yaml(template).updated(cage)
        self.node = graph.start(
            "safety_filter", [template], cage, namespace=f"{graph.namespace}/{name}"
        )
        self._plant = Quadrotor(config.vehicle, (x, 0.0, 1.5))
        self._pilot = Chaser([(x + 4, 4, 4), (x - 4, 4, -1), (x + 4, -4, -1), (x - 4, -4, 4)], 3.0)
        self._odom = graph.publisher(Odometry, f"{name}/odom", messages.LATEST)
        self._nominal = graph.publisher(AccelStamped, f"{name}/nominal/accel", messages.LATEST)
        graph.node.create_subscription(
            AccelStamped, f"{name}/safe/accel", self._on_command, KEEP_EVERYTHING, raw=True
        )
        # One process has to keep up with three nodes, so it too works on serialised messages.
        self._frame = name.encode()
        blank = messages.odometry_message(State(0.0, (0.0, 0.0, 0.0)), name)
        self._odometry = bytearray(serialize_message(blank))
        self._pose_at = self._odometry.index(struct.pack("<d", 1.0)) - 6 * 8  # from qw

        self.command: Accel | None = None
        self.clearance = Clearance(config.box)
        self.phase, self.foreign = "start", 0
        self.ages: dict[str, array[float]] = defaultdict(lambda: array("f"))  # ms
        self.states: dict[str, int] = defaultdict(int)
        self.durations: dict[str, float] = defaultdict(float)  # s
        self.due = self._nominal_due = self._flown = time.time()

    def send_what_is_due(self, now: float) -> None:
        overdue = min(ceil((now - self.due) * RATE), BURST)
        if overdue > 0:
            for _ in range(BURST if self.phase == "flood" else overdue):
                self._fly_until(time.time())
            self.due = max(self.due + overdue / RATE, now - CATCH_UP)

    def _fly_until(self, now: float) -> None:
        """Move on to `now`, and publish the state and, if one is due, a nominal command."""
        self._plant.advance(self.command, now - self._flown)
        self.states[self.phase] += 1
        self.durations[self.phase] += now - self._flown
        self._flown, motion = now, self._plant.motion
        self.clearance.record(motion)
        # The last three digits of a stamp say whose it is.
        stamp = (int(now), int(now % 1 * 1e6) * 1000 + self.index)
        twist = (*unrotate(motion.orientation, motion.velocity), *motion.rates)
        struct.pack_into("<iI", self._odometry, wire.PREAMBLE, *stamp)
        body = (*motion.position, *motion.orientation, *twist)
        struct.pack_into(f"<7d{wire.COVARIANCE}6d", self._odometry, self._pose_at, *body)
        self._odom.publish(bytes(self._odometry))
        if now >= self._nominal_due:
            self._nominal_due = now + 1 / NOMINAL_RATE
            nominal = self._pilot.accel(now, motion)
            self._nominal.publish(WRITER.write(stamp, self._frame, nominal))

    def _on_command(self, data: bytes) -> None:
        (seconds, nanoseconds), frame, _, values = wire.TWO_VECTORS_STAMPED.read(data)
        self.foreign += frame != self._frame or nanoseconds % 1000 != self.index
        self.ages[self.phase].append(1e3 * (time.time() - seconds - nanoseconds * 1e-9))
        self.command = Accel(*values[:3])

    def memory(self) -> float:
        """Resident memory of the node, MB."""
        return psutil.Process(self.node.popen.pid).memory_info().rss / 1e6


def fly(graph: Graph, vehicles: list[Vehicle], seconds: float) -> None:
    end = time.time() + seconds
    while (now := time.time()) < end:
        for vehicle in vehicles:
            vehicle.send_what_is_due(now)
        wait = min(vehicle.due for vehicle in vehicles) - time.time()
        graph.executor.spin_once(timeout_sec=max(wait, 0.0))
        # Read all that has come, so that a backlog can only be the node's.
        received = -1
        while received != (received := sum(len(each.ages[each.phase]) for each in vehicles)):
            graph.executor.spin_once(timeout_sec=0.0)


def soak(graph: Graph, seconds: float) -> bool:
    """Fly, print the table, and return whether all is well."""
    vehicles = [Vehicle(graph, index) for index in range(VEHICLES)]
    deadline = time.monotonic() + PATIENCE
    while not all(vehicle.command for vehicle in vehicles):
        if time.monotonic() > deadline:
            raise TimeoutError(f"a filter sent no command in {PATIENCE:g} s")
        fly(graph, vehicles, 0.1)
    fly(graph, vehicles, max(0.1 * seconds, WARM_UP))
    memory = [vehicle.memory() for vehicle in vehicles]
    for vehicle in vehicles:
        vehicle.phase = "before"
    print("warmed up", file=sys.stderr)
    fly(graph, vehicles, 0.3 * seconds)
    for vehicle in vehicles:
        print(f"flooding drone{vehicle.index}", file=sys.stderr)
        vehicle.phase = "flood"
        fly(graph, vehicles, 0.2 * seconds / VEHICLES)
        vehicle.phase = "after"
    fly(graph, vehicles, 0.4 * seconds)
    final = [vehicle.memory() for vehicle in vehicles]
    return all([judge(*each) for each in zip(vehicles, memory, final, strict=True)])  # noqa: C419


def judge(vehicle: Vehicle, memory_before: float, memory_after: float) -> bool:
    clearance, status = min(vehicle.clearance.least.values()), vehicle.node.stop()
    print(
        f"drone{vehicle.index}: memory {memory_before:.1f} to {memory_after:.1f} MB, "
        f"{vehicle.foreign} foreign commands, least clearance {clearance:.3f} m, exit {status}"
    )
    well = memory_after - memory_before <= MAX_GROWTH and clearance >= 0.0
    for phase in PHASES:
        ages, duration = vehicle.ages[phase], vehicle.durations[phase]
        median, p99, worst = np.percentile(ages, [50, 99, 100])
        print(
            f"  {phase:7}{vehicle.states[phase] / duration:6.0f} states/s"
            f"{len(ages) / duration:6.0f} commands/s"
            f"   age {median:.2f} ms, p99 {p99:.2f} ms, worst {worst:.0f} ms"
        )
        kept_up = vehicle.states[phase] >= RATE_SHARE * RATE * duration
        if not kept_up:
            print(f"  the machine was too busy to send {RATE:g} states/s")
        well &= kept_up and p99 <= MAX_AGE
    # Nominal commands are answered too, so this is the least that was skipped.
    skipped = 1.0 - len(vehicle.ages["flood"]) / vehicle.states["flood"]
    print(f"  the flood made it skip {skipped:.0%} of the states, and must {LEAST_SKIPPED:.0%}")
    well &= skipped >= LEAST_SKIPPED
    return well and not vehicle.foreign and status == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600.0, help="how long to fly")
    seconds = parser.parse_args().seconds
    if not seconds >= 5.0:
        parser.error("--seconds must be at least 5")
    with Graph(executor_type=DirectExecutor, stock_dds=True) as graph:
        well = soak(graph, seconds)
    print("passed" if well else "FAILED")
    return 0 if well else 1


if __name__ == "__main__":
    sys.exit(main())
