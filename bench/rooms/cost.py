"""What a step costs in a room, over what it costs in a box."""

import math
import time
from typing import Any

import numpy as np

from bench.gauntlet.running import print_table
from multicbf_ros import SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.resources import share_path
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.pilots.hunt import hunt

_ROUNDS = 7
_BOX = {f"box.{axis}.{end}": at for axis in "xy" for end, at in (("min", -4.0), ("max", 4.0))}
_ZONES = {
    "keep_out.pillar.circle": {"x": 1.2, "y": 1.0, "radius": 0.3},
    "keep_out.pole.circle": {"x": -1.3, "y": 1.1, "radius": 0.15},
    "keep_out.desk.polygon": "[[0.8, -1.8], [2.2, -1.4], [2.0, -0.7], [0.6, -1.1]]",
    "keep_out.shelf.polygon": "[[-2.2, -1.5], [-1.2, -1.5], [-1.2, -1.0], [-2.2, -1.0]]",
}


def _star(corners: int) -> dict[str, Any]:
    """Every other corner juts into the room, so that every edge is an obstacle."""
    step = math.tau / corners
    radii = [5.0 - (number % 2) * min(2.0, 5.0 * step) for number in range(corners)]
    points = [[r * math.cos(n * step), r * math.sin(n * step)] for n, r in enumerate(radii)]
    return {"fence.polygon": str(points)} | _ZONES


def _flights(config: Config) -> list[list[tuple[Any, ...]]]:
    """The inputs of one flight for each pilot, to be replayed without the simulator."""
    conditions = Conditions(jitter=0.1, delay=0.02, position_noise=0.003, velocity_noise=0.02)
    plans = [*HOSTILE_PILOTS, hunt(config.room) if config.room else "ram"]
    traces = [fly_declared(config, hostile_pilot(it, config), 5.0, conditions) for it in plans]
    return [[(it.measured, it.nominal, it.time) for it in trace.samples] for trace in traces]


def costs() -> bool:
    """Print the mean CPU time of a step. True if 12 corners and 4 zones cost at most two boxes."""
    given = Config.from_yaml(share_path("config/safety_filter.yaml")).given
    bare = {name: value for name, value in given.items() if name not in _BOX}
    cages = {"box": _BOX, "box as a polygon": {"fence.polygon": "[[-4,-4],[4,-4],[4,4],[-4,4]]"}}
    cages |= {f"{corners} corners, 4 zones": _star(corners) for corners in (12, 48, 192, 480)}
    configs, loads = {}, {}
    for name, cage in cages.items():
        began = time.process_time()
        SafetyFilter(config := Config.from_dict(bare | cage))
        configs[name], loads[name] = config, time.process_time() - began
    flights = {name: _flights(config) for name, config in configs.items()}
    seconds: dict[str, list[float]] = {name: [] for name in cages}
    for _ in range(_ROUNDS):  # in turns, so that a change in the machine's load hits all alike
        for name, config in configs.items():
            steps = [SafetyFilter(config).step for _ in flights[name]]
            began = time.process_time()
            for step, inputs in zip(steps, flights[name], strict=True):
                for sample in inputs:
                    step(*sample)
            seconds[name].append((time.process_time() - began) / sum(map(len, flights[name])))
    ratios = {name: np.median(np.divide(seconds[name], seconds["box"])) for name in cages}
    rows = [
        [it, f"{1e6 * np.median(seconds[it]):.0f}", f"{ratios[it]:.2f}", f"{1e3 * loads[it]:.0f}"]
        for it in cages
    ]
    print_table(["cage", "step (µs)", "over a box's", "loading or changing it (ms)"], rows)
    return bool(ratios["12 corners, 4 zones"] <= 2.0)
