"""What does each constant of the reduced-order barrier buy? The same flights without it."""

import math
import statistics
import sys
from dataclasses import replace
from unittest.mock import patch

from bench.gauntlet.running import Workers, print_table
from bench.population.crossing import RACER, cross
from bench.population.dynamics import GRAVITY
from bench.population.flights import Flight, Parameters, draw
from multicbf_ros import Accel, SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.hostile import hostile_pilot

# Each constant, and the value that takes it out.
WITHOUT = {
    "PLANNED_SHARE": 1.0,
    "MASS_DOUBT": 1.0,
    "FLYING_LIFT": 0.05,
    "LAST_SHARE": 0.01,
    "LEAST_FORESIGHT": 0.0,
    "FORESIGHT_PER_PERIOD": 0.0,
    "FORESIGHT_PER_LAG": 0.0,
    "GAIN_RATIO": 1.0,
    "AIR_DOUBT": 0.0,
    "SWING_IMPULSES": 0.0,
    "TURN_LOSS": 0.0,
    "LARGEST_INSET": 1e6,
    "LEAST_LEAD": 0.0,
    "LEAD_PER_HEIGHT": 1e6,
    "OVERLOAD": 1e6,
    "BEARABLE_PULL": 0.0,
    "LAG_PER_PULL": 1e-9,
    "LONGEST_LAG": 1e6,
    "RAMPED_ACCEL": 1e6,
    "RETURN_PULL": 1e6,
    "RETURN_SHARE": 1.0,
}
# By seed: flights that come near a wall, each flown with its own noise and with two others.
HARD = {
    0: (0, 11, 17, 71, 77, 80, 121, 144, 149, 181, 281, 294, 305, 309, 323, 401, 419, 434, 524,
        569),
    3: (38, 49, 155, 186, 300, 508, 527, 550, 559, 571, 594, 751, 844, 854, 1053, 1079, 1084, 1559),
}  # fmt: skip
_ROOM = (4.0, 4.0, 2.0)  # m


def _racer(pilot: Accel, start_x: float, duration: float, conditions: Conditions) -> Trace:
    flight = Flight(0, "racer", RACER, _ROOM, (start_x, 2.0, 1.0), 0.0, "", conditions)
    config = Config.from_dict(flight.parameters())
    cage = SafetyFilter(config)
    return fly(flight.plant(), cage, lambda *_: pilot, config.box, duration, conditions)


def _hard_flights() -> list[Flight]:
    flights = [draw(number, seed) for seed, numbers in HARD.items() for number in numbers]
    return [
        replace(it, conditions=replace(it.conditions, seed=it.conditions.seed + other))
        for it in flights
        for other in range(3)
    ]


def _measures() -> list[str]:
    gaps = [flight.fly({}).worst for flight in _hard_flights()]
    calm = Conditions(delay=0.02)
    noisy = replace(calm, position_noise=0.003, velocity_noise=0.02)
    resting = _racer(Accel(25.0, 0.0, 0.0), 3.5, 4.0, noisy).samples[200:]
    back = _racer(Accel(0.0, 0.0, 0.0), 9.0, 3.0, calm).samples
    slow = _racer(Accel(25.0, 0.0, 0.0), 0.2, 6.0, replace(calm, rate=8.0))
    told = Flight(0, "racer", RACER, _ROOM, _ROOM, 0.0, "", calm).parameters()
    ramped = Config.from_dict(told | {"vehicle.max_jerk": 5.0})
    return [
        f"{sum(gap < 0.0 for gap in gaps)}",
        f"{sum(gap < 0.05 for gap in gaps)}",
        f"{min(gaps):.2f}",
        f"{cross(4.0, 0.785)[0]:.2f}",
        f"{statistics.pstdev(it.command[0] for it in resting):.2f}",
        f"{max(math.hypot(*it.truth.velocity) for it in back):.2f}",
        f"{max(abs(it.command[0]) for it in back):.1f}",
        f"{slow.worst:.2f}",
        f"{fly_declared(ramped, hostile_pilot('ram', ramped), 12.0).worst:.2f}",
        f"{_way(ramped):.2f}",
        *_extremes(told),
    ]


def _extremes(told: Parameters) -> list[str]:
    feeble = Config.from_dict(told | {"vehicle.max_thrust": 1.12 * RACER.mass * GRAVITY})
    slot = Config.from_dict(told | {"box.z.max": 0.3})
    return [
        f"{_way(feeble):.2f}",
        f"{fly_declared(slot, hostile_pilot('pump', slot), 3.0).worst:.2f}",
    ]


def _way(config: Config) -> float:
    """How far a push at the wall gets from the middle in 3 s, in m."""
    trace = fly_declared(config, lambda *_: Accel(25.0, 0.0, 0.0), 3.0)
    return trace.samples[-1].truth.position[0] - 2.0


def row_without(name: str) -> list[str]:
    """The measures with one constant taken out, or with none for an empty name."""
    if not name:
        return ["nothing", *_measures()]
    robust = (it for key, it in sys.modules.items() if key.startswith("multicbf_ros.barriers."))
    patches = [patch.object(it, name, WITHOUT[name]) for it in robust if hasattr(it, name)]
    assert patches, f"the barrier has no constant {name}"
    for it in patches:
        it.start()
    try:
        return [f"`{name}`", *_measures()]
    finally:
        patch.stopall()


def ablation(workers: Workers) -> None:
    """Print a row for each constant."""
    header = [
        *("without", f"exits of {len(_hard_flights())}", "within 0.05 m", "their clearance (m)"),
        *("crossing", "chatter (m/s²)"),
        *("return (m/s)", "its pull (m/s²)", "clearance at 8 Hz (m)"),
        *("with `max_jerk` (m)", "its way (m)", "way at 1.12 g (m)", "in a slot (m)"),
    ]
    print_table(header, workers.map(row_without, ["", *WITHOUT], "ablation"))
