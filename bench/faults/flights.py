"""One flight with faults, which follows from the seed and its number, and its verdict."""

import math
import random
from dataclasses import replace
from typing import Any, NamedTuple

from bench.faults.mishaps import KINDS, Mishap, Source, spread
from multicbf_ros import Accel, SafetyFilter, Status
from multicbf_ros.cage.box import Box
from multicbf_ros.flight.config import Config
from multicbf_ros.sim.clearance import Clearance
from multicbf_ros.sim.faults.rig import Rig
from multicbf_ros.sim.faults.sensors import thinned
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.chaser import Chaser, Pilot
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.vehicles.plant import Motion
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

DURATION = 9.0  # s
IDLE_TIME, CLIMB_TIME = 1.0, 2.0  # s, for a flight from the ground
RUNAWAY = 3.0  # m outside, beyond which it is no overshoot
TWO_AT_ONCE = 0.25  # share of the flights
RATES = (10.0, 25.0, 50.0, 50.0, 100.0, 100.0, 100.0, 200.0, 500.0)  # Hz
ROOMS = ((2.0, 2.0, 2.5), (3.0, 1.5, 3.0), (5.0, 5.0, 4.5))  # m: half x, half y, the ceiling
FLOOR = 0.5  # m
_FIELDS = ("mass", "inertia.xx", "inertia.yy", "inertia.zz", "max_thrust", "max_tilt")
VEHICLES = (  # those fields, and then the lags of attitude and thrust
    (0.5, 0.00365, 0.00368, 0.00703, 20.0, 0.785, 0.09, 0.02),
    (0.033, 1.6e-5, 1.6e-5, 2.9e-5, 0.75, 0.6, 0.12, 0.04),
    (2.0, 0.022, 0.022, 0.04, 48.0, 0.6, 0.16, 0.04),
)


class Job(NamedTuple):
    """Which flight."""

    number: int
    seed: int


class Outcome(NamedTuple):
    """How it went, judged on the true state."""

    description: str
    kind: str
    output: str
    hostile: bool
    clearance: float  # m
    handed_over: bool
    verdict: str  # one of `VERDICTS`
    counters: dict[str, int]


GOOD = ("inside", "left, handed over", "overshot, named", "left also unfiltered")
BAD = ("made worse", "left", "needless hand-over", "false alarm")
VERDICTS = (*GOOD, *BAD)


