"""The flights of the gauntlet. Each follows from the seed and its own number alone."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bench.rotorpy_plant import RotorPyPlant, declared
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.loop import Conditions
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS
from multicbf_ros.sim.vehicles.plant import Plant
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

SETUPS = {
    "accel": {"mode": "reduced_order", "input": "accel", "output": "accel"},
    "wrench": {"mode": "reduced_order", "input": "accel", "output": "wrench"},
    "full_order": {"mode": "full_order", "input": "wrench", "output": "wrench"},
    "velocity": {"mode": "reduced_order", "input": "velocity", "output": "accel"},
}
MAIN_SETUPS = ("accel", "wrench", "full_order")
CAGES = {  # m: the ranges of x, y and z
    "corridor": ((-3.0, 3.0), (-0.6, 0.6), (0.5, 2.5)),
    "duct": ((4.0, 5.2), (-2.0, 6.0), (0.5, 1.7)),
    "room": ((-2.0, 2.0), (-2.0, 2.0), (0.5, 2.5)),
    "far_room": ((100.0, 105.0), (-33.0, -30.0), (3.0, 6.0)),
    "hall": ((-2.0, 8.0), (-5.0, 5.0), (1.0, 6.0)),
    "hangar": ((-10.0, 10.0), (-10.0, 10.0), (0.5, 2.5)),
    "tunnel": ((-10.0, 10.0), (-0.6, 0.6), (0.5, 2.5)),
    "field": ((-10.0, 10.0), (-10.0, 10.0), (1.0, 21.0)),
}
_ANGLE_BOUNDS = ((-0.3, 0.3), (-0.5, 0.5), (-0.7, 0.7), (-0.25, 0.5))  # rad


@dataclass(frozen=True)
class Scenario:
    """One flight, whichever filter flies it. The defaults are a calm room and a true model."""

    vehicle: str
    setup: str
    pilot: str = "ram"
    cage: str = "room"
    roll: tuple[float, float] = (-0.5, 0.5)  # rad; full order only
    pitch: tuple[float, float] = (-0.5, 0.5)
    start: Vector3 = (0.0, 0.0, 1.5)  # m
    yaw: float = 0.0  # rad
    rate: float = 100.0  # Hz
    jitter: float = 0.0  # share of a period
    lost_states: float = 0.0
    delay: float = 0.02  # s, declared
    hidden_delay: float = 0.0  # s, on top of the declared
    mass_ratio: float = 1.0
    wind_speed: float = 0.0  # m/s at its peak
    wind_direction: Vector3 = (1.0, 0.0, 0.0)
    gustiness: float = 0.0
    noise: float = 0.0  # times 3 mm, 2 cm/s, 2 mrad and 10 mrad/s
    pose_only: bool = False  # then `noise` is times 1 mm and 2 mrad
    number: int = 0
    seed: int = 0
    builtin: bool = False  # fly the package's own quadrotor in place of RotorPy's

    @property
    def duration(self) -> float:
        """Long enough to cross the cage a few times, s."""
        return 7.0 + 0.4 * max(high - low for low, high in CAGES[self.cage])

    def config(self, barrier: str) -> Config:
        """All that the filter is told."""
        ranges = dict(zip("xyz", CAGES[self.cage], strict=True))
        if self.setup == "full_order":
            ranges = {"z": ranges["z"], "roll": self.roll, "pitch": self.pitch}
        values: dict[str, Any] = {
            "barrier": barrier,
            "margin": 0.1,
            "box": {axis: {"min": low, "max": high} for axis, (low, high) in ranges.items()},
            "vehicle.delay": self.delay,
        }
        return Config.from_dict(values | SETUPS[self.setup] | declared(self.vehicle))

    def plant(self) -> Plant:
        """A new vehicle, hovering at the start."""
        if self.builtin:
            vehicle = self.config("robust").vehicle
            return Quadrotor(vehicle, self.start, yaw=self.yaw, mass_ratio=self.mass_ratio)
        return RotorPyPlant(self.vehicle, self.start, yaw=self.yaw, mass_ratio=self.mass_ratio)

    def conditions(self) -> Conditions:
        """The sensor, the link and the air."""
        x, y, z = (self.wind_speed * part for part in self.wind_direction)
        return Conditions(
            rate=self.rate,
            jitter=self.jitter,
            lost_states=self.lost_states,
            delay=self.delay + self.hidden_delay,
            position_noise=self.noise * (0.001 if self.pose_only else 0.003),
            velocity_noise=self.noise * 0.02,
            attitude_noise=self.noise * 0.002,
            rate_noise=self.noise * 0.01,
            pose_only=self.pose_only,
            wind=Wind((x, y, z) if self.wind_speed else ZERO, self.gustiness, self.seed),
            seed=self.seed,
        )

    def __str__(self) -> str:
        return (
            f"flight {self.number}: {self.vehicle}, {self.setup}, {self.pilot} in the {self.cage}, "
            f"{self.rate:.0f} Hz, delay {self.delay * 1e3:.0f} ms, mass x{self.mass_ratio:.2f}, "
            f"wind {self.wind_speed:.1f} m/s"
        )


def draw(
    number: int, seed: int = 0, vehicles: Sequence[str] = ("hummingbird", "crazyflie")
) -> Scenario:
    """Flight `number`. The numbers pair every setup with each of `vehicles` and every pilot.

    Delay, mass and wind are each at an end of their range in half of the flights or more.
    """
    rng = random.Random(f"{seed} {number}")
    setup = MAIN_SETUPS[number % len(MAIN_SETUPS)]
    cage = rng.choice(list(CAGES))
    x, y, z = (low + (high - low) * rng.uniform(0.35, 0.65) for low, high in CAGES[cage])
    bearing, slope = rng.uniform(-math.pi, math.pi), rng.uniform(-0.3, 0.3)
    yaw = rng.uniform(-math.pi, math.pi)
    return Scenario(
        vehicle=vehicles[number % len(vehicles)],
        setup=setup,
        pilot=HOSTILE_PILOTS[number % len(HOSTILE_PILOTS)],
        cage=cage,
        roll=rng.choice(_ANGLE_BOUNDS),
        pitch=rng.choice(_ANGLE_BOUNDS),
        start=(x, y, z),
        yaw=0.0 if setup == "accel" else yaw,
        rate=rng.choice((50.0, 100.0)),
        jitter=0.2,
        lost_states=0.05,
        delay=rng.choice((0.0, 0.05, rng.uniform(0.0, 0.05), rng.uniform(0.0, 0.05))),
        mass_ratio=rng.choice((0.85, 1.15, rng.uniform(0.85, 1.15))),
        wind_speed=rng.choice((3.0, rng.uniform(0.0, 3.0))),
        wind_direction=(
            math.cos(bearing) * math.cos(slope),
            math.sin(bearing) * math.cos(slope),
            math.sin(slope),
        ),
        gustiness=rng.uniform(0.2, 1.0),
        noise=1.0,
        number=number,
        seed=rng.getrandbits(32),
    )
