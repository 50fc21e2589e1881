"""Validate a parameter file, say what it means, and fly it in simulation.

Prints the usable box, the top speed and stopping distance on each axis, and the wind and mass
error that the cage tolerates. If a hostile pilot gets out, it says what to change and exits with 1.

example:
  multicbf check cage.yaml --rate 50
"""

import argparse
import json

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.cli.log_input import print_warnings, progress_printer
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameter_file import ParameterFile

_SLOWEST, _FASTEST = 5.0, 200.0  # Hz


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="the filter's ROS parameter file")
    parser.add_argument(
        "--node", metavar="NAME", help="whose parameters to read, if FILE is keyed by several nodes"
    )
    parser.add_argument(
        "--rate",
        type=float,
        default=100.0,
        metavar="HZ",
        help=f"rate of the state estimate (default 100); above {_FASTEST:g} is flown as that",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    """Check the file and print the verdict."""
    from multicbf_ros.analysis.check.printout import as_json, as_text
    from multicbf_ros.analysis.check.verdict import check

    if not args.rate >= _SLOWEST:
        raise InputError(f"--rate {args.rate:g} is too slow to fly: give {_SLOWEST:g} Hz or more")
    config = Config.from_yaml(args.file, args.node)
    unread = [] if args.node else ParameterFile.read(args.file).unread_boxes()
    print_warnings(
        [f"the box under {name} is not checked: name its node with --node" for name in unread]
    )
    verdict = check(config, min(args.rate, _FASTEST), progress_printer())
    print(json.dumps(as_json(verdict), indent=2) if args.json else as_text(verdict))
    return 0 if verdict.holds else 1