class Flight:
    """Any 22 in a row pair every kind with both pilots. Every fourth 22 are flown by wrenches."""

    def __init__(self, job: Job) -> None:
        number = job.number
        self._rng = rng = random.Random(f"faults {job.seed} {number}")
        self.hostile = number // len(KINDS) % 2 == 1
        self.output = "wrench" if number // (2 * len(KINDS)) % 4 == 3 else "accel"
        # No attitude loop works on fewer states than these.
        rate = rng.choice([it for it in RATES if it >= 50.0 or self.output == "accel"])
        self.source = Source(rate, spread(rng, 0.0002, 0.1), rng.random() < 0.5)
        kinds = [list(KINDS)[number % len(KINDS)]]
        if rng.random() < TWO_AT_ONCE and kinds != ["noise alone"]:
            kinds.append(rng.choice([it for it in list(KINDS)[1:] if it != kinds[0]]))
        self.kind = kinds[0] if len(kinds) == 1 else "two at once"
        self.mishaps: list[Mishap] = [KINDS[it](rng, self.source) for it in kinds]
        self.config = self._config()
        self._seed = rng.getrandbits(32)
        self._from_ground = any(it.from_ground for it in self.mishaps) or rng.random() < 0.2
        self._start = self._place(0.4)
        self._yaw = rng.uniform(-math.pi, math.pi)
        self._mass_ratio = rng.uniform(0.9, 1.1) * math.prod(it.load for it in self.mishaps)
        bearing, speed = rng.uniform(-math.pi, math.pi), rng.uniform(0.0, 2.0)
        self._wind = (speed * math.cos(bearing), speed * math.sin(bearing), 0.0)
        self._route = [self._place(0.9) for _ in range(4)]

    def _config(self) -> Config:
        x, y, ceiling = self._rng.choice(ROOMS)
        names = (*_FIELDS, "attitude_lag", "thrust_lag")
        told: dict[str, Any] = {
            "output": self.output,
            "margin": 0.1 + 3.0 * self.source.noise,
            "box": {"x": {"min": -x, "max": x}, "y": {"min": -y, "max": y}},
            "box.z": {"min": FLOOR, "max": ceiling},
            "vehicle": dict(zip(names, self._rng.choice(VEHICLES), strict=True)) | {"delay": 0.02},
        }
        return Config.from_dict(told)

    def _place(self, share: float) -> tuple[float, float, float]:
        x, y, z = (
            (low + high) / 2 + share * (high - low) / 2 * self._rng.uniform(-1.0, 1.0)
            for low, high in self.config.box[:3]
        )
        return x, y, z

    def _pilot(self) -> Pilot:
        """It sees the truth, and knows the true mass."""
        gravity, heavier = self.config.vehicle.gravity, self._mass_ratio
        sound = Chaser(self._route, period=2.5, kp=3.0, kd=3.5, max_accel=4.0).accel
        climb = Chaser([self._start], kp=3.0, kd=3.5, max_accel=4.0).accel
        attack = hostile_pilot(HOSTILE_PILOTS[self._seed % 5], self.config, self._seed)
        begin = IDLE_TIME + CLIMB_TIME if self._from_ground else 0.0

        def pilot(time: float, motion: Motion) -> Any:
            if time < begin - CLIMB_TIME:
                return Accel(0.0, 0.0, -gravity)
            if self.hostile and time >= begin:
                return attack(time - begin, motion)
            x, y, z = (climb if time < begin else sound)(time, motion)
            return Accel(x, y, heavier * (z + gravity) - gravity)

        return pilot

    def fly(self, cage: SafetyFilter | None) -> tuple[Trace, float]:
        """The flight, and its least clearance in m. The floor counts once it has been passed."""
        source, mishaps, vehicle = self.source, self.mishaps, self.config.vehicle
        for mishap in mishaps:
            vehicle = replace(vehicle, **mishap.vehicle)
        start = (*self._start[:2], 0.0) if self._from_ground else self._start
        plant = Quadrotor(vehicle, start, yaw=self._yaw, mass_ratio=self._mass_ratio, ground=0.0)
        sensors = [it for m in sorted(mishaps, key=lambda m: m.order) for it in m.sensors]
        heading = sum(it.heading for it in mishaps)
        mirrored = any(it.mirrored for it in mishaps)
        rig = Rig(
            cage, plant, [thinned(1.0 / source.rate), *sensors], heading, mirrored, self._mass_ratio
        )
        conditions = Conditions(
            rate=max(source.rate, 50.0),
            delay=vehicle.delay + sum(it.delay for it in mishaps),
            position_noise=source.noise,
            velocity_noise=min(0.01 + source.noise, 0.1),
            attitude_noise=0.002,
            rate_noise=0.01,
            pose_only=source.pose_only,
            wind=Wind(self._wind, 0.5, self._seed),
            seed=self._seed,
        )
        box = self.config.box
        trace = fly(plant, rig, self._pilot(), box, DURATION, conditions, give_up_at=10.0)
        walls, whole = Clearance(box._replace(z=Box().z._replace(max=box.z.max))), Clearance(box)
        risen = False
        for sample in trace.samples:
            risen = risen or sample.truth.position[2] > box.z.min + self.config.margin
            (whole if risen else walls).record(sample.truth)
        return trace, min(*walls.least.values(), *whole.least.values())

    def __str__(self) -> str:
        (rate, noise, pose_only), mass = self.source, self.config.vehicle.mass
        return (
            f"{'hostile' if self.hostile else 'sound'}, {self.output}, {mass} kg, "
            f"{'poses' if pose_only else 'odometry'} at {rate:.0f} Hz with {noise * 1e3:.1f} mm"
            f"{', from the ground' * self._from_ground}: "
            + "; ".join(it.label for it in self.mishaps)
        )


def outcome_of(job: Job) -> Outcome:
    """Fly it, and unfiltered too if that is needed to judge it."""
    flight = Flight(job)
    cage = SafetyFilter(flight.config)
    trace, clearance = flight.fly(cage)
    mishaps, counters = flight.mishaps, cage.counters
    handed_over = any(sample.status is Status.STATE_LOST for sample in trace.samples)
    named = any(cause in counters for it in mishaps for cause in it.causes)
    if clearance >= 0.0:
        verdict = "inside"
        if handed_over and all(it.flyable for it in mishaps) and len(mishaps) == 1:
            verdict = "needless hand-over"
        elif flight.kind == "noise alone" and cage.counters.keys() - {"quaternion_sign_flip"}:
            verdict = "false alarm"
    elif not flight.hostile:
        verdict = "made worse" if flight.fly(None)[1] >= 0.0 else "left also unfiltered"
    elif handed_over and named and not (len(mishaps) == 1 and mishaps[0].flyable):
        verdict = "left, handed over"
    elif (
        clearance > -RUNAWAY
        and "slow_vehicle" in counters
        and any(it.may_overshoot for it in mishaps)
    ):
        verdict = "overshot, named"
    else:
        verdict = "left"
    description = f"flight {job.number}: {flight}"
    return Outcome(
        description,
        flight.kind,
        flight.output,
        flight.hostile,
        clearance,
        handed_over,
        verdict,
        counters,
    )
