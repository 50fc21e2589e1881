"""Derive the paper's planar filter with SymPy, and compare it with the hand-written 3-D one.

Run it with `python examples/planar_drone.py`. It needs the extra [symbolic].
"""

import math

import numpy as np
import sympy

from multicbf_ros import SafetyFilter, State, Wrench
from multicbf_ros.cbf import Barrier, BoxFilter, derive

# Unit mass and inertia: x'' = -F sin(theta), z'' = F cos(theta) - g, theta'' = M.
state = x, z, theta, vx, vz, omega = sympy.symbols("x z theta vx vz omega")
f = [vx, vz, omega, 0, -9.81, 0]
g = [[0, 0], [0, 0], [0, 0], [-sympy.sin(theta), 0], [sympy.cos(theta), 0], [0, 1]]
system = derive(state, f, g, y=[z, theta])
derived = BoxFilter(system, [Barrier(0.3, 0.9), Barrier(-0.4, 0.6)])

# The paper's theta is minus the ROS pitch, so its bounds change sign and place.
CAGE = {
    "mode": "full_order",
    "barrier": "exponential",
    "box": {"z": {"min": 0.3, "max": 0.9}, "pitch": {"min": -0.6, "max": 0.4}},
    "vehicle": {"mass": 1.0, "inertia": {"xx": 1.0, "yy": 1.0, "zz": 1.0}},
}


def hand_written(planar: list[float], thrust: float, moment: float) -> tuple[float, float]:
    """Filter one planar sample with `SafetyFilter`. The paper's M is minus the torque about y."""
    x, z, theta, vx, vz, omega = planar
    orientation = (0.0, math.sin(-theta / 2), 0.0, math.cos(-theta / 2))
    sample = State(0.0, (x, 0.0, z), (vx, 0.0, vz), orientation, (0.0, -omega, 0.0))
    safe = SafetyFilter.from_dict(CAGE).step(sample, Wrench(thrust, 0.0, -moment, 0.0)).command
    assert isinstance(safe, Wrench)
    return safe.thrust, -safe.my


def compare(count: int = 200) -> tuple[float, int]:
    """Return the largest difference over random samples, and how many of them were altered."""
    generator = np.random.default_rng(0)
    states = generator.uniform(
        [-1, 0.3, -0.4, -1, -0.3, -0.3], [1, 0.9, 0.6, 1, 0.3, 0.3], (count, 6)
    )
    nominals = generator.uniform([9.0, -1.0], [11.0, 1.0], (count, 2))
    commands = derived.batch(states, nominals)
    by_hand = [hand_written(s, *k) for s, k in zip(states.tolist(), nominals.tolist(), strict=True)]
    return float(np.abs(commands - by_hand).max()), int((commands != nominals).any(axis=1).sum())


if __name__ == "__main__":
    print(f"relative degree {system.relative_degree}, B = {system.decoupling.tolist()}")
    difference, altered = compare()
    print(f"{altered} commands altered; the two filters differ by at most {difference:.1e}")
