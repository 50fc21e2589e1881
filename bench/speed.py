"""Measure the filter's speed against DAQP, cbfpy and a bare rclpy relay; print it as Markdown.

The exit status is 1 if a target is missed. docs/figures.md describes the method.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

try:
    from speed_timing import Timing, time_batches, time_mean_step, time_single_calls
except ModuleNotFoundError as missing:
    sys.exit(f"{missing}: install multicbf_ros with the extra [bench]")

MILLION = 1_000_000


class Row(NamedTuple):
    """One line of the table. `met` is None where there is no target."""

    what: str
    ours: str
    peer: str
    ratio: str
    target: str = ""
    met: bool | None = None


def show(timing: Timing, unit: str) -> str:
    scale = {"ms": 1e3, "µs": 1e6, "ns": 1e9}[unit]
    median, p99 = (f"{float(f'{scale * value:.3g}'):g}" for value in timing)
    return f"{median} / {p99} {unit}"


def faster(what: str, ours: Timing, name: str, peer: Timing, unit: str, least: int = 0) -> Row:
    ratio = peer.median / ours.median
    cells = what, show(ours, unit), f"{name}: {show(peer, unit)}", f"{ratio:.1f}× as fast"
    return Row(*cells, f"at least {least}×", ratio >= least) if least else Row(*cells)


def at_most(what: str, ours: Timing, name: str, peer: Timing, unit: str, most: float) -> Row:
    ratio = ours.median / peer.median
    cells = what, show(ours, unit), f"{name}: {show(peer, unit)}", f"{ratio:.2f}× the time"
    return Row(*cells, f"at most {most:g}×", ratio <= most)


def fastest_cbfpy(timings: dict[str, Timing]) -> tuple[str, Timing]:
    name = min((name for name in timings if name.startswith("cbfpy")), key=timings.__getitem__)
    return name, timings[name]


def single_call_rows(rounds: int) -> list[Row]:
    timings = time_single_calls(rounds)
    ours, daqp = timings["closed form"], timings["DAQP"]
    what = "closed form, one call"
    return [
        faster(what, ours, "DAQP with assembly", daqp, "µs", least=2),
        faster(what, ours, "DAQP, workspace reused", timings["DAQP workspace"], "µs", least=2),
        faster(what, ours, *fastest_cbfpy(timings), "µs", least=5),
    ]


def step_rows(rounds: int) -> list[Row]:
    ours, daqp = time_mean_step(rounds)
    cells = f"mean {ours * 1e6:.3g} µs", f"DAQP with assembly: mean {daqp * 1e6:.3g} µs"
    ratio = f"{ours / daqp:.2f}× the time"
    return [Row("`SafetyFilter.step`", *cells, ratio, "at most 2.5×", ours <= 2.5 * daqp)]


def batch_rows(rounds: int) -> list[Row]:
    timings = time_batches(rounds, sizes=(MILLION // 10, MILLION))
    ours, tenth = timings[str(MILLION)], timings[str(MILLION // 10)]
    what = "batch of 10⁶, each sample"
    return [
        faster(what, ours, *fastest_cbfpy(timings), "ns", least=20),
        at_most(what, ours, "our batch of 10⁵", tenth, "ns", 1.25),
    ]


def node_rows(seconds: float) -> list[Row]:
    script = Path(__file__).with_name("node_speed.py")
    command = [sys.executable, str(script), "--json", "--seconds", str(seconds)]
    run = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    try:
        report = json.loads(run.stdout.splitlines()[-1])
    except (IndexError, ValueError):
        return [Row("node", f"not measured: {script.name} failed", "", "", met=False)]
    ours, relay = report["filter"], report["relay"]

    def latency(side: dict[str, float]) -> Timing:
        return Timing(side["latency_median_ms"] / 1e3, side["latency_p99_ms"] / 1e3)

    def usage(what: str, key: str, unit: str, target: str, limit: float) -> Row:
        cells = f"{ours[key]:.3g} {unit}", f"relay: {relay[key]:.3g} {unit}"
        return Row(what, *cells, f"{ours[key] / relay[key]:.2f}×", target, ours[key] <= limit)

    return [
        at_most("node, state to command", latency(ours), "relay", latency(relay), "ms", 1.25),
        usage("node, CPU", "cpu_percent", "%", "at most 1.5×", 1.5 * relay["cpu_percent"]),
        usage("node, memory", "memory_mb", "MB", "at most 100 MB", 100.0),
        usage("node, first command", "first_command_s", "s", "at most 2 s", 2.0),
    ]


def markdown(rows: list[Row]) -> str:
    verdicts = {True: "yes", False: "**no**", None: ""}
    header = "what", "ours, median / 99th", "peer, median / 99th", "ratio", "target", "met"
    lines = [header, ["---"] * len(header), *((*row[:-1], verdicts[row.met]) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def machine(load: float) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    names = filter(find_spec, ("numpy", "daqp", "cbfpy", "jax"))
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, load {load:.1f} "
        f"at the start; Python {platform.python_version()}, {libraries}."
    )


def main() -> int:
    parts = {
        "single": lambda: single_call_rows(rounds=50),
        "step": lambda: step_rows(rounds=50),
        "batch": lambda: batch_rows(rounds=10),
        "node": lambda: node_rows(seconds=20.0),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=parts, default=list(parts), help="parts to run"
    )
    chosen = parser.parse_args().only
    if {"single", "batch"} & set(chosen) and not find_spec("cbfpy"):
        sys.exit("cbfpy is missing: install multicbf_ros with the extra [bench]")
    load = os.getloadavg()[0]
    rows: list[Row] = []
    for part in chosen:
        print(f"measuring: {part}", file=sys.stderr)
        rows += parts[part]()
    print(markdown(rows), machine(load), sep="\n\n")
    return int(any(row.met is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
