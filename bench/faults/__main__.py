"""Fly sound and hostile pilots with faulty sensors and vehicles, and print a table.

Run from the repository's root:  python -m bench.faults --jobs 2
The exit status is 1 if a flight that has an autopilot ended badly.
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import closing

os.environ.setdefault("OMP_NUM_THREADS", "1")

from bench.faults.flights import BAD, VERDICTS, Flight, Job, Outcome, outcome_of
from bench.faults.mishaps import KINDS
from bench.gauntlet.running import Workers, print_table


def _row(name: str, outcomes: Sequence[Outcome]) -> list[str]:
    verdicts = Counter(it.verdict for it in outcomes)
    return [name, str(len(outcomes)), *(str(verdicts[it] or "") for it in VERDICTS)]


def _print(outcomes: Sequence[Outcome]) -> None:
    piloted = [it for it in outcomes if it.output == "accel"]
    rows = [
        _row(kind, [it for it in piloted if it.kind == kind]) for kind in (*KINDS, "two at once")
    ]
    for output, words in (("accel", "all"), ("wrench", "wrench output")):
        for hostile, pilot in enumerate(("sound", "hostile")):
            chosen = [it for it in outcomes if (it.output, it.hostile) == (output, hostile)]
            rows.append(_row(f"{words}, {pilot} pilot", chosen))
    print_table(["fault", "flights", *VERDICTS], rows)
    for it in outcomes:
        if it.verdict in BAD:
            print(
                f"{it.verdict} ({it.clearance:.2f} m), {it.description}: {', '.join(it.counters)}"
            )


def main() -> int:
    """Fly what the command line names."""
    parser = argparse.ArgumentParser("python -m bench.faults", description=__doc__)
    add = parser.add_argument
    add(
        "--flights",
        type=int,
        default=1408,
        metavar="N",
        help="default: 1408, 352 of them by wrenches",
    )
    add("--only", type=int, nargs="+", metavar="NUMBER", help="fly just these flights")
    add(
        "--kinds",
        nargs="+",
        choices=(*KINDS, "two at once"),
        metavar="KIND",
        help="as in the table",
    )
    add("--outputs", nargs="+", choices=("accel", "wrench"), default=("accel", "wrench"))
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, metavar="N", help="processes to fly in")
    args = parser.parse_args()
    jobs = [Job(number, args.seed) for number in args.only or range(args.flights)]
    flights = zip(jobs, map(Flight, jobs), strict=True)
    jobs = [
        job
        for job, it in flights
        if it.output in args.outputs and it.kind in (args.kinds or [it.kind])
    ]
    with closing(Workers(args.jobs)) as workers:
        outcomes = workers.map(outcome_of, jobs, "faults")
    _print(outcomes)
    return int(any(it.verdict in BAD and it.output == "accel" for it in outcomes))


if __name__ == "__main__":
    sys.exit(main())
