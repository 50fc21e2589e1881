"""Fly hostile pilots on a population of random vehicles and cages, and print a table.

Run from the repository's root:  python -m bench.population --jobs 2
The exit status is 1 if a flight of the `exits` study left its cage.
"""

import argparse
import os
import sys
from contextlib import closing

os.environ.setdefault("OMP_NUM_THREADS", "1")

try:
    from bench.gauntlet.running import Workers
    from bench.population import ablation, crossing, holding
except ModuleNotFoundError as error:
    sys.exit(f"The population needs {error.name}: pip install -e '.[bench]'")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m bench.population",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", nargs="?", choices=("exits", "crossing", "ablation"), default="exits")
    add("--flights", type=int, default=300, metavar="N", help="for each output; default: 300")
    add("--only", type=int, nargs="+", metavar="NUMBER", help="fly just these flights")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, metavar="N", help="processes to fly in")
    add("--outputs", nargs="+", default=["accel", "wrench"], metavar="KIND")
    add("--margin", type=float, default=0.1, metavar="M")
    add("--release", metavar="FOLDER", help="fly the filter of the checkout there instead")
    return parser


def main() -> int:
    """Run the study that the command line names."""
    args = _parser().parse_args()
    if args.study == "crossing":
        crossing.crossings(args.release)
        return 0
    jobs = [
        holding.Job(number, args.seed, {"margin": args.margin}, args.release)
        for number in args.only or range(args.flights)
    ]
    with closing(Workers(args.jobs)) as workers:
        if args.study == "ablation":
            ablation.ablation(workers)
            return 0
        return 0 if holding.exits(jobs, args.outputs, workers) else 1


if __name__ == "__main__":
    sys.exit(main())
