"""Cage RAPTOR, a learned policy that sets rotor speeds, on RotorPy's Crazyflie.

Run:  pip install rotorpy foundation-policy && python examples/learned_policy.py [picture.png]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from rotorpy.controllers.raptor import RaptorFoundationPolicy
from rotorpy.vehicles.crazyflie_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

from multicbf_ros import SafetyFilter, State, Wrench

CAGE = Path(__file__).with_name("crazyflie.yaml")
PERIOD = 0.01  # s


def target(time: float) -> dict[str, Any]:
    """A figure of eight that is too large for the room."""
    pace = np.array([0.5, 1.0, 0.5])  # rad/s
    size = np.array([2.7, 2.4, 1.3])  # m
    phase, share = pace * (time - 1.0 + np.exp(-time)), 1.0 - np.exp(-time)  # starts from rest
    place = size * np.sin(phase) + (0.0, 0.0, 1.5)
    return {"x": place, "x_dot": size * pace * share * np.cos(phase)}


def fly(caged: bool, duration: float = 13.5) -> Any:
    """The positions in m, one row for each step."""
    policy, drone = RaptorFoundationPolicy(quad_params), Multirotor(quad_params)
    drone.control_abstraction = "cmd_ctbm"
    now, path = drone.initial_state | {"x": target(0.0)["x"]}, []
    cage = SafetyFilter.from_yaml(CAGE)
    for time in np.arange(0.0, duration, PERIOD):
        speeds = policy.update(time, now, target(time))["cmd_motor_speeds"]
        wrench: Any = Wrench(*drone.f_to_TM @ (drone.k_eta * speeds**2))
        if caged:
            wrench = cage.step(State(time, now["x"], now["v"], now["q"], now["w"]), wrench).command
        now = drone.step(now, {"cmd_thrust": wrench.thrust, "cmd_moment": wrench[1:]}, PERIOD)
        path.append(now["x"])
    return np.array(path)


def draw(free: Any, caged: Any, picture: str) -> None:
    """Both flights, from above and from the side."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    box = SafetyFilter.from_yaml(CAGE).config.box
    figure = Figure(figsize=(9, 4.1), layout="constrained")
    for view, up, title in zip(figure.subplots(1, 2), (1, 2), ("above", "the side"), strict=True):
        size = (box.x.max - box.x.min, box[up].max - box[up].min)
        view.add_patch(Rectangle((box.x.min, box[up].min), *size, fc="0.94", ec="k", label="cage"))
        view.plot(free[:, 0], free[:, up], "--", color="#d55e00", label="RAPTOR alone")
        view.plot(caged[:, 0], caged[:, up], color="#0072b2", lw=2, label="RAPTOR with the filter")
        view.set(title=f"From {title}", xlabel="x (m)", ylabel=f"{'xyz'[up]} (m)")
        view.set_aspect("equal", "datalim")
    view.legend(loc="upper left", frameon=False)
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    draw(fly(False), fly(True), sys.argv[1] if len(sys.argv) > 1 else "learned_policy.png")
