"""Report on a recorded flight: a summary, and one HTML page.

Says how the log was read. Shows the path in the box, the clearance to each wall, speed and tilt,
nominal against safe command, each intervention with its reason, and rates and gaps. A flight that
was recorded without the filter is replayed through it. Exit status 1 means that the vehicle left
the box; 2 also stands for a log whose unit or axes are in doubt.

example:
  multicbf report my_bag --config cage.yaml
"""

import argparse
import json
from importlib.util import find_spec
from pathlib import Path

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.cli.log_input import add_log_arguments, load, print_warnings, progress_printer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_log_arguments(parser, "the parameter file with the box; without it no wall is judged")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PAGE",
        help="where to write the page (default: <name of LOG>_report.html in this folder)",
    )


def run(args: argparse.Namespace) -> int:
    """Write the page and print the summary."""
    if find_spec("matplotlib") is None:
        raise InputError("the report's pictures need matplotlib: pip install matplotlib")
    from multicbf_ros.analysis.logs.doubts import check_against_room
    from multicbf_ros.analysis.report.findings import examine
    from multicbf_ros.analysis.report.page import render
    from multicbf_ros.analysis.report.summary import as_text
    from multicbf_ros.sim.clearance import bounding

    page = _page_path(args)
    progress = progress_printer()
    log, config = load(args, progress)
    try:
        box = bounding(config.box, config.room) if config else None
        check_against_room(log, box, config.ground_height if config else 0.0)
    except InputError as doubt:
        raise InputError(f"{args.log}: {doubt}") from doubt
    findings = examine(log, config, progress)
    progress("Drawing", 0.0)
    html = render(findings, str(args.log), args.config)
    try:
        page.write_text(html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {page}: {error.strerror}; choose with --output") from error
    print_warnings(findings.log.warnings)
    if args.json:
        print(json.dumps(findings.as_json() | {"config": args.config, "page": str(page)}, indent=2))
    else:
        print(f"{as_text(findings)}\n\nPage: {page}")
    return 1 if findings.exits else 0


def _page_path(args: argparse.Namespace) -> Path:
    log: Path = args.log.absolute()
    name = f"{log.resolve().name if log.is_dir() else log.stem}_report.html"
    page: Path = args.output or Path(name)
    if page.is_dir():
        page /= name
    if not page.parent.is_dir():
        raise InputError(f"cannot write {page}: there is no folder {page.parent}")
    if page.is_file() and page.stat().st_size and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page} exists and is not an HTML page, so it will not be overwritten")
    return page
