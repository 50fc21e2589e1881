"""Flies the cage three times at once, each time as separate ROS processes, and saves one log."""

import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from subprocess import Popen
from typing import NamedTuple

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from multicbf_ros.cage.box import Box
from multicbf_ros.cli.demo.processes import DemoError, Nodes, isolate
from multicbf_ros.nodes.sim.demo_recorder import Record, Recorder, in_flight
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.resources import share_path
from multicbf_ros.sim.clearance import Clearance
from multicbf_ros.sim.vehicles.plant import Motion

BARRIERS = ("none", "exponential", "robust")
DURATION = 12.0  # s: once round the pilot's setpoints
_RATE = 50.0  # Hz; half the messages of the scenario's own rate, for a quicker demo
_TOP_SPEED = 6.0  # times real time; any faster, the unfiltered flight floods the recorder
_STALL = 60.0  # s of wall time without a message
_LOOK_UP = 0.2  # s of wall time between looks at the processes


class Flight(NamedTuple):
    """The true path of one vehicle, and its least clearance to each wall."""

    times: list[float]  # s from the first state
    positions: list[Vector3]  # m, world
    nearest: list[float]  # m to the nearest wall; negative outside
    clearance: dict[str, float]  # m


@contextmanager
def cage_flights(
    box: Box, scratch: Path
) -> Iterator[Callable[[], tuple[dict[str, Flight], list[Record]]]]:
    """Starts the nodes, which wait, and stops them on the way out.

    Gives a function that lets them fly. It returns the flight under each of `BARRIERS`, and all
    the messages of the robust one.
    """
    domain = isolate()
    root = f"/multicbf_demo_{uuid.uuid4().hex[:8]}"
    spaces = {barrier: f"{root}/{barrier}" for barrier in BARRIERS}
    print(f"Starting the ROS nodes, on this machine only, in domain {domain}", file=sys.stderr)
    with (
        closing(Recorder(domain, list(spaces.values()), spaces["robust"])) as recorder,
        closing(Nodes(scratch)) as nodes,
    ):
        simulators = [_start(nodes, barrier, space) for barrier, space in spaces.items()]

        def fly() -> tuple[dict[str, Flight], list[Record]]:
            _follow(recorder, nodes, lambda: all(it.poll() == 0 for it in simulators))
            nodes.close()
            flights = {name: _judge(recorder.paths[space], box) for name, space in spaces.items()}
            return flights, in_flight(recorder.log)

        yield fly


def _start(nodes: Nodes, barrier: str, space: str) -> Popen[bytes]:
    def arguments(name: str, *overrides: str) -> list[str]:
        words = ["--params-file", str(share_path(f"config/{name}.yaml"))]
        return words + [word for override in overrides for word in ("-p", override)]

    pilot = arguments("cage_pilot")
    if barrier == "none":
        pilot += ["-r", "nominal/accel:=safe/accel"]
    else:
        settings = arguments("cage", f"barrier:={barrier}", "use_sim_time:=true")
        nodes.start("safety_filter", space, settings)
    nodes.start("pilot", space, pilot)
    listeners = 2 if barrier == "none" else 3  # the recorder, the pilot and any filter
    clock = ["publish_clock:=true", f"speed:={_TOP_SPEED}", f"duration:={DURATION}"]
    clock += [f"rate:={_RATE}", f"wait_for_subscribers:={listeners}"]
    return nodes.start("quadrotor_sim", space, arguments("cage_sim", *clock))


def _follow(recorder: Recorder, nodes: Nodes, landed: Callable[[], bool]) -> None:
    """Listen, with progress, until the simulators have ended and the last message is in."""
    looked = heard = time.monotonic()
    shown = -1
    while True:
        busy, now = recorder.listen(_LOOK_UP), time.monotonic()
        heard = now if busy else heard
        if now - looked < _LOOK_UP:
            continue
        looked = now
        nodes.check()
        if not busy and landed():
            break
        if now - heard > _STALL:
            raise DemoError(
                f"the nodes did not hear each other for {_STALL:g} s: check that the loopback "
                "interface is up and that no firewall blocks UDP on it"
            )
        flown = min(path[-1][0] - path[0][0] if path else 0.0 for path in recorder.paths.values())
        if (seconds := int(min(flown, DURATION))) > shown:
            shown, end = seconds, "\r" if sys.stderr.isatty() else "\n"
            print(f"Flying: {seconds} of {DURATION:g} s", end=end, file=sys.stderr, flush=True)
    if sys.stderr.isatty():
        print(file=sys.stderr)


def _judge(path: Sequence[tuple[float, Vector3]], box: Box) -> Flight:
    if not path or path[-1][0] - path[0][0] < DURATION - 1.0:
        raise DemoError("part of a flight was not heard: run the demo again")
    clearance = Clearance(box)
    nearest = [clearance.record(Motion(position)) for _, position in path]
    times = [stamp - path[0][0] for stamp, _ in path]
    return Flight(times, [position for _, position in path], nearest, clearance.least)


def write_bag(log: Sequence[Record], folder: Path) -> None:
    """Save the messages as a ROS 2 bag in the new `folder`."""
    typestore = get_typestore(Stores.ROS2_HUMBLE)
    began = min(record.time for record in log if record.time)
    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
        connections = {
            topic: bag.add_connection(topic, type_name, typestore=typestore)
            for topic, type_name in sorted({(record.topic, record.type_name) for record in log})
        }
        # Within one instant: the state, then the nominal command, then what was made of them.
        for record in sorted(log, key=lambda it: (it.time, it.topic != "/odom", it.topic)):
            bag.write(connections[record.topic], round(max(record.time, began) * 1e9), record.data)
