"""Time and memory of `multicbf report` on long logs at 200 Hz, and how they grow.

    python -m bench.long_log [--minutes 6 60] [--logs CSV ULog]

The flight is a wandering figure that often nears the walls. Logs without the filter are replayed
through it. An hour's log takes up to 1 GB in the temporary folder.
"""

import argparse
import os
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from rosbags import rosbag1
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from bench import log_writers as write
from multicbf_ros.analysis.logs.model import States

RATE = 200  # Hz
CAGE = """/**:
  ros__parameters:
    box: {x: {min: -2, max: 2}, y: {min: -2, max: 2}, z: {min: 0.5, max: 2.5}}
    vehicle: {mass: 0.5, inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703}, delay: 0.05}
"""
_TO_Y_UP = Rotation.from_euler("x", -90, degrees=True)
_CDR = b"\0\1\0\0"
_MAP = struct.pack("<I4s", 4, b"map")
_ODOMETRY = struct.Struct("<4siI8sI4s7d288x6d288x")
_ACCEL = struct.Struct("<4siI8s3d24x")
_TRANSFORM = struct.Struct("<4sIiI8sI4s4x7d")
_PX4_ODOMETRY = struct.Struct("<4sQQB3x7fB3x6f")
_PX4_FIELDS = (
    "uint64 timestamp, uint64 timestamp_sample, uint8 pose_frame, float32[3] position, "
    "float32[4] q, uint8 velocity_frame, float32[3] velocity, float32[3] angular_velocity"
)
_ROS1_ODOMETRY = struct.Struct("<4xiII3sI3s7d288x6d288x")
_ROS1_ACCEL = struct.Struct("<4xiII3s3d24x")
_ODOM = "/odom", "nav_msgs/msg/Odometry"
_NOMINAL, _SAFE = (
    (f"/{role}/accel", "geometry_msgs/msg/AccelStamped") for role in ("nominal", "safe")
)


def flight(minutes: float) -> tuple[States, np.ndarray]:
    """The states, and the acceleration at each."""
    seconds = np.arange(round(minutes * 60 * RATE))[:, None] / RATE
    size, pace = np.array([1.85, 1.7, 0.6]), np.array([0.83, 0.61, 0.37])
    wave = size * np.sin(pace * seconds)
    position = wave + (0, 0, 1.5) + np.random.default_rng(0).normal(0, 0.001, wave.shape)
    velocity, accel = size * pace * np.cos(pace * seconds), -pace * pace * wave
    level = np.tile((0.0, 0.0, 0.0, 1.0), (len(seconds), 1))
    return States("", seconds[:, 0], position, velocity, level, 0 * wave), accel


def _state_rows(states: States) -> np.ndarray:
    return np.hstack([states.position, states.orientation, states.velocity, states.rates])


def _plain(path: Path, states: States, accel: np.ndarray) -> None:
    names = "t,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,nominal_ax,nominal_ay,nominal_az"
    rows = np.column_stack([states.time, _state_rows(states), accel])
    np.savetxt(path, rows, "%.9f", ",", header=names)


def _motive(path: Path, states: States, accel: np.ndarray) -> None:
    head = "Format Version,1.23,Rotation Type,Quaternion,Length Units,Meters\n\n"
    head += f",Type{',Rigid Body' * 7}\n,Name{',uav' * 7}\n,{',Rotation' * 4}{',Position' * 3}\n"
    parts = [RATE * states.time, states.time, states.orientation, _TO_Y_UP.apply(states.position)]
    head += "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z"
    np.savetxt(path, np.column_stack(parts), "%.6f", ",", header=head, comments="")


def _echoed(path: Path, states: States, accel: np.ndarray) -> None:
    form = "%d,%d,map,uav" + ",%r" * 7 + ",0.0" * 36 + ",%r" * 6 + ",0.0" * 36 + "\n"
    with path.open("w") as file:
        file.writelines(form % (*stamp, *row) for _, stamp, row in _stamped(_state_rows(states)))


def _stamped(rows: np.ndarray) -> Iterator[tuple[int, tuple[int, int], list[float]]]:
    for index, row in enumerate(rows):
        now = write.EPOCH * 10**9 + index * 10**9 // RATE
        yield now, divmod(now, 10**9), row.tolist()


def _odometry(states: States, accel: np.ndarray, filtered: bool = False) -> Iterator[tuple]:
    """With the filter, a bag has two safe commands for each state, as the node sends them."""
    for now, stamp, row in _stamped(np.hstack([_state_rows(states), accel])):
        yield _ODOM, now, _ODOMETRY.pack(_CDR, *stamp, _MAP, 4, b"uav", *row[:13])
        yield _NOMINAL, now, _ACCEL.pack(_CDR, *stamp, _MAP, *row[13:])
        for later in (1_000_000, 2_000_000) if filtered else ():
            yield _SAFE, now + later, _ACCEL.pack(_CDR, *stamp, _MAP, min(row[13], 1.0), *row[14:])


