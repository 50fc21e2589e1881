"""Does a room hold, does the limit on speed, and does the vehicle come back?"""

import math
import random
import statistics
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from bench.gauntlet.running import Workers, print_table
from bench.rooms.flights import Job, draw, positions, speeds
from bench.rooms.sites import OUTLINES, Site, shape

MAX_SPEED, FASTEST, SLOWEST = 2.0, 2.3, 1.9  # m/s: the limit, and what it may come to in truth
_RETURN_TIME = 12.0  # s


def _clearances(job: Job) -> tuple[str, float, float, str]:
    flight = draw(job)
    trace = flight.fly()
    return flight.site.kind, flight.site.path_clearance(positions(trace)), trace.worst, flight.label


def exits(jobs: Sequence[Job], workers: Workers) -> bool:
    """Exits and contacts by the kind of outline. True if there was none."""
    results = workers.map(_clearances, jobs, "exits")
    rows = []
    for kind in (*OUTLINES, "all"):
        if its := [(wall, level) for it, wall, level, _ in results if kind in (it, "all")]:
            walls, levels = zip(*its, strict=True)
            counts = [f"{sum(it < 0 for it in gaps)} of {len(its)}" for gaps in (walls, levels)]
            figures = [f"{it:.3f}" for it in (min(walls), statistics.median(walls), min(levels))]
            rows.append([kind, counts[0], *figures[:2], counts[1], figures[2]])
    header = ["fence", "exits or contacts", "least clearance (m)", "median (m)"]
    print_table([*header, "past floor or ceiling", "least (m)"], rows)
    for _, wall, level, label in sorted(results, key=lambda it: min(it[1:3]))[:8]:
        print(f"wall {wall:.3f}, floor or ceiling {level:.3f} in {label}")
    return all(min(it[1:3]) >= 0.0 for it in results)


def _top_speeds(job: Job) -> tuple[float, float, str]:
    flight = draw(job)
    hostile = speeds(flight.fly(max_speed=MAX_SPEED)).max()
    # One steady push, in a hall so large that no wall takes part.
    x, y, _ = flight.start
    hall = replace(flight, site=Site("", (x, y, 100.0), ()), start=(x, y, 50.0), duration=4.0)
    bearing = random.Random(job.number).uniform(0.0, math.tau)
    push = (math.cos(bearing), math.sin(bearing), 0.0)
    dash = replace(hall, pilot=lambda *_: lambda *_: push, told=hall.told | {"box.z.max": 100.0})
    steady = speeds(dash.fly(max_speed=MAX_SPEED)).max()
    return max(hostile, steady), steady, flight.label


def speed_limit(jobs: Sequence[Job], workers: Workers) -> bool:
    """The top speed of hostile pilots, and what a steady push reaches. True if both are right."""
    results = workers.map(_top_speeds, jobs, "speed limit")
    tops, reached, _ = zip(*results, strict=True)
    over, under = sum(it > FASTEST for it in tops), sum(it < SLOWEST for it in reached)
    header = ["flights", f"over {FASTEST}", "top speed (m/s)", "median", f"under {SLOWEST}"]
    figures = [f"{max(tops):.2f}", f"{statistics.median(tops):.2f}"]
    row = [str(len(jobs)), str(over), *figures, str(under), f"{min(reached):.2f}"]
    print_table([*header, "least reached (m/s)"], [row])
    for top, _, label in sorted(results, reverse=True)[:8]:
        print(f"{top:.2f} m/s in {label}")
    return not over and not under


class _Return(NamedTuple):
    time: float  # s until it is in the room; infinite if it never is
    detour: float  # m flown, less the straight distance to the nearest place to rest
    speed: float  # m/s, the most seen from above
    clearance: float  # m from the walls that it did not start past
    label: str


def _come_back(job: Job) -> _Return:
    flight, rng = draw(job), random.Random(f"return {job.seed} {job.number}")
    site = flight.site
    walls = [Site("", outline, ()) for outline in (site.fence, *site.zones)]
    signs = [1.0] + [-1.0] * len(site.zones)
    while True:
        near = shape(rng.choice((site.fence, *site.zones))).exterior
        x, y = near.interpolate(rng.random(), normalized=True).coords[0]
        start = (x + rng.uniform(-2.0, 2.0), y + rng.uniform(-2.0, 2.0))
        gaps = [sign * it.clearance([start])[0] for sign, it in zip(signs, walls, strict=True)]
        straight = site.free.buffer(-0.1).distance(shapely.Point(start))
        if min(gaps) < 0.0 and straight < 5.0 and not any(0.0 <= gap < 0.3 for gap in gaps):
            break
    trace = replace(flight, start=(*start, flight.start[2]), duration=_RETURN_TIME).fly()
    path = positions(trace)[:, :2]
    inside = np.flatnonzero(site.clearance(path) > 0.0)
    end = inside[0] + 1 if len(inside) else len(path)
    kept = [
        (sign * wall.clearance(path)).min()
        for sign, wall, gap in zip(signs, walls, gaps, strict=True)
        if gap > 0.0
    ]
    return _Return(
        trace.samples[end - 1].time if len(inside) else math.inf,
        np.linalg.norm(np.diff(path[:end], axis=0), axis=1).sum() - straight,
        max(math.hypot(*it.truth.velocity[:2]) for it in trace.samples[:end]),
        min(kept, default=math.inf),
        flight.label,
    )


def returns(jobs: Sequence[Job], workers: Workers) -> bool:
    """Start outside the fence or in a zone. True if all came back, and met no other wall."""
    results = workers.map(_come_back, jobs, "returns")
    times, detours, tops, gaps, _ = zip(*results, strict=True)
    row = {
        "back": f"{sum(map(math.isfinite, times))} of {len(jobs)}",
        "longest (s)": f"{max(times):.1f}",
        "median detour (m)": f"{statistics.median(detours):.2f}",
        "top speed (m/s)": f"{max(tops):.2f}",
        "least clearance from other walls (m)": f"{min(gaps):.3f}",
    }
    print_table(list(row), [list(row.values())])
    failures = [it for it in results if it.time == math.inf or it.clearance < 0.0]
    print(*failures, max(results, key=lambda it: it.speed), sep="\n")
    return not failures
