"""Faulty sources of states. Each takes a sample as it is measured, and gives what arrives."""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import product, rotate, unrotate
from multicbf_ros.quadrotor.signals import Quaternion, State, Vector3

Sensor = Callable[[State], list[State]]

LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)
_ROOT_HALF = math.sqrt(0.5)
# The turn of the world, and that of the body.
NORTH_EAST_DOWN = ((_ROOT_HALF, _ROOT_HALF, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0))
Y_UP = ((-_ROOT_HALF, 0.0, 0.0, _ROOT_HALF), (_ROOT_HALF, 0.0, 0.0, _ROOT_HALF))
_STAMPING = 1e-4  # s that a driver takes for each state of a burst


def during(
    onset: float, length: float, sensor: Sensor, share: float = 1.0, seed: int = 0
) -> Sensor:
    """`sensor` for a `share` of the samples in `length` s from `onset`. It sees those before."""
    rng = random.Random(seed)

    def spoil(state: State) -> list[State]:
        if onset <= state.time < onset + length and rng.random() < share:
            return sensor(state)
        return [state]

    return spoil


def frozen(position_only: bool = False) -> Sensor:
    """Repeats the first sample that it gets, with fresh stamps."""
    first: list[State] = []

    def spoil(state: State) -> list[State]:
        first[:] = first or [state]
        if position_only:
            return [replace(state, position=first[0].position)]
        return [replace(first[0], time=state.time)]

    return spoil


def placeholder(position: Vector3 = ZERO) -> Sensor:
    """One fixed pose at rest, as drivers send for a body that they have lost."""

    def spoil(state: State) -> list[State]:
        still = None if state.velocity is None else ZERO
        return [State(state.time, position, still, LEVEL, still)]

    return spoil


def other_body(position: Vector3, noise: float, seed: int = 0) -> Sensor:
    """A body that stands at `position`, measured with `noise`, both in m."""
    rng = random.Random(seed)

    def spoil(state: State) -> list[State]:
        def shaken(vector: Vector3, deviation: float) -> list[float]:
            return [rng.gauss(part, deviation) for part in vector]

        twist = None if state.velocity is None else shaken(ZERO, 0.01)
        orientation = (*shaken(ZERO, 0.001), 1.0)
        return [State(state.time, shaken(position, noise), twist, orientation, twist)]

    return spoil


def shifted(offset: Vector3, scatter: float = 0.0, seed: int = 0) -> Sensor:
    """Adds `offset` to the position, and with `scatter` a new random one each time, in m."""
    rng = random.Random(seed)

    def spoil(state: State) -> list[State]:
        moved = (rng.gauss(at + by, scatter) for at, by in zip(state.position, offset, strict=True))
        return [replace(state, position=tuple(moved))]

    return spoil


def filled_with(**fields: Any) -> Sensor:
    """Overwrites these fields of `State`, where the source has them at all."""
    optional = ("velocity", "angular_velocity")

    def spoil(state: State) -> list[State]:
        present = {
            k: v for k, v in fields.items() if k not in optional or state.velocity is not None
        }
        return [replace(state, **present)]

    return spoil


def planar(state: State) -> list[State]:
    """Odometry of two dimensions, whose height and climb are zero."""
    velocity = None if state.velocity is None else (*state.velocity[:2], 0.0)
    return [replace(state, position=(*state.position[:2], 0.0), velocity=velocity)]


def body_twist(state: State) -> list[State]:
    """The velocity in the body frame, where the world's is expected."""
    if state.velocity is None:
        return [state]
    return [replace(state, velocity=unrotate(state.orientation, state.velocity))]


def in_frame(world: Quaternion = LEVEL, body: Quaternion = LEVEL, scale: float = 1.0) -> Sensor:
    """States in turned world and body frames, and in `scale` units to the metre."""

    def spoil(state: State) -> list[State]:
        def moved(vector: Any) -> Any:
            return vector and tuple(scale * part for part in rotate(world, vector))

        x, y, z, w = state.orientation
        rates = state.angular_velocity
        return [
            State(
                state.time,
                moved(state.position),
                moved(state.velocity),
                product(product(world, (x, y, z, w)), body),
                None if rates is None else unrotate(body, rates),
            )
        ]

    return spoil


def thinned(period: float) -> Sensor:
    """Only one sample in each `period` s."""
    due = -math.inf

    def spoil(state: State) -> list[State]:
        nonlocal due
        if state.time < due - 1e-6:
            return []
        due = max(due + period, state.time + 0.5 * period)
        return [state]

    return spoil


def bursts(gap: float, restamped: bool, onset: float = 0.0) -> Sensor:
    """From `onset`, holds samples back and lets them go every `gap` s, stamped then or truly."""
    held: list[State] = []
    due = onset

    def spoil(state: State) -> list[State]:
        nonlocal due, held
        held.append(state)
        if onset <= state.time < due - 1e-6:
            return []
        due = max(due, state.time + gap) if state.time >= onset else due
        burst, held = held, []
        if restamped:
            late = range(len(burst) - 1, -1, -1)
            times = (state.time - _STAMPING * count for count in late)
            return [replace(it, time=time) for it, time in zip(burst, times, strict=True)]
        return burst

    return spoil


def backlog(late: float, onset: float, growth: float) -> Sensor:
    """From `onset` the samples fall behind by `growth` s each second, until they are `late` s."""
    queue: deque[State] = deque()

    def spoil(state: State) -> list[State]:
        queue.append(state)
        behind = min(max(state.time - onset, 0.0) * growth, late)
        arrived = []
        while queue and queue[0].time <= state.time - behind + 1e-6:
            arrived.append(queue.popleft())
        return arrived

    return spoil