def transforms(states: States, accel: np.ndarray) -> Iterator[tuple]:
    """The topic and type, the time and the bytes of each message on /tf."""
    for now, stamp, row in _stamped(_state_rows(states)[:, :7]):
        data = _TRANSFORM.pack(_CDR, 1, *stamp, _MAP, 4, b"uav", *row)
        yield ("/tf", "tf2_msgs/msg/TFMessage"), now, data


def px4_odometry(states: States, accel: np.ndarray) -> Iterator[tuple]:
    """The same for PX4's VehicleOdometry."""
    attitude = write.w_first(write.ned_attitude(states.orientation))
    rows = np.hstack([write.ned(states.position), attitude, write.ned(states.velocity)])
    for now, _, row in _stamped(rows):
        data = _PX4_ODOMETRY.pack(_CDR, now // 1000, 0, 1, *row[:7], 1, *row[7:], 0, 0, 0)
        yield ("/fmu/out/vehicle_odometry", "px4_msgs/msg/VehicleOdometry"), now, data


def _ros1_odometry(states: States, accel: np.ndarray) -> Iterator[tuple]:
    for now, stamp, row in _stamped(np.hstack([_state_rows(states), accel])):
        yield _ODOM, now, _ROS1_ODOMETRY.pack(*stamp, 3, b"map", 3, b"uav", *row[:13])
        yield _NOMINAL, now, _ROS1_ACCEL.pack(*stamp, 3, b"map", *row[13:])


def _bag(storage: str, messages: Callable, path: Path, *flown: Any) -> None:
    if storage == "ROS1":
        bag, store = rosbag1.Writer(path), get_typestore(Stores.ROS1_NOETIC)
    else:
        bag = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
        store = get_typestore(Stores.ROS2_JAZZY)
    fields = _PX4_FIELDS.replace(", ", "\n")
    store.register(get_types_from_msg(fields, "px4_msgs/msg/VehicleOdometry"))
    connections = {}
    with bag:
        for topic, now, data in messages(*flown):
            if topic not in connections:
                connections[topic] = bag.add_connection(*topic, typestore=store)
            bag.write(connections[topic], now, data)


LOGS = {
    "CSV": _plain,
    "Motive": _motive,
    "echo": _echoed,
    "MCAP": partial(_bag, "MCAP", _odometry),
    "SQLite": partial(_bag, "SQLITE3", _odometry),
    "filtered": partial(_bag, "MCAP", partial(_odometry, filtered=True)),
    "tf": partial(_bag, "MCAP", transforms),
    "px4_msgs": partial(_bag, "MCAP", px4_odometry),
    "ROS1": partial(_bag, "ROS1", _ros1_odometry),
    "ULog": lambda path, *flown: write.write_ulog(path, write.px4_topics(*flown)),
    "bin": lambda path, *flown: write.write_dataflash(path, write.dataflash_messages(*flown)),
    "tlog": lambda path, *flown: write.write_tlog(path, write.mavlink_packets(*flown)),
}


def write_log(path: Path, minutes: float, name: str) -> None:
    """`name` is a key of LOGS."""
    LOGS[name](path, *flight(minutes))


def measure(log: Path) -> tuple[float, float, float, int]:
    """Seconds on the clock, seconds of CPU, the peak of memory in MB, and lines of progress."""
    (log.parent / "cage.yaml").write_text(CAGE)
    command = [sys.executable, "-m", "multicbf_ros.cli.main", "report", str(log)]
    command += ["--config", str(log.parent / "cage.yaml"), "--output", str(log.parent)]
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    errors = child.stderr.read() if child.stderr else ""
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"the report failed:\n{errors}")
    wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return wall, cpu, usage.ru_maxrss / 1024, errors.count("%\n")


def main() -> None:
    """Print one row for each kind and length of log."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, nargs="+", default=[60])
    parser.add_argument("--logs", nargs="+", choices=LOGS, default=list(LOGS))
    args = parser.parse_args()
    print("| log | minutes | seconds | CPU seconds | peak MB | lines of progress |")
    print("|---|---|---|---|---|---|")
    for name in args.logs:
        for minutes in args.minutes:
            # A child's peak memory starts from its parent's, so the writing is done elsewhere.
            with TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
                log = Path(folder, "log")
                writer.submit(write_log, log, minutes, name).result()
                wall, cpu, memory, lines = measure(log)
            figures = f"{wall:.1f} | {cpu:.1f} | {memory:.0f} | {lines}"
            print(f"| {name} | {minutes:g} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
