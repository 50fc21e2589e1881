"""The closed loop: any plant, pilot and filter, joined by an imperfect sensor and link."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from multicbf_ros.cage.box import Box
from multicbf_ros.cage.room import Room
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.signals import Command, State
from multicbf_ros.sim.clearance import Clearance
from multicbf_ros.sim.link import Link
from multicbf_ros.sim.pilots.chaser import Nominal, Pilot
from multicbf_ros.sim.vehicles.plant import Motion, Plant
from multicbf_ros.sim.vehicles.wind import Wind


class Filter(Protocol):
    """Anything that steps as `SafetyFilter` does."""

    def step(self, state: State | None, nominal: Nominal | None, now: float, /) -> Result:
        """The command for this sample. `state` is None where it was lost."""


@dataclass(frozen=True)
class Conditions:
    """What the world really does, whatever the filter was told. Noises are standard deviations."""

    rate: float = 100.0  # Hz
    jitter: float = 0.0  # each period is off by up to this share, below 1
    lost_states: float = 0.0  # share of the states that never reach the filter
    delay: float = 0.0  # s from measuring a state until its command takes effect
    position_noise: float = 0.0  # m
    velocity_noise: float = 0.0  # m/s
    attitude_noise: float = 0.0  # rad
    rate_noise: float = 0.0  # rad/s
    pose_only: bool = False
    wind: Wind = field(default_factory=Wind)
    seed: int = 0

    def __post_init__(self) -> None:
        if not (0.0 < self.rate < math.inf and 0.0 <= self.jitter < 1.0):
            raise ValueError(f"need rate > 0 and 0 <= jitter < 1, got {self.rate}, {self.jitter}")


class Sample(NamedTuple):
    """One pass through the loop."""

    time: float  # s
    truth: Motion
    measured: State | None
    nominal: Nominal
    command: Command | None  # takes effect `delay` later
    status: Status


class Trace(NamedTuple):
    """A flight, and the least true clearance to each closed wall, such as "x.max", in m or rad."""

    samples: list[Sample]
    clearance: dict[str, float]

    @property
    def worst(self) -> float:
        """The least clearance to any wall; negative if the vehicle left the box."""
        return min(self.clearance.values(), default=math.inf)


def fly(
    plant: Plant,
    cage: Filter | None,
    pilot: Pilot,
    box: Box,
    duration: float,
    conditions: Conditions | None = None,
    *,
    give_up_at: float = math.inf,
    until: Callable[[], bool] | None = None,
    room: Room | None = None,
) -> Trace:
    """Fly for `duration` s, `until` that is true, or to more than `give_up_at` (m or rad) outside.

    With no `cage`, the pilot's commands reach the plant as they are. The plant keeps its last
    command while the filter sends nothing.
    """
    conditions = conditions or Conditions()
    # Two streams, so that one seed gives the same timing whatever the sensor draws.
    timing, noise = random.Random(conditions.seed), random.Random(f"noise {conditions.seed}")
    clearance = Clearance(box, room)
    samples: list[Sample] = []
    link = Link(plant, conditions.wind)
    now, nearest = 0.0, clearance.record(plant.motion)
    while now < duration - 1e-9 and nearest >= -give_up_at and nearest != -math.inf:
        truth = plant.motion
        lost = timing.random() < conditions.lost_states
        state = None if lost else _measure(truth, now, conditions, noise)
        nominal = pilot(now, truth)
        command, status = cage.step(state, nominal, now) if cage else (nominal, Status.PASSING)
        samples.append(Sample(now, truth, state, nominal, command, status))
        if command is not None:
            link.send(command, now + conditions.delay)
        now += (1 + conditions.jitter * timing.uniform(-1, 1)) / conditions.rate
        link.run_until(now)
        nearest = clearance.record(plant.motion)
        if until and until():
            break
    return Trace(samples, clearance.least)


def _measure(truth: Motion, time: float, conditions: Conditions, rng: random.Random) -> State:
    def noisy(values: tuple[float, ...], deviation: float) -> tuple[float, ...]:
        return tuple(rng.gauss(value, deviation) for value in values) if deviation else values

    position = noisy(truth.position, conditions.position_noise)
    # A quaternion's components move by half the angle.
    orientation = noisy(truth.orientation, conditions.attitude_noise / 2)
    norm = math.hypot(*orientation)
    orientation = tuple(part / norm for part in orientation)
    if conditions.pose_only:
        return State(time, position, None, orientation, None)
    velocity = noisy(truth.velocity, conditions.velocity_noise)
    return State(time, position, velocity, orientation, noisy(truth.rates, conditions.rate_noise))
