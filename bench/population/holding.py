"""Does the cage hold on every vehicle? The table of exits."""

import statistics
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from bench.gauntlet.running import Workers, print_table
from bench.population.flights import KINDS, Parameters, draw
from bench.population.release import ReleasedFilter
from multicbf_ros import SafetyFilter

_LISTED = 5  # of the flights that came nearest to a wall


class Job(NamedTuple):
    """One flight of the population, and the filter that flies it."""

    number: int
    seed: int
    changes: Parameters
    release: str | None = None  # the folder of another checkout


class Outcome(NamedTuple):
    """How one flight went."""

    gap: float  # m: the least true clearance
    wall: str  # that it was to
    alarms: tuple[str, ...]  # the faults counted, all false since nothing here is faulty


def outcome_of(job: Job) -> Outcome:
    """Fly it."""
    flight, alarms = draw(job.number, job.seed), []
    if job.release:
        trace = flight.fly(job.changes, partial(ReleasedFilter, job.release))
    else:
        cage = SafetyFilter.from_dict(flight.parameters() | job.changes)
        trace = flight.fly(job.changes, lambda _: cage)
        alarms = [name for name, count in cage.counters.items() if count]
    return Outcome(*min((gap, wall) for wall, gap in trace.clearance.items()), tuple(alarms))


def exits(jobs: Sequence[Job], outputs: Sequence[str], workers: Workers) -> bool:
    """Print the exits for each output and kind of vehicle. True if there was none."""
    rows, notable, held = [], [], True
    for output in outputs:
        flown = [job._replace(changes=job.changes | {"output": output}) for job in jobs]
        results = list(zip(jobs, workers.map(outcome_of, flown, output), strict=True))
        for kind in (*dict.fromkeys(KINDS), "all"):
            if its := [it for job, it in results if kind in ("all", _kind(job))]:
                gaps, alarmed = [it.gap for it in its], sum(bool(it.alarms) for it in its)
                count = f"{sum(gap < 0.0 for gap in gaps)} of {len(gaps)}"
                least, median = f"{min(gaps):.3f}", f"{statistics.median(gaps):.3f}"
                rows.append([output, kind, count, least, median, str(alarmed)])
        nearest = sorted(it.gap for _, it in results)[:_LISTED][-1]
        notable += [
            f"{output}: {it.wall} {it.gap:.3f} in {draw(job.number, job.seed)} {it.alarms or ''}"
            for job, it in results
            if it.gap <= max(nearest, 0.0) or it.alarms
        ]
        held = held and all(it.gap >= 0.0 for _, it in results)
    print_table(
        ["output", "vehicles", "exits", "least clearance (m)", "median (m)", "alarms"], rows
    )
    print(*notable, sep="\n")
    return held


def _kind(job: Job) -> str:
    return KINDS[job.number % len(KINDS)]
