"""Does the cage hold on every vehicle? The table of exits."""

import statistics
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from bench.gauntlet.running import Workers, print_table
from bench.population.flights import KINDS, Parameters, draw
from bench.population.release import ReleasedFilter


class Job(NamedTuple):
    """One flight of the population, and the filter that flies it."""

    number: int
    seed: int
    changes: Parameters
    release: str | None = None  # the folder of another checkout


def nearest_wall(job: Job) -> tuple[float, str]:
    """The least true clearance of the flight in m, and the wall that it was to."""
    flight = draw(job.number, job.seed)
    if job.release:
        trace = flight.fly(job.changes, partial(ReleasedFilter, job.release))
    else:
        trace = flight.fly(job.changes)
    return min((gap, wall) for wall, gap in trace.clearance.items())


def exits(jobs: Sequence[Job], outputs: Sequence[str], workers: Workers) -> bool:
    """Print the exits for each output and kind of vehicle. True if there was none."""
    rows, failures = [], []
    for output in outputs:
        flown = [job._replace(changes=job.changes | {"output": output}) for job in jobs]
        results = list(zip(jobs, workers.map(nearest_wall, flown, output), strict=True))
        for kind in (*dict.fromkeys(KINDS), "all"):
            gaps = [gap for job, (gap, _) in results if kind in ("all", _kind(job))]
            if gaps:
                count = f"{sum(gap < 0.0 for gap in gaps)} of {len(gaps)}"
                least, median = f"{min(gaps):.3f}", f"{statistics.median(gaps):.3f}"
                rows.append([output, kind, count, least, median])
        failures += [
            f"{output}: {wall} {gap:.3f} in {draw(job.number, job.seed)}"
            for job, (gap, wall) in results
            if gap < 0.0
        ]
    print_table(["output", "vehicles", "exits", "least clearance (m)", "median (m)"], rows)
    print(*failures, sep="\n")
    return not failures


def _kind(job: Job) -> str:
    return KINDS[job.number % len(KINDS)]
