"""The faults that a flight may draw: each with its size, onset and length, and its right cause."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.faults import sensors
from multicbf_ros.sim.faults.sensors import Sensor

LONGEST = 3.0  # s; a consistent lie that lasts over 4 s cannot be told from a reset


class Source(NamedTuple):
    """The healthy source that a fault spoils."""

    rate: float  # Hz
    noise: float  # m
    pose_only: bool


@dataclass
class Mishap:
    """One fault. `causes` are the counters that name it."""

    label: str
    causes: tuple[str, ...]
    flyable: bool  # whether it leaves enough to fly on
    sensors: list[Sensor] = field(default_factory=list)
    order: int = 0  # of its sensors, from the vehicle to the filter
    from_ground: bool = False
    heading: float = 0.0  # rad by which the autopilot's axes are turned
    mirrored: bool = False
    vehicle: dict[str, float] = field(default_factory=dict)  # what is really so
    delay: float = 0.0  # s, undeclared
    load: float = 1.0  # times the declared mass
    may_overshoot: bool = False  # a wrong number in the file may cost that


def spread(rng: random.Random, low: float, high: float) -> float:
    """Evenly in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _somewhere(rng: random.Random, nearest: float) -> Vector3:
    direction = [rng.gauss(0.0, 1.0) for _ in range(3)]
    x, y, z = (spread(random.Random(direction[0]), nearest, 50.0) * it for it in direction)
    return x / math.hypot(*direction), y / math.hypot(*direction), z / math.hypot(*direction)


def _lie(rng: random.Random, source: Source, name: str, causes: tuple[str, ...], sensor: Sensor):
    """For a few frames, for seconds, or mixed in among good samples."""
    onset, how = rng.uniform(1.0, 4.0), rng.choice(("frames", "seconds", "seconds", "mixed"))
    length, share = rng.uniform(0.3, LONGEST), 1.0
    if how == "frames":
        length = rng.randint(1, 4) / source.rate
    elif how == "mixed":
        share = rng.uniform(0.05, 0.5)
    # The states must not stop for as long as `state.timeout`, not even by a run of bad luck.
    flyable = length < 0.11 if share == 1.0 else share ** (0.1 * source.rate) < 1e-4
    spoilt = sensors.during(onset, length, sensor, share, rng.getrandbits(32))
    label = f"{name}, {share:.0%} of {length:.2f} s from {onset:.1f} s"
    return Mishap(label, causes, flyable, [spoilt], order=2)


def frozen(rng: random.Random, source: Source) -> Mishap:
    only = rng.random() < 0.3
    causes = ("frozen_state", "stray_state")
    return _lie(rng, source, "frozen position" if only else "frozen", causes, sensors.frozen(only))


def placeholder(rng: random.Random, source: Source) -> Mishap:
    where = ZERO if rng.random() < 0.7 else _somewhere(rng, 3.0)
    causes = ("placeholder_state", "frozen_state")
    return _lie(rng, source, f"placeholder {where[0]:.1f}", causes, sensors.placeholder(where))


def elsewhere(rng: random.Random, source: Source) -> Mishap:
    # A step that the noise, or the vehicle's limits between two samples, explain cannot be seen.
    offset = _somewhere(rng, 0.3 + 12.0 * source.noise + 7.0 / source.rate)
    seed, size = rng.getrandbits(32), math.hypot(*offset)
    name, sensor = rng.choice(
        (
            ("shifted", sensors.shifted(offset)),
            ("scattered", sensors.shifted(ZERO, size + 2.0, seed)),
            ("other body", sensors.other_body(_somewhere(rng, 5.0), source.noise, seed)),
        )
    )
    return _lie(rng, source, f"{name} by {size:.1f} m", ("stray_state",), sensor)


def bursts(rng: random.Random, source: Source) -> Mishap:
    gap, restamped = max(spread(rng, 0.02, 0.2), 2.0 / source.rate), rng.random() < 0.7
    sensor = sensors.bursts(gap, restamped, rng.choice((0.0, rng.uniform(0.0, 3.0))))
    label = f"bursts every {gap:.2f} s, stamped {'on arrival' if restamped else 'truly'}"
    return Mishap(label, ("bunched_stamps", "state_backlog"), True, [sensor], order=3)


