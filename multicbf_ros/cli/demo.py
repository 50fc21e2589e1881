"""Fly a simulated quadrotor at the walls, with and without the filter.

A simulator, a pilot and the filter run as real ROS 2 nodes, on this machine only. The demo prints
the clearance to each wall, draws the flights and the paper's two figures, and leaves a log.

Example:
  multicbf demo --output /tmp/first_look
"""

import argparse
import importlib
import shlex
import signal
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from multicbf_ros.analysis.errors import InputError

_NEEDS = {"rclpy": "ros", "nav_msgs.msg": "ros", "matplotlib": "tools", "rosbags": "tools"}
_PAPER = {"paper_full_order": 48.0, "paper_reduced_order": 20.0}  # s of flight
_HEADING = "Least clearance to each wall (m; negative is outside)"
_SUMMARY, _BAG, _CONFIG = "summary.txt", "flight", "cage.yaml"
_PICTURES = ("cage.png", *(f"{name}.png" for name in _PAPER))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `multicbf demo`."""
    parser.add_argument(
        "--output",
        "-o",
        type=Path,
        default=Path("multicbf_demo"),
        metavar="FOLDER",
        help="for the pictures and the log; replaces an earlier demo's (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Returns 1 if the robust barrier let the vehicle out."""
    _require_packages()
    from multicbf_ros.cli.demo_processes import DemoError

    folder = args.output.expanduser()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _claim(folder)
        with tempfile.TemporaryDirectory(prefix=".working-", dir=folder) as scratch:
            return _demo(folder, Path(scratch).resolve())
    except DemoError as error:
        raise InputError(str(error)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error}): name another --output") from None


def _require_packages() -> None:
    for module, extra in _NEEDS.items():
        try:
            importlib.import_module(module)
        except ImportError as error:
            source = "source your ROS 2 installation, or " if extra == "ros" else ""
            raise InputError(
                f"the demo needs {module.partition('.')[0]} ({error}): {source}run `make demo` or "
                f"`pip install '.[{extra}]'` in the package's folder"
            ) from None


def _claim(folder: Path) -> None:
    """Make the folder, and refuse to overwrite files that no demo wrote."""
    folder.mkdir(parents=True, exist_ok=True)
    summary = folder / _SUMMARY
    if summary.is_file() and summary.read_bytes().startswith(_HEADING.encode()):
        return
    for name in (_SUMMARY, _BAG, _CONFIG, *_PICTURES):
        if (folder / name).exists():
            raise InputError(f"{folder / name} is not from a demo: name another --output")


def _demo(folder: Path, scratch: Path) -> int:
    from multicbf_ros.cli.demo_flights import fly_cage, write_bag
    from multicbf_ros.flight.config import Config
    from multicbf_ros.resources import share_path
    from multicbf_ros.sim import settings
    from multicbf_ros.sim.paper import fly_example

    cage_file = share_path(f"config/{_CONFIG}")
    box = Config.from_yaml(cage_file).box
    flights, log = fly_cage(box, scratch)

    print("Flying the paper's two examples, and drawing", file=sys.stderr)
    from multicbf_ros.cli import demo_figures as figures

    full, reduced = (fly_example(share_path(f"config/{it}.yaml"), _PAPER[it]) for it in _PAPER)
    columns = {figures.TITLES[barrier]: flight.clearance for barrier, flight in flights.items()}
    tables = [_table(_HEADING, columns)]
    for title, example in (("full order (m, rad)", full), ("reduced order (m)", reduced)):
        columns = {"No filter": example.unfiltered.clearance}
        columns["Exponential barrier"] = example.filtered.clearance
        tables.append(_table(f"The paper's example in {title}", columns))
    (folder / _SUMMARY).write_text("\n\n".join(tables) + "\n")

    write_bag(log, folder / _BAG, scratch)
    (folder / _CONFIG).write_bytes(cage_file.read_bytes())
    air = settings.read(settings.QUADROTOR_SIM, share_path("config/cage_sim.yaml"))
    pictures = [folder / name for name in _PICTURES]
    figures.draw_cage(flights, box, (air["wind.x"], air["wind.y"], air["wind.z"]), pictures[0])
    figures.draw_full_order(full, pictures[1])
    figures.draw_reduced_order(reduced, pictures[2])

    bag, config = shlex.quote(str(folder / _BAG)), shlex.quote(str(folder / _CONFIG))
    print("", *tables[1:], tables[0], sep="\n\n")
    print("\nPictures:", *pictures, sep="\n  ")
    print("Try the tools on the robust flight:")
    print(f"  multicbf report {bag} --config {config}\n  multicbf identify {bag}")
    return 0 if min(flights["robust"].clearance.values()) >= 0.0 else 1


def _table(heading: str, columns: Mapping[str, Mapping[str, float]]) -> str:
    lines = [heading, f"  {'wall':<10}" + "".join(f"{title:>22}" for title in columns)]
    for wall in next(iter(columns.values())):
        gaps = (column[wall] for column in columns.values())
        cells = (f"{'OUTSIDE' if gap < 0 else ''} {gap:7.3f}".rjust(22) for gap in gaps)
        lines.append(f"  {wall:<10}" + "".join(cells))
    return "\n".join(lines)
