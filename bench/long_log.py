"""Time and memory of `multicbf report` on long logs at 200 Hz, and how they grow.

    python -m bench.long_log [--minutes 6 60]

The flight is a wandering figure that often nears the walls. Logs without the filter are replayed
through it. An hour's log takes up to 1 GB in the temporary folder.
"""

import argparse
import os
import struct
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

RATE = 200  # Hz
EPOCH = 1_800_000_000  # s
CAGE = """/**:
  ros__parameters:
    box: {x: {min: -2, max: 2}, y: {min: -2, max: 2}, z: {min: 0.5, max: 2.5}}
    vehicle: {mass: 0.5, inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703}, delay: 0.05}
"""
LOGS = {
    "CSV, replayed": ("csv", False),
    "MCAP, replayed": ("mcap", False),
    "SQLite, replayed": ("sqlite3", False),
    "MCAP, with the filter": ("mcap", True),
}
_HEADER = struct.pack("<I4s", 4, b"map")
_ODOMETRY = struct.Struct("<4siI8sI4s7d288x6d288x")
_ACCEL = struct.Struct("<4siI8s3d24x")
_LITTLE_ENDIAN = b"\0\1\0\0"


def flight(minutes: float) -> np.ndarray:
    """Rows of time, position, orientation, velocity, rates and acceleration."""
    seconds = np.arange(round(minutes * 60 * RATE))[:, None] / RATE
    size, pace = np.array([1.85, 1.7, 0.6]), np.array([0.83, 0.61, 0.37])
    wave = size * np.sin(pace * seconds)
    position = wave + (0, 0, 1.5) + np.random.default_rng(0).normal(0, 0.001, wave.shape)
    level = np.tile((0.0, 0.0, 0.0, 1.0), (len(seconds), 1))
    velocity = size * pace * np.cos(pace * seconds)
    return np.hstack([seconds, position, level, velocity, 0 * wave, -pace * pace * wave])


def write_log(path: Path, minutes: float, storage: str, filtered: bool) -> None:
    """With the filter, a bag has two safe commands for each state, as the node sends them."""
    rows = flight(minutes)
    if storage == "csv":
        names = "t,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,nominal_ax,nominal_ay,nominal_az"
        np.savetxt(path, rows, "%.9f", ",", header=names)
        return
    store = get_typestore(Stores.ROS2_JAZZY)
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]) as bag:
        odom = bag.add_connection("/odom", "nav_msgs/msg/Odometry", typestore=store)
        nominal, safe = (
            bag.add_connection(topic, "geometry_msgs/msg/AccelStamped", typestore=store)
            for topic in ("/nominal/accel", "/safe/accel")
        )
        for index, row in enumerate(map(np.ndarray.tolist, rows)):
            now = EPOCH * 10**9 + index * 10**9 // RATE
            start = (_LITTLE_ENDIAN, *divmod(now, 10**9), _HEADER)
            bag.write(odom, now, _ODOMETRY.pack(*start, 4, b"uav", *row[1:14]))
            bag.write(nominal, now, _ACCEL.pack(*start, *row[14:]))
            for later in (1_000_000, 2_000_000) if filtered else ():
                bag.write(safe, now + later, _ACCEL.pack(*start, min(row[14], 1.0), *row[15:]))


def measure(log: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and the peak of memory in MB."""
    (log.parent / "cage.yaml").write_text(CAGE)
    command = [sys.executable, "-m", "multicbf_ros.cli.main", "report", str(log)]
    command += ["--config", str(log.parent / "cage.yaml"), "--output", str(log.parent)]
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    errors = child.stderr.read() if child.stderr else ""
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"the report failed:\n{errors}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    """Print one row for each kind and length of log."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, nargs="+", default=[6, 60])
    lengths = parser.parse_args().minutes
    print("| log | minutes | seconds | CPU seconds | peak MB |\n|---|---|---|---|---|")
    for name, kind in LOGS.items():
        for minutes in lengths:
            # A child's peak memory starts from its parent's, so the writing is done elsewhere.
            with TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
                log = Path(folder, "log")
                writer.submit(write_log, log, minutes, *kind).result()
                wall, cpu, memory = measure(log)
            print(f"| {name} | {minutes:g} | {wall:.1f} | {cpu:.1f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
