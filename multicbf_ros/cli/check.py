"""Validate a parameter file, say what it means, and fly it in simulation.

Prints the usable box, the top speed and stopping distance on each axis, and the wind and mass
error that the cage tolerates. If a hostile pilot gets out, it says what to change and exits with 1.
For a fence or zones it also draws a plan, with the margin and any gap too narrow to pass.

example:
  multicbf check cage.yaml --rate 50
"""

import argparse
import json
from pathlib import Path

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
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="PATH",
        help="where to draw a fence and zones, as .png, .svg or .pdf (default: FILE's name with "
        "_plan.png, in the current folder)",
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
    plan = _write_plan(config, args.plan, Path(f"{Path(args.file).stem}_plan.png"))
    verdict = check(config, min(args.rate, _FASTEST), progress_printer())
    if args.json:
        print(json.dumps(as_json(verdict) | {"plan": plan}, indent=2))
    else:
        print(f"The plan of the room is in {plan}.\n\n" * bool(plan) + as_text(verdict))
    return 0 if verdict.holds else 1


def _write_plan(config: Config, asked: Path | None, default: Path) -> str | None:
    """The plan's path. One that nobody asked for is not worth the verdict."""
    from multicbf_ros.analysis.check.room import write_plan

    path = (asked or default).expanduser()
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plan {path} is no picture's name: end it in .png, .svg or .pdf")
    if config.room is None:
        print_warnings(["no plan is drawn, since there is neither fence nor zone"] * bool(asked))
        return None
    try:
        write_plan(config.room, config.margin, path)
    except ModuleNotFoundError as error:
        problem = f"the plan needs {error.name}: pip install 'multicbf_ros[tools]'"
    except OSError as error:
        problem = f"the plan cannot be written to {path} ({error.strerror}): give another --plan"
    else:
        return str(path)
    if asked:
        raise InputError(problem)
    print_warnings([problem])
    return None
