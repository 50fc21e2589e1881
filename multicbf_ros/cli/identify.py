"""Measure the vehicle's delay, lags, jerk limit and thrust bias from a recorded flight.

Prints YAML to paste into the parameter file, with an interval for each value. The log needs the
states and the commands that the vehicle flew: velocities, accelerations, attitudes, body rates or
wrenches. An autopilot's own log has both. A log with too little motion is refused, with the
manoeuvre to fly.

example:
  multicbf identify my_bag --config cage.yaml
"""

import argparse
import json

from multicbf_ros.cli.log_input import add_log_arguments, load, print_warnings, progress_printer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_log_arguments(parser, "the flight's parameter file, for its mass, gravity and twist frame")


def run(args: argparse.Namespace) -> int:
    """Fit the vehicle and print what was found."""
    from multicbf_ros.analysis.identify.estimate import identify
    from multicbf_ros.analysis.identify.printout import as_json, as_yaml
    from multicbf_ros.analysis.logs.reader import how_read

    progress = progress_printer()
    log, config = load(args, progress)
    print_warnings(log.warnings)
    estimate = identify(log, config, progress)
    print_warnings(estimate.warnings)
    if args.json:
        result = as_json(estimate) | {"warnings": log.warnings + estimate.warnings}
        result["reading"] = how_read(log.reading)
        print(json.dumps(result, indent=2))
    else:
        print(f"# {how_read(log.reading)}\n{as_yaml(estimate)}")
    return 0
