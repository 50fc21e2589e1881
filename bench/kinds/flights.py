"""The population's flights, with one kind of command going in and coming out."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from bench.gauntlet.running import Workers, print_table
from bench.population.flights import FOLLOWED, Flight, Parameters, draw
from bench.population.plant import FastPlant
from multicbf_ros import SafetyFilter, Status
from multicbf_ros.sim.loop import Trace, fly
from multicbf_ros.sim.pilots.eight import Eight
from multicbf_ros.sim.pilots.hostile import hostile_pilot
from multicbf_ros.sim.pilots.tumbler import Tumbler

ROOM = 20.0  # m each way: a slow vehicle's controller lets a gust carry it for metres
MOST_ALTERED = 0.01


class Job(NamedTuple):
    """One flight of the population. `pair` is a kind, or two as in `rates:wrench`."""

    pair: str
    number: int
    seed: int = 0

    def parameters(self, flight: Flight) -> Parameters:
        """All that the filter is told."""
        kinds = self.pair.split(":")
        told = flight.parameters() | flight.airframe.declared()
        if kinds[-1] != "rates":  # whoever flies by rates has to know their lag
            told = flight.parameters()
        told["vehicle.velocity_lag"] = flight.airframe.velocity_lag
        return told | {"input": kinds[0], "output": kinds[-1]}

    @property
    def tumbles(self) -> bool:
        """Half of the pilots do, on every kind of vehicle. The others chase the walls."""
        return self.number // 6 % 2 == 1


def hostile_flight(job: Job) -> tuple[Trace, SafetyFilter]:
    """The flight, and the filter as it ended."""
    flight = draw(job.number, job.seed)
    cage = SafetyFilter.from_dict(job.parameters(flight))
    config, seed = cage.config, flight.conditions.seed
    pilot = Tumbler(config, seed) if job.tumbles else hostile_pilot(flight.pilot, config, seed)
    route = (config.box, flight.duration, flight.conditions)
    return fly(flight.plant(), cage, pilot, *route, give_up_at=FOLLOWED), cage


def calm_flight(job: Job) -> tuple[Trace, SafetyFilter]:
    """Two laps of a figure of eight in the middle of a room, in the flight's own weather."""
    flight, middle = draw(job.number, job.seed), (ROOM / 2,) * 3
    cage = SafetyFilter.from_dict(
        job.parameters(flight) | {f"box.{axis}.max": ROOM for axis in "xyz"}
    )
    eight, plant = Eight(middle), FastPlant(flight.airframe, middle, flight.yaw)
    pilot = eight.pilot(cage.config, flight.yaw)
    return fly(plant, cage, pilot, cage.config.box, 2 * eight.lap, flight.conditions), cage


def altered_share(trace: Trace) -> float:
    """Of the samples with a state: those that did not pass, or came out other than they went in."""
    return statistics.fmean(
        it.status is not Status.PASSING
        or (type(it.command) is type(it.nominal) and it.command != it.nominal)
        for it in trace.samples
        if it.measured
    )


def _nearest_wall(job: Job) -> tuple[float, str, list[str]]:
    trace, cage = hostile_flight(job)
    gap, wall = min((gap, wall) for wall, gap in trace.clearance.items())
    return gap, wall, _faults(cage)


def _altered(job: Job) -> tuple[float, list[str]]:
    trace, cage = calm_flight(job)
    return altered_share(trace), _faults(cage)


def _faults(cage: SafetyFilter) -> list[str]:
    return [name for name, count in cage.counters.items() if count]


def exits(pairs: Sequence[str], numbers: Sequence[int], seed: int, workers: Workers) -> bool:
    """Print the exits for each pair of kinds. True if there was none."""
    rows, notes, held = [], [], True
    for pair in pairs:
        jobs = [Job(pair, number, seed) for number in numbers]
        results = workers.map(_nearest_wall, jobs, pair)
        gaps = [gap for gap, _, _ in results]
        count, faulty = sum(gap < 0.0 for gap in gaps), sum(bool(it[2]) for it in results)
        least, median = f"{min(gaps):.3f}", f"{statistics.median(gaps):.3f}"
        rows.append([pair, f"{count} of {len(gaps)}", least, median, str(faulty)])
        held = held and not count
        notes += [
            f"{pair}: {wall} {gap:.3f} {' '.join(faults)} in {draw(job.number, seed)}"
            + ", tumbling" * job.tumbles
            for job, (gap, wall, faults) in zip(jobs, results, strict=True)
            if gap < 0.0 or faults
        ]
    print_table(["kind", "exits", "least clearance (m)", "median (m)", "with a fault"], rows)
    print(*notes, sep="\n")
    return held


def calm(pairs: Sequence[str], numbers: Sequence[int], seed: int, workers: Workers) -> bool:
    """Print the share of samples altered. True if no flight had more than `MOST_ALTERED`."""
    rows, notes, worst = [], [], 0.0
    for pair in pairs:
        results = workers.map(_altered, [Job(pair, number, seed) for number in numbers], pair)
        shares, faulty = [share for share, _ in results], sum(bool(it[1]) for it in results)
        mean, worst = statistics.fmean(shares), max(worst, *shares)
        rows.append([pair, str(len(shares)), f"{mean:.2%}", f"{max(shares):.2%}", str(faulty)])
        notes += [
            f"{pair}: {share:.1%} {' '.join(faults)} in {draw(number, seed)}"
            for number, (share, faults) in zip(numbers, results, strict=True)
            if share > MOST_ALTERED or faults
        ]
    print_table(["kind", "flights", "altered", "in the worst flight", "with a fault"], rows)
    print(*notes, sep="\n")
    return worst <= MOST_ALTERED
