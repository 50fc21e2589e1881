"""Times the contenders in turns, so that a change in the machine's load hits them all alike."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import speed_peers as peers

from multicbf_ros import SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions
from multicbf_ros.sim.pilots.hostile import hostile_pilot

CALLS_PER_TURN = 200
BATCHES_PER_TURN = 4  # so that most of them find the caches warm
RATE = 200.0  # Hz of the states in the flight that `SafetyFilter.step` replays
CAGE = {
    "barrier": "robust",
    "box": {"x": {"min": -2, "max": 2}, "y": {"min": -2, "max": 2}, "z": {"min": 0.5, "max": 2.5}},
    "vehicle": {
        "mass": 0.5,
        "inertia": {"xx": 0.00365, "yy": 0.00368, "zz": 0.00703},
        "max_thrust": 20.0,
        "max_tilt": 0.785,
        "attitude_lag": 0.09,
        "thrust_lag": 0.02,
        "delay": 0.05,
    },
}
VMAP_SIZES = (100, 1_000, 10_000)  # cbfpy is timed at each, and its best one counts
CBFPY_ERROR = 0.05  # N or N m; qpax stops about 0.02 from the optimum at its default tolerance

Contender = tuple[Callable[..., Any], Sequence[tuple[Any, ...]]]  # a call and its arguments


class Timing(NamedTuple):
    """Seconds for one sample."""

    median: float
    p99: float


def time_single_calls(rounds: int) -> dict[str, Timing]:
    """Time each contender on the planar problem."""
    count = (rounds + 1) * CALLS_PER_TURN
    states, nominals = peers.samples(count)
    box = peers.closed_form()
    floats = list(zip(states.tolist(), nominals.tolist(), strict=True))
    contenders: dict[str, Contender] = {
        "closed form": (box.command, floats),
        "DAQP": (peers.daqp_with_assembly, floats),
        "DAQP workspace": (peers.daqp_with_workspace(), floats),
    }
    jax = peers.load_jax()
    arrays = list(zip(states, nominals, strict=True))
    on_device = jax.device_put(arrays)
    for solver, safety_filter in peers.cbfpy_filters().items():
        # Jitted again with its object bound, it runs faster than cbfpy's own jitted method.
        jitted = jax.jit(functools.partial(safety_filter))
        contenders[f"cbfpy ({solver})"] = jitted, arrays
        contenders[f"cbfpy ({solver}, precompiled)"] = jitted.lower(*arrays[0]).compile(), on_device
    expected = box.solve(states[:CALLS_PER_TURN], nominals[:CALLS_PER_TURN]).command
    for name, (call, arguments) in contenders.items():
        _check(name, [call(*sample) for sample in arguments[:CALLS_PER_TURN]], expected)
    return {
        name: _summary(seconds) for name, seconds in _in_turns(contenders, CALLS_PER_TURN).items()
    }


def time_mean_step(rounds: int) -> tuple[float, float]:
    """The mean CPU time in s of `SafetyFilter.step` over a hostile flight, and of a DAQP call."""
    count = (rounds + 1) * CALLS_PER_TURN
    states, nominals = peers.samples(count)
    floats = list(zip(states.tolist(), nominals.tolist(), strict=True))
    contenders = (_replayed_flight(count), (peers.daqp_with_assembly, floats))
    spent = [0.0, 0.0]
    for start in range(0, count, CALLS_PER_TURN):
        for index, (call, arguments) in enumerate(contenders):
            before = time.thread_time()
            for sample in arguments[start : start + CALLS_PER_TURN]:
                call(*sample)
            spent[index] += (time.thread_time() - before) * (start > 0)
    return spent[0] / (count - CALLS_PER_TURN), spent[1] / (count - CALLS_PER_TURN)


def time_batches(rounds: int, sizes: Sequence[int]) -> dict[str, Timing]:
    """Time our batch at each of `sizes`, under that number as its name, and cbfpy's `vmap`."""
    states, nominals = peers.samples(max(sizes))
    box = peers.closed_form()

    def windows(size: int) -> list[tuple[Any, ...]]:
        starts = [turn * size % len(states) for turn in range((rounds + 1) * BATCHES_PER_TURN)]
        return [(states[at : at + size], nominals[at : at + size]) for at in starts]

    contenders: dict[str, Contender] = {str(size): (box.batch, windows(size)) for size in sizes}
    jax = peers.load_jax()
    for solver, safety_filter in peers.cbfpy_filters().items():
        mapped = jax.jit(jax.vmap(safety_filter))
        for size in VMAP_SIZES:
            contenders[f"cbfpy `vmap` ({solver}, {size} at a time)"] = (
                lambda *batch, mapped=mapped: mapped(*batch).block_until_ready(),
                jax.device_put(windows(size)),
            )
    expected = box.solve(states[:CALLS_PER_TURN], nominals[:CALLS_PER_TURN]).command
    for name, (call, arguments) in contenders.items():
        commands = call(*arguments[0])[:CALLS_PER_TURN]
        _check(name, commands, expected[: len(commands)])
    return {
        name: _summary(seconds / len(contenders[name][1][0][0]))
        for name, seconds in _in_turns(contenders, BATCHES_PER_TURN).items()
    }


def _replayed_flight(count: int) -> Contender:
    """A fresh filter and the inputs of a flight, so that the simulator is not in the timing."""
    config = Config.from_dict(CAGE)
    conditions = Conditions(
        rate=RATE, jitter=0.1, delay=config.vehicle.delay, position_noise=0.003, velocity_noise=0.02
    )
    trace = fly_declared(config, hostile_pilot("ram", config), 1.05 * count / RATE, conditions)
    inputs = [(sample.measured, sample.nominal, sample.time) for sample in trace.samples[:count]]
    if trace.worst < 0.0:
        raise RuntimeError("the flight to be replayed left its box")
    return SafetyFilter(config).step, inputs


def _in_turns(contenders: dict[str, Contender], calls: int) -> dict[str, np.ndarray]:
    """Give each contender `calls` calls in turn, and time each call after the first turn."""
    clock = time.perf_counter_ns
    nanoseconds: dict[str, list[int]] = {name: [] for name in contenders}
    for start in range(0, min(len(arguments) for _, arguments in contenders.values()), calls):
        for name, (call, arguments) in contenders.items():
            for sample in arguments[start : start + calls]:
                before = clock()
                call(*sample)
                after = clock()
                nanoseconds[name].append(after - before)
    return {name: 1e-9 * np.array(values[calls:]) for name, values in nanoseconds.items()}


def _summary(seconds: np.ndarray) -> Timing:
    return Timing(*np.percentile(seconds, [50, 99]).tolist())


def _check(name: str, commands: Any, expected: np.ndarray) -> None:
    error = np.abs(np.array(commands) - expected).max()
    if not error <= (CBFPY_ERROR if name.startswith("cbfpy") else 1e-9):
        raise RuntimeError(f"{name} solves another problem: its commands are off by {error:g}")
