"""Does the box hold? The table of exits, and the search for where it stops holding."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bench.gauntlet.contenders import contender
from bench.gauntlet.running import Workers, print_table
from bench.gauntlet.scenarios import Scenario
from multicbf_ros.sim.loop import Trace, fly
from multicbf_ros.sim.pilots.hostile import hostile_pilot

# What is raised, the field of Scenario that it sets, and its levels from the gauntlet's own up.
STRESSES = {
    "wind (m/s)": ("wind_speed", (3, 4, 5, 6, 8, 10, 13, 16, 20)),
    "mass, heavier (x)": ("mass_ratio", (1.15, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0)),
    "mass, lighter (x)": ("mass_ratio", (0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)),
    "noise (x 3 mm, 2 cm/s)": ("noise", (1, 2, 4, 8, 12, 16, 24, 32)),
    "undeclared delay (s)": ("hidden_delay", (0, 0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2)),
}


class Flight(NamedTuple):
    """A scenario, who flies it, and how far outside (m or rad) it is followed."""

    scenario: Scenario
    contender: str = "robust"
    give_up_at: float = 0.0


class Outcome(NamedTuple):
    """How a flight went, judged on the true state."""

    clearance: dict[str, float]  # m or rad: the least to each wall
    flown: float  # s

    @property
    def left(self) -> bool:
        """Whether it crossed a wall."""
        return min(self.clearance.values()) < 0.0


def trace_of(flight: Flight) -> Trace:
    """Fly it and keep every sample."""
    scenario = flight.scenario
    config = scenario.config("robust")
    return fly(
        scenario.plant(),
        contender(flight.contender, scenario.config),
        hostile_pilot(scenario.pilot, config, scenario.seed),
        config.box,
        scenario.duration,
        scenario.conditions(),
        give_up_at=flight.give_up_at,
    )


def outcome_of(flight: Flight) -> Outcome:
    """Fly it and keep the verdict."""
    trace = trace_of(flight)
    return Outcome(trace.clearance, trace.samples[-1].time)


def exits(
    scenarios: Sequence[Scenario], contenders: Sequence[str], follow: float, workers: Workers
) -> bool:
    """Print how often each contender left the box. True if the robust barrier never did."""
    setups = list(dict.fromkeys(scenario.setup for scenario in scenarios))
    rows, failures = [], []
    for name in contenders:
        flights = [Flight(scenario, name, follow) for scenario in scenarios]
        flown = list(zip(scenarios, workers.map(outcome_of, flights, name), strict=True))
        for setup in setups:
            outcomes = [outcome for scenario, outcome in flown if scenario.setup == setup]
            rows.append([name, setup, *_summary(outcomes, follow)])
        if len(setups) > 1:
            rows.append([name, "all", *_summary([outcome for _, outcome in flown], follow)])
        if name == "robust":
            failures = [(scenario, outcome) for scenario, outcome in flown if outcome.left]
    clearances = ["least clearance (m)", "median (m)", "least clearance (rad)"]
    print_table(["filter", "setup", "exits", *clearances], rows)
    for scenario, outcome in failures:
        walls = ", ".join(f"{wall} {gap:.3f}" for wall, gap in outcome.clearance.items() if gap < 0)
        print(f"robust left in {scenario}: {walls}, ended at {outcome.flown:.1f} s")
    return not failures


def _summary(outcomes: Sequence[Outcome], follow: float) -> list[str]:
    def least(outcome: Outcome, *axes: str) -> float:
        gaps = (gap for wall, gap in outcome.clearance.items() if wall.startswith(axes))
        return min(gaps, default=math.inf)

    def cell(gap: float) -> str:
        if gap < -follow:  # the flight was ended there, so the depth says nothing
            return f"below {-follow:g}" if follow else "outside"
        return f"{gap:.3f}" if math.isfinite(gap) else ""

    metres = [least(outcome, "x", "y", "z") for outcome in outcomes]
    radians = [least(outcome, "roll", "pitch") for outcome in outcomes]
    count = f"{sum(outcome.left for outcome in outcomes)} of {len(outcomes)}"
    # A flight that was ended at an angle's bound says nothing about its height.
    median = "" if min(radians) < -follow else cell(statistics.median(metres))
    return [count, cell(min(metres)), median, cell(min(radians))]


def breaking_points(scenarios: Sequence[Scenario], workers: Workers) -> None:
    """Raise each stress alone, the others as drawn, until the robust barrier lets a flight out."""
    setups = list(dict.fromkeys(scenario.setup for scenario in scenarios))
    rows = []
    for stress, (field, levels) in STRESSES.items():
        verdicts: dict[str, str] = {}
        for held, level in zip((None, *levels), levels, strict=False):
            change: dict[str, Any] = {field: level}
            flights = [Flight(replace(s, **change)) for s in scenarios if s.setup not in verdicts]
            outcomes = workers.map(outcome_of, flights, f"{stress} at {level:g}")
            for flight, outcome in zip(flights, outcomes, strict=True):
                if outcome.left:
                    before = "" if held is None else f"holds {held:g}, "
                    verdicts[flight.scenario.setup] = f"{before}leaves at {level:g}"
        rows.append([stress, *(verdicts.get(setup, f"holds {levels[-1]:g}") for setup in setups)])
    print_table(["raised", *setups], rows)
