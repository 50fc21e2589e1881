"""The flights of the population. Each follows from the seed and its own number alone."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bench.population.dynamics import GRAVITY
from bench.population.plant import Airframe, FastPlant
from multicbf_ros import SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.loop import Conditions, Filter, Trace, fly
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.vehicles.wind import Wind

KINDS = ("ordinary", "ordinary", "weak", "ordinary", "ordinary", "stiff")
FOLLOWED = 3.0  # m outside, at which a flight is given up
_WIND_SHARE = 0.4  # of what a hovering vehicle has to spare, the most that the wind takes
# The thrust, over the mass, that a loop shifts between the rotors for each radian of error.
_HARDEST_PULL = 150.0  # m/s²; RotorPy's brushless Crazyflie has 90
_GUST_PERIOD = 0.04  # s

Parameters = dict[str, Any]


@dataclass(frozen=True)
class Flight:
    """One vehicle, cage, pilot and weather, whichever filter flies it."""

    number: int
    kind: str
    airframe: Airframe
    size: Vector3  # m; the cage reaches from the origin to here
    start: Vector3  # m
    yaw: float  # rad
    pilot: str
    conditions: Conditions
    undeclared: tuple[str, ...] = ()  # optional parameters that the user left out

    @property
    def duration(self) -> float:
        """Long enough to meet the walls at full speed, s."""
        return 6.0 + 2.0 * math.sqrt(max(self.size))

    def parameters(self) -> Parameters:
        """All that the filter is told."""
        told: Parameters = {"margin": 0.1, "ground_height": -100.0}
        for axis, width in zip("xyz", self.size, strict=True):
            told |= {f"box.{axis}.min": 0.0, f"box.{axis}.max": width}
        told |= self.airframe.declared() | {"vehicle.delay": self.conditions.delay}
        return {name: value for name, value in told.items() if name not in self.undeclared}

    def plant(self) -> FastPlant:
        """A new vehicle, hovering at the start."""
        return FastPlant(self.airframe, self.start, self.yaw)

    def fly(
        self, changes: Parameters, build: Callable[[Parameters], Filter] = SafetyFilter.from_dict
    ) -> Trace:
        """Fly the hostile pilot through a filter, with `changes` to its parameters."""
        told = self.parameters() | changes
        config = Config.from_dict(told)
        pilot = hostile_pilot(self.pilot, config, self.conditions.seed)
        route = (config.box, self.duration, self.conditions)
        return fly(self.plant(), build(told), pilot, *route, give_up_at=FOLLOWED)

    def __str__(self) -> str:
        it, weight = self.airframe, self.airframe.declared_mass * GRAVITY
        return (
            f"flight {self.number}: {self.kind}, {it.mass:.2f} kg, thrust "
            f"x{it.max_thrust / weight:.1f}, tilt {it.max_tilt:.2f}, lags {it.attitude_lag:.2f} "
            f"{it.rate_lag:.3f} {it.thrust_lag:.3f} s, {self.pilot} in "
            + " x ".join(f"{width:.1f}" for width in self.size)
        )


class _HeldWind(Wind):
    """Works the gusts out only now and then, since that costs as much as the vehicle does."""

    _until = -math.inf  # s

    def at(self, time: float) -> Vector3:
        if not self._until - _GUST_PERIOD <= time < self._until:
            self._held, self._until = super().at(time), time + _GUST_PERIOD
        return self._held


def _spread(rng: random.Random, low: float, high: float) -> float:
    """Evenly in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_airframe(rng: random.Random, kind: str) -> Airframe:
    """A vehicle that its own autopilot flies well. The ranges take in all of RotorPy's."""
    mass = _spread(rng, 0.03, 4.0)
    offset = 0.12 * mass**0.4 * rng.uniform(0.8, 1.3)
    inertia = mass * (offset * rng.uniform(0.55, 0.9)) ** 2
    strength = rng.uniform(1.4, 1.6) if kind == "weak" else _spread(rng, 1.6, 8.0)
    thrust_lag, tilt = _spread(rng, 0.005, 0.08), rng.uniform(0.3, 1.1)
    stiffness = _spread(rng, 10.0, 40.0) if kind == "stiff" else _spread(rng, 2.5, 10.0)
    # Nobody tunes a loop to be faster than the rotors can change speed, or can stop a swing.
    spin_up = min(strength - 1.0, 1.0) * mass * GRAVITY * offset / inertia
    lag = max(
        _spread(rng, 0.06, 0.25),
        2.1 * thrust_lag / (1.0 - 1.0 / stiffness),
        math.sqrt(tilt / spin_up),
    )
    drag = _spread(rng, 0.05, 0.8)
    return Airframe(
        mass=mass * rng.choice((0.85, 1.15, rng.uniform(0.85, 1.15))),
        declared_mass=mass,
        tilt_inertia=inertia,
        yaw_inertia=inertia * rng.uniform(1.5, 2.0),
        rotor_offset=offset,
        yaw_lever=offset * rng.uniform(0.1, 0.3),
        max_thrust=strength * mass * GRAVITY,
        max_tilt=tilt,
        attitude_lag=lag,
        rate_lag=max(lag / stiffness, inertia / (mass * offset * lag * _HARDEST_PULL), 0.0025),
        thrust_lag=thrust_lag,
        velocity_lag=lag * rng.uniform(3.0, 5.0),
        thrust_law=rng.randrange(3),
        air_mode=kind == "stiff" or rng.random() < 0.5,
        frame_drag=rng.uniform(0.0, 0.015),
        rotor_drag=drag,
        inflow_drag=drag * rng.uniform(0.7, 2.4),
        air_lift=rng.choice((0.0, rng.uniform(0.0, 0.18))) * drag * drag,
    )


