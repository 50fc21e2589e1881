"""Fly hostile pilots in random rooms, and print a table.

Run from the repository's root:  python -m bench.rooms exits --jobs 2
The exit status is 1 if a study misses its mark.
"""

import argparse
import os
import sys
from contextlib import closing
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

try:
    from bench.gauntlet.running import Workers
    from bench.rooms import cost, picture, studies
    from bench.rooms.flights import Job
except ModuleNotFoundError as error:
    sys.exit(f"The rooms need {error.name}: pip install -e '.[bench]'")

STUDIES = {"exits": studies.exits, "speed": studies.speed_limit, "returns": studies.returns}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m bench.rooms",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", choices=(*STUDIES, "cost", "picture"))
    add("--flights", type=int, default=600, metavar="N", help="default: 600")
    add("--only", type=int, nargs="+", metavar="NUMBER", help="fly just these flights")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, metavar="N", help="processes to fly in")
    add("--rotorpy", action="store_true", help="fly RotorPy's vehicles, not the population's")
    add(
        "--commands",
        nargs="+",
        default=["accel:accel", "accel:wrench"],
        metavar="INPUT:OUTPUT",
        help="the kinds of command, which the flights take in turn",
    )
    return parser


def main() -> int:
    """Run the study that the command line names."""
    args = _parser().parse_args()
    if args.study == "picture":
        picture.draw(Path("docs/images/room.png"))
        return 0
    if args.study == "cost":
        return 0 if cost.costs() else 1
    # The step keeps the kinds of command from falling in with the kinds of vehicle.
    jobs = [
        Job(n, args.seed, args.commands[(n + n // 6) % len(args.commands)], args.rotorpy)
        for n in args.only or range(args.flights)
    ]
    with closing(Workers(args.jobs)) as workers:
        return 0 if STUDIES[args.study](jobs, workers) else 1


if __name__ == "__main__":
    sys.exit(main())
