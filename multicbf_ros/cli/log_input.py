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
        "log", type=Path, metavar="LOG", help="a ROS 2 bag (its folder or one file), or a CSV file"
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


def load(args: argparse.Namespace, progress: Progress) -> tuple[Log, Config | None]:
    """Read the parameter file, if there is one, and then the log."""
    from multicbf_ros.analysis.logs.model import LogOptions
    from multicbf_ros.analysis.logs.reader import read_log

    config = None if args.config is None else Config.from_yaml(args.config, args.node)
    twist_frame = config.twist_frame if config else "body"
    options = LogOptions(dict(args.topic), dict(args.column), twist_frame)
    return read_log(args.log, options, progress), config


def progress_printer() -> Progress:
    """Prints a line to stderr every few seconds, and so nothing at all for a short log."""
    due = time.monotonic() + _QUIET

    def show(work: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _QUIET
            print(f"{work}: {share:.0%}", file=sys.stderr, flush=True)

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