def _draw_wind(rng: random.Random, it: Airframe, seed: int) -> Wind:
    """Up to 3 m/s, but no more than the vehicle can hover in with room to manoeuvre."""
    bearing, slope = rng.uniform(-math.pi, math.pi), rng.uniform(-0.3, 0.3)
    upward = it.max_thrust / it.mass - GRAVITY
    sideways = min(GRAVITY * math.tan(it.max_tilt), upward)
    bearable = _WIND_SHARE * sideways / max(it.rotor_drag, it.inflow_drag * abs(slope))
    speed = min(rng.choice((3.0, rng.uniform(0.0, 3.0))), bearable)
    level = speed * math.cos(slope)
    peak = (level * math.cos(bearing), level * math.sin(bearing), speed * math.sin(slope))
    return _HeldWind(peak, rng.uniform(0.2, 1.0), seed)


def draw(number: int, seed: int = 0) -> Flight:
    """Flight `number`. Any 30 in a row pair every kind of vehicle with every pilot."""
    rng = random.Random(f"population {seed} {number}")
    kind = KINDS[number % len(KINDS)]
    airframe = draw_airframe(rng, kind)
    length = _spread(rng, 1.5, 200.0)
    size = (length, rng.choice((length, _spread(rng, 1.5, length))), _spread(rng, 1.5, length))
    x, y, z = (width * rng.uniform(0.3, 0.7) for width in size)
    own_seed = rng.getrandbits(32)
    conditions = Conditions(
        rate=rng.choice((50.0, 100.0)),
        jitter=0.2,
        lost_states=0.05,
        delay=rng.choice((0.0, 0.05, rng.uniform(0.0, 0.05), rng.uniform(0.0, 0.05))),
        position_noise=0.003,
        velocity_noise=0.02,
        attitude_noise=0.002,
        rate_noise=0.01,
        wind=_draw_wind(rng, airframe, own_seed),
        seed=own_seed,
    )
    pilot = HOSTILE_PILOTS[number % len(HOSTILE_PILOTS)]
    undeclared = ("vehicle.rate_lag",) if rng.random() < 0.5 and kind != "stiff" else ()
    yaw = rng.uniform(-math.pi, math.pi)
    return Flight(number, kind, airframe, size, (x, y, z), yaw, pilot, conditions, undeclared)
