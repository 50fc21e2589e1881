"""The arguments, progress and warnings that the commands which read a log share."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from multicbf_ros.flight.config import Config

if TYPE_CHECKING:
    from multicbf_ros.analysis.logs.model import Log, Progress

_QUIET = 2.0  # s of work that need no sign of life


def add_log_arguments(parser: argparse.ArgumentParser, config_help: str) -> None:
    """The log, the parameter file, `--json`, and the flags that settle an ambiguous log."""
    parser.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="a ROS 1 or ROS 2 bag, PX4's .ulg, ArduPilot's .bin, a .tlog, or a table such as CSV",
    )
    parser.add_argument("--config", metavar="FILE", help=config_help)
    parser.add_argument(
        "--node", metavar="NAME", help="whose parameters to read, if FILE is keyed by several nodes"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--topic",
        action="append",
        type=_assignment,
        default=[],
        metavar="ROLE=TOPIC",
        help="bag: the topic for state, nominal, safe or status; an empty TOPIC means none",
    )
    parser.add_argument(
        "--column",
        action="append",
        type=_assignment,
        default=[],
        metavar="QUANTITY=NAME",
        help="CSV: the column for time, x, vx, qw, roll, wx, nominal.ax, safe.thrust and so on, "
        "by name or number, with its unit if need be: 'x=TX [mm]'; an empty NAME means none",
    )
    parser.add_argument(
        "--body",
        default="",
        metavar="NAME",
        help="the vehicle among several: a rigid body, a marker, a /tf frame or a MAVLink system",
    )
    parser.add_argument(
        "--axes",
        default="",
        help="where the log's x, y and z point, if not as its format defines: enu, ned, y-up, ...",
    )
    parser.add_argument(
        "--unit", default="", help="CSV: the unit of the positions, such as m, cm or mm"
    )


def load(args: argparse.Namespace, progress: Progress) -> tuple[Log, Config | None]:
    """Read the parameter file, if there is one, and then the log."""
    from multicbf_ros.analysis.logs.axes import parse_axes
    from multicbf_ros.analysis.logs.model import LogOptions
    from multicbf_ros.analysis.logs.reader import read_log

    config = None if args.config is None else Config.from_yaml(args.config, args.node)
    options = LogOptions(
        dict(args.topic),
        dict(args.column),
        twist_frame=config.twist_frame if config else "body",
        axes=args.axes and parse_axes(args.axes),
        unit=args.unit,
        body=args.body,
        frame_id=config.frame_id if config else "",
    )
    return read_log(args.log, options, progress), config


def progress_printer() -> Progress:
    """Prints a line to stderr every few seconds, and so nothing at all for a short log."""
    due, stream = time.monotonic() + _QUIET, sys.stderr  # Readers may silence sys.stderr.

    def show(work: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _QUIET
            print(f"{work}: {share:.0%}", file=stream, flush=True)

    return show


def print_warnings(warnings: list[str]) -> None:
    """To stderr, so that stdout holds the result alone."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected two words joined by =, got {text!r}")
    return key.strip().casefold(), value.strip()