def backlog(rng: random.Random, source: Source) -> Mishap:
    late, onset = rng.uniform(0.05, 0.4), rng.uniform(0.0, 3.0)
    sensor = sensors.backlog(late, onset, rng.uniform(0.1, 0.5))
    return Mishap(f"backlog of {late:.2f} s", ("state_backlog",), True, [sensor], order=4)


def unfilled(rng: random.Random, source: Source) -> Mishap:
    choices: list[dict[str, Any]] = [{"orientation": sensors.LEVEL}, {"orientation": (0, 0, 0, 0)}]
    if not source.pose_only:
        choices += [{"velocity": ZERO}, {"angular_velocity": ZERO}]
        choices += 2 * [{"velocity": ZERO, "angular_velocity": ZERO}]
    if rng.random() < 0.1:
        return Mishap("no height", ("unfilled_height",), False, [sensors.planar], 1, True)
    fields = rng.choice(choices)
    causes = ("unfilled_velocity", "unfilled_rates", "unfilled_orientation")
    return Mishap(f"unfilled {fields}", causes, True, [sensors.filled_with(**fields)], order=1)


def frame(rng: random.Random, source: Source) -> Mishap:
    axes = ("wrong_axes",)
    kind = rng.choice(("heading", "heading", "mirror", "ned", "y up", "units", "twist"))
    if kind in ("heading", "mirror"):
        heading = rng.choice((-1, 1)) * rng.uniform(0.6, math.pi)
        label = f"{kind} {math.degrees(heading):.0f} degrees"
        return Mishap(label, axes, False, heading=heading, mirrored=kind == "mirror")
    if kind == "twist":
        return Mishap("twist in the body frame", ("twist_mismatch",), True, [sensors.body_twist])
    if kind == "units":
        scale = rng.choice((1000.0, 100.0, 39.37, 3.281))
        causes = ("wrong_units", "far_outside", "noisy_state")
        return Mishap(f"units x{scale:g}", causes, False, [sensors.in_frame(scale=scale)], 0, True)
    turns = sensors.NORTH_EAST_DOWN if kind == "ned" else sensors.Y_UP
    return Mishap(kind, axes, False, [sensors.in_frame(*turns)], from_ground=True)


def slower(rng: random.Random, source: Source) -> Mishap:
    name, value = rng.choice(
        (
            ("delay", rng.uniform(0.05, 0.35)),
            ("max_jerk", spread(rng, 3.0, 20.0)),
            ("attitude_lag", rng.uniform(0.25, 0.6)),
            ("thrust_lag", rng.uniform(0.12, 0.3)),
            ("max_tilt", rng.uniform(0.2, 0.35)),
        )
    )
    mishap = Mishap(f"{name} {value:.2f}", ("slow_vehicle",), False, may_overshoot=True)
    if name == "delay":
        mishap.delay = value
    else:
        mishap.vehicle = {name: value}
    return mishap


def lost(rng: random.Random, source: Source) -> Mishap:
    """The source runs away, and says so in its covariance."""
    onset, length = rng.uniform(1.0, 4.0), rng.uniform(0.3, LONGEST)
    huge = sensors.filled_with(position_deviation=(spread(rng, 10.0, 1e4),) * 3)
    lies = [sensors.during(onset, length, it) for it in (sensors.shifted((0.5, 0, 0)), huge)]
    return Mishap(f"huge covariance for {length:.1f} s", ("lost_tracking",), False, lies, order=2)


def payload(rng: random.Random, source: Source) -> Mishap:
    load = rng.uniform(1.2, 1.6)
    return Mishap(f"mass x{load:.2f}", (), True, load=load, may_overshoot=True)


def noise_only(rng: random.Random, source: Source) -> Mishap:
    return Mishap("nothing but noise", (), True)


KINDS: dict[str, Callable[[random.Random, Source], Mishap]] = {
    "noise alone": noise_only,
    "frozen": frozen,
    "placeholder": placeholder,
    "elsewhere": elsewhere,
    "huge covariance": lost,
    "bursts": bursts,
    "backlog": backlog,
    "unfilled field": unfilled,
    "frame or units": frame,
    "slower vehicle": slower,
    "payload": payload,
}
