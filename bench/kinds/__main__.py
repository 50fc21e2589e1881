"""Fly every kind of command through the filter, and print a table.

Run from the repository's root:  python -m bench.kinds exits --jobs 2
The exit status is 1 if a flight left its cage, or a calm one had over 1% of its samples altered.
"""

import argparse
import os
import sys
from contextlib import closing

os.environ.setdefault("OMP_NUM_THREADS", "1")

try:
    from bench.gauntlet.running import Workers
    from bench.kinds import flights
except ModuleNotFoundError as error:
    sys.exit(f"This bench needs {error.name}: pip install -e '.[bench]'")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m bench.kinds",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", choices=("exits", "calm", "others"), help="others: RAPTOR and SE(3) on RotorPy")
    kinds = ["velocity", "attitude", "rates", "wrench"]
    add("--kinds", nargs="+", default=kinds, metavar="KIND", help="or INPUT:OUTPUT")
    add("--flights", type=int, default=300, metavar="N", help="for each kind; default: 300")
    add("--only", type=int, nargs="+", metavar="NUMBER", help="fly just these flights")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, metavar="N", help="processes to fly in")
    return parser


def main() -> int:
    """Run the study that the command line names."""
    args = _parser().parse_args()
    with closing(Workers(args.jobs)) as workers:
        if args.study == "others":
            from bench.kinds import others  # RotorPy takes seconds to import

            return 0 if others.table(workers) else 1
        study = flights.exits if args.study == "exits" else flights.calm
        return 0 if study(args.kinds, args.only or range(args.flights), args.seed, workers) else 1


if __name__ == "__main__":
    sys.exit(main())
