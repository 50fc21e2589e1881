"""The demo's arguments, and its steps from the flights to the figures."""

import argparse
import importlib
import shlex
import signal
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.cage.box import Box
from multicbf_ros.flight.config import Config
from multicbf_ros.resources import share_path

if TYPE_CHECKING:
    from multicbf_ros.cli.demo.flights import Flight

_NEEDS = {"rclpy": "ros", "nav_msgs.msg": "ros", "matplotlib": "tools", "rosbags": "tools"}
_HEADING = "Least clearance to each wall (m; negative is outside)"
_SUMMARY, _BAG, _CONFIG = "summary.txt", "flight", "cage.yaml"
_PICTURES = ("cage.png", "paper_full_order.png", "paper_reduced_order.png")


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
    from multicbf_ros.cli.demo.processes import DemoError

    folder = args.output.expanduser()
    try:
        _claim(folder)
        for number in (signal.SIGINT, signal.SIGTERM):  # either unwinds, which stops the nodes
            signal.signal(number, signal.default_int_handler)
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
    from multicbf_ros.cli.demo.flights import cage_flights, write_bag

    cage_file = share_path(f"config/{_CONFIG}")
    box = Config.from_yaml(cage_file).box
    with cage_flights(box, scratch) as fly:
        paper_tables = _paper_examples(scratch)  # while the nodes start
        flights, log = fly()
    print("Drawing the flights", file=sys.stderr)
    cage_table = _show_cage(flights, box, scratch)
    write_bag(log, scratch / _BAG)
    (scratch / _CONFIG).write_bytes(cage_file.read_bytes())
    (scratch / _SUMMARY).write_text("\n\n".join([cage_table, *paper_tables]) + "\n")

    # The summary goes first, because it marks the folder as a demo's.
    for name in (_SUMMARY, _CONFIG, *_PICTURES):
        (scratch / name).replace(folder / name)
    (folder / _BAG).mkdir(exist_ok=True)
    for file in (scratch / _BAG).iterdir():
        file.replace(folder / _BAG / file.name)

    bag, config = shlex.quote(str(folder / _BAG)), shlex.quote(str(folder / _CONFIG))
    print("\n" + "\n\n".join([*paper_tables, cage_table]))
    print("\nPictures:", *(folder / name for name in _PICTURES), sep="\n  ")
    print("Try the tools on the robust flight:")
    print(f"  multicbf report {bag} --config {config}\n  multicbf identify {bag}")
    return 0 if min(flights["robust"].clearance.values()) >= 0.0 else 1


def _paper_examples(folder: Path) -> list[str]:
    """Fly and draw both; returns their tables."""
    print("Flying and drawing the paper's two examples", file=sys.stderr)
    from multicbf_ros.cli.demo.figures import draw_full_order, draw_reduced_order
    from multicbf_ros.sim.paper import fly_example

    tables = []
    for name, duration, draw, title in (
        ("paper_full_order", 36.0, draw_full_order, "full order (m, rad)"),
        ("paper_reduced_order", 20.0, draw_reduced_order, "reduced order (m)"),
    ):
        example = fly_example(share_path(f"config/{name}.yaml"), duration)
        draw(example, folder / f"{name}.png")
        columns = {"No filter": example.unfiltered.clearance}
        columns["Exponential barrier"] = example.filtered.clearance
        tables.append(_table(f"The paper's example in {title}", columns))
    return tables


def _show_cage(flights: "Mapping[str, Flight]", box: Box, folder: Path) -> str:
    """Draw the flights; returns their table."""
    from multicbf_ros.cli.demo.figures import TITLES, draw_cage
    from multicbf_ros.sim.scenario import Mission
    from multicbf_ros.sim.settings import PILOT, QUADROTOR_SIM, read

    air = read(QUADROTOR_SIM, share_path("config/cage_sim.yaml"))
    wind = (air["wind.x"], air["wind.y"], air["wind.z"])
    pilot = Mission(read(PILOT, share_path("config/cage_pilot.yaml")))
    draw_cage(flights, box, pilot.chaser.setpoints, wind, folder / "cage.png")
    return _table(_HEADING, {TITLES[name]: flight.clearance for name, flight in flights.items()})


def _table(heading: str, columns: Mapping[str, Mapping[str, float]]) -> str:
    lines = [heading, f"  {'wall':<10}" + "".join(f"{title:>22}" for title in columns)]
    for wall in next(iter(columns.values())):
        gaps = (column[wall] for column in columns.values())
        cells = (f"{'OUTSIDE' if gap < 0 else ''} {gap:7.3f}".rjust(22) for gap in gaps)
        lines.append(f"  {wall:<10}" + "".join(cells))
    return "\n".join(lines)
