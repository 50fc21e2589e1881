"""The clearance to each wall of the cage, and the times when it was negative."""

import math
from typing import NamedTuple

import numpy as np

from multicbf_ros.analysis.logs.model import Floats, Mask, States
from multicbf_ros.analysis.motion import roll_and_pitch, runs
from multicbf_ros.cage.box import Box
from multicbf_ros.cage.room import Room


class Exit(NamedTuple):
    """One stay outside a wall."""

    wall: str
    start: float  # s
    end: float  # s
    depth: float  # m or rad beyond the wall, at the deepest


def unit_of(wall: str) -> str:
    """The unit of the clearance to a wall such as "x.max"."""
    return "rad" if wall.startswith(("roll", "pitch")) else "m"


def clearances(
    states: States, box: Box, floor_open: Mask, unmeasured: str = "", room: Room | None = None
) -> dict[str, Floats]:
    """For each closed wall that the states can be judged by; NaN where it is not in force."""
    outputs = dict(zip("xyz", states.position.T, strict=True))
    outputs = {axis: values for axis, values in outputs.items() if axis not in unmeasured}
    if states.orientation is not None and any(map(math.isfinite, (*box.roll, *box.pitch))):
        outputs["roll"], outputs["pitch"] = roll_and_pitch(states.orientation)
    walls: dict[str, Floats] = {}
    for axis, values in outputs.items():
        low, high = getattr(box, axis)
        if math.isfinite(low):
            walls[f"{axis}.min"] = values - low
        if math.isfinite(high):
            walls[f"{axis}.max"] = high - values
    if "z.min" in walls:
        walls["z.min"][floor_open] = np.nan
    if room and "x" in outputs and "y" in outputs:
        gaps = room.clearances(states.position[:, :2])
        walls |= {name: gaps[name] for name in room.shapes}
    return walls


def exits(time: Floats, walls: dict[str, Floats]) -> list[Exit]:
    """Every stay outside, in the order of time."""
    found = [
        Exit(wall, float(time[start]), float(time[end - 1]), -float(clearance[start:end].min()))
        for wall, clearance in walls.items()
        for start, end in runs(clearance < 0)
    ]
    return sorted(found, key=lambda each: each.start)
