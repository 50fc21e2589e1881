"""A controller that has gone mad: random thrust from zero to full, and fast spins."""

import math
import random

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import turned
from multicbf_ros.quadrotor.signals import Accel, Attitude, BodyRates, Command, Position, Velocity
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.vehicles.plant import Motion

SPIN = 10.0  # rad/s about each axis, at most
_WILDEST = 25.0  # m, m/s or m/s² on each axis, for the kinds that have no thrust


class Tumbler:
    """A pilot for one flight, in `config.input`. It holds each whim for 20 ms to 2 s."""

    def __init__(self, config: Config, seed: int = 0) -> None:
        self._kind, self._rng = config.input, random.Random(seed)
        vehicle = config.vehicle
        self._cascade = Cascade.for_vehicle(vehicle)
        self._full_thrust = min(vehicle.max_thrust, 10.0 * vehicle.mass * vehicle.gravity)
        self._time, self._until = 0.0, -math.inf  # s
        self._whim = (0.0, 0.0, 0.0, 0.0)  # from -1 to 1: the thrust, and the three spins
        self._goal = (0.0, 0.0, 0.0, 1.0)  # the attitude that those spins have led to

    def __call__(self, time: float, motion: Motion) -> Command:
        rng, elapsed, self._time = self._rng, time - self._time, time
        if time >= self._until:
            self._until = time + 0.02 * 100 ** rng.random()
            up, x, y, z = (rng.choice((-1.0, 1.0, rng.uniform(-1.0, 1.0))) for _ in range(4))
            self._whim = (up, x, y, z)
        up, x, y, z = self._whim
        rates = BodyRates(0.5 * (1.0 + up) * self._full_thrust, SPIN * x, SPIN * y, SPIN * z)
        if self._kind == "rates":
            return rates
        if self._kind == "wrench":
            return self._cascade.wrench(rates, motion)
        if self._kind == "attitude":
            turn = (rates.x * elapsed, rates.y * elapsed, rates.z * elapsed)
            self._goal = turned(self._goal, turn)
            return Attitude(rates.thrust, *self._goal)
        push = (_WILDEST * x, _WILDEST * y, _WILDEST * up)
        if self._kind == "position":
            px, py, pz = (at + it for at, it in zip(motion.position, push, strict=True))
            return Position(px, py, pz, rates.z * time)
        return Velocity(*push, rates.z) if self._kind == "velocity" else Accel(*push)
