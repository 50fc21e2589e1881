"""The population's flights and the gauntlet's, moved into random rooms."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bench.population import flights as population
from bench.population.plant import FastPlant
from bench.rooms.sites import OUTLINES, Site, draw_site
from multicbf_ros import SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.hostile import hostile_pilot
from multicbf_ros.sim.pilots.hunt import hunt
from multicbf_ros.sim.vehicles.plant import Plant

_SMALLEST = 3.0  # m across


class Job(NamedTuple):
    """One flight. It follows from the seed and its own number alone."""

    number: int
    seed: int = 0
    command: str = "accel:accel"  # input and output
    rotorpy: bool = False


@dataclass(frozen=True)
class RoomFlight:
    """A vehicle, its weather and its pilot, in a room."""

    label: str
    site: Site
    told: population.Parameters
    plant: Callable[[Vector3], Plant]
    start: Vector3  # m
    pilot: str
    conditions: Conditions
    duration: float  # s

    def fly(self, **changes: float) -> Trace:
        """Fly the hostile pilot, with `changes` to the filter's parameters."""
        config = Config.from_dict(self.told | self.site.parameters() | changes)
        plan = hunt(config.room) if self.pilot == "hunt" else self.pilot
        pilot = hostile_pilot(plan, config, self.conditions.seed)
        route = (config.box, self.duration, self.conditions)
        return fly(self.plant(self.start), SafetyFilter(config), pilot, *route)


def positions(trace: Trace) -> np.ndarray:
    """The true ones, in m."""
    return np.array([sample.truth.position for sample in trace.samples])


def speeds(trace: Trace) -> np.ndarray:
    """The true ones, in m/s."""
    return np.linalg.norm([sample.truth.velocity for sample in trace.samples], axis=1)


class _Vehicle(NamedTuple):
    """All that a flight brings with it into a room."""

    label: str
    size: float  # m across the room
    height: float  # m
    told: population.Parameters
    plant: Callable[[Vector3], Plant]
    pilot: str
    conditions: Conditions


def draw(job: Job) -> RoomFlight:
    """Any 25 in a row pair every outline with every pilot; two in five hunt zones instead."""
    rng = random.Random(f"room {job.seed} {job.number}")
    it = _on_rotorpy(job, rng) if job.rotorpy else _of_the_population(job)
    kind, start = OUTLINES[job.number // 5 % 5], None
    while start is None:
        site = draw_site(kind, it.size, rng.choice((0, 1, 2, 3, 4, 4)), rng)
        start = site.place(rng, 0.45)
    pilot = "hunt" if rng.random() < 0.4 else it.pilot
    told = {name: value for name, value in it.told.items() if not name.startswith("box.")}
    told |= {"box.z.min": 0.0, "box.z.max": it.height, "margin": 0.1, "ground_height": -100.0}
    told |= dict(zip(("input", "output"), job.command.split(":"), strict=True))
    where = f"{pilot} in a {it.size:.1f} m {kind} with {len(site.zones)} zones"
    label, duration = f"{it.label}; {job.command}, {where}", 6.0 + 2.0 * math.sqrt(it.size)
    begin = (*start, it.height / 2)
    return RoomFlight(label, site, told, it.plant, begin, pilot, it.conditions, duration)


def _of_the_population(job: Job) -> _Vehicle:
    it = population.draw(job.number, job.seed)
    plant = partial(FastPlant, it.airframe, yaw=it.yaw)
    label, size = str(it).rpartition(",")[0], max(it.size[0], _SMALLEST)
    told = it.parameters() | {"vehicle.velocity_lag": it.airframe.velocity_lag}
    return _Vehicle(label, size, it.size[2], told, plant, it.pilot, it.conditions)


def _on_rotorpy(job: Job, rng: random.Random) -> _Vehicle:
    from bench.gauntlet import scenarios
    from bench.rotorpy_plant import RotorPyPlant, declared

    it = scenarios.draw(job.number, job.seed)
    plant = partial(RotorPyPlant, it.vehicle, mass_ratio=it.mass_ratio)
    told = declared(it.vehicle) | {"vehicle.delay": it.delay}
    label, size = f"flight {job.number}: {it.vehicle}", rng.uniform(4.0, 12.0)
    return _Vehicle(label, size, rng.uniform(2.0, 4.0), told, plant, it.pilot, it.conditions())
