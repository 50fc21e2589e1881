"""Fly the filters against hostile pilots on RotorPy's vehicles, and print a table.

Run from the repository's root:  python -m bench.gauntlet --jobs 2
The exit status is 1 if the robust barrier let a flight of the `exits` study out.
"""

import argparse
import os
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

try:
    from bench.gauntlet import agility, holding
    from bench.gauntlet.contenders import BARRIERS, CONTENDERS
    from bench.gauntlet.running import Workers
    from bench.gauntlet.scenarios import MAIN_SETUPS, SETUPS, Scenario, draw
    from bench.rotorpy_plant import VEHICLES
except ModuleNotFoundError as error:
    sys.exit(f"The gauntlet needs {error.name}: pip install -e '.[bench]'")

_STUDIES = ("exits", "rest", "crossing", "meddling", "breaking")
_REAL_FLIGHTS = Path(__file__).resolve().parents[3] / "shared" / "flights"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m bench.gauntlet",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", nargs="?", choices=_STUDIES, default="exits", help="default: exits")
    add("--flights", type=int, metavar="N", help="default: 240, or 30 for each level of breaking")
    add("--only", type=int, nargs="+", metavar="NUMBER", help="fly just these flights")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, metavar="N", help="processes to fly in")
    add("--filters", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    add("--setups", nargs="+", choices=SETUPS, default=MAIN_SETUPS)
    add("--vehicles", nargs="+", choices=VEHICLES, default=list(VEHICLES))
    add("--pose-only", action="store_true", help="poses alone, at 100 Hz with 1 mm of noise")
    add("--follow", type=float, default=0.0, metavar="M", help="fly on until this far outside")
    add("--builtin", action="store_true", help="the package's own quadrotor: a fast first look")
    add("--logs", type=Path, default=_REAL_FLIGHTS, metavar="FOLDER", help="the real flights")
    return parser


def _drawn(args: argparse.Namespace) -> list[Scenario]:
    count = args.flights or (30 if args.study == "breaking" else 240)
    scenarios = [draw(number, args.seed, list(VEHICLES)) for number in args.only or range(count)]
    scenarios += [replace(s, setup="velocity") for s in scenarios if s.setup == "accel"]
    return [
        replace(
            s,
            builtin=args.builtin,
            pose_only=args.pose_only,
            rate=100 if args.pose_only else s.rate,
        )
        for s in scenarios
        if s.setup in args.setups and s.vehicle in args.vehicles
    ]


def _calm(args: argparse.Namespace) -> list[Scenario]:
    return [
        Scenario(vehicle, setup, builtin=args.builtin, pose_only=args.pose_only)
        for vehicle in args.vehicles
        for setup in args.setups
    ]


def main() -> int:
    """Run the study that the command line names."""
    parser = _parser()
    args = parser.parse_args()
    barriers = [name for name in args.filters if name in BARRIERS]
    # Only the package's own filter takes poses alone, or velocity commands.
    filters = barriers if args.pose_only or "velocity" in args.setups else args.filters
    if not (filters and _drawn(args)):
        parser.error("these options leave nothing to fly")
    with closing(Workers(args.jobs)) as workers:
        if args.study == "exits":
            return 0 if holding.exits(_drawn(args), filters, args.follow, workers) else 1
        if args.study == "breaking":
            holding.breaking_points(_drawn(args), workers)
        elif args.study == "rest":
            agility.resting(_calm(args), workers)
        elif args.study == "crossing":
            agility.crossing(_calm(args), barriers, workers)
        elif logs := sorted(args.logs.glob("*.csv")):
            agility.meddling(logs)
        else:
            parser.error(f"no CSV flights in {args.logs}: name their folder with --logs")
    return 0


if __name__ == "__main__":
    sys.exit(main())
