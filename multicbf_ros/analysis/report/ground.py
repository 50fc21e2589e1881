"""Tell take-offs and landings from flights through the floor."""

from typing import NamedTuple

import numpy as np

from multicbf_ros.analysis.logs.model import Floats, Log, Mask
from multicbf_ros.analysis.motion import runs, smooth_derivative
from multicbf_ros.flight.status import Status

RISEN = 0.03  # m above the floor that is more than the noise of a position
NEAR_GROUND = 0.3  # m
RESTING = 0.1  # m/s
HARDEST_LANDING = 2.0  # m/s; a faster descent is a fall
LONGEST_PAUSE = 2.0  # s of level flight below the floor that a landing may contain
BOUNCE = 3.0  # s from touching the ground until resting on it

_FLOOR_OPEN = {Status.GROUNDED, Status.LANDING}
_FLOOR_DEFENDED = {Status.CANNOT_STOP, Status.RETURNING, Status.UPSET}


class GroundPhases(NamedTuple):
    """For each state, why the floor does not count."""

    take_off: Mask  # it has not yet left the ground, or is on its first climb
    landing: Mask  # it is on its way to the ground, on it, or on its way up again


def ground_phases(log: Log, floor: float, ground_height: float) -> GroundPhases:
    """Find when the vehicle is below the `floor` (m, world z) for a good reason."""
    time, height = log.states.time, log.states.position[:, 2]
    velocity = smooth_derivative(time, log.states.position, 0.05)
    resting = np.linalg.norm(velocity, axis=1) < RESTING
    take_off = np.zeros(len(time), dtype=bool)
    landing = log.in_status(_FLOOR_OPEN, time)
    defended = log.in_status(_FLOOR_DEFENDED, time)
    starts_on_ground = abs(height[0] - ground_height) < NEAR_GROUND or (
        resting[time < 0.5].all() and height[0] < min(floor + RISEN, height.min() + 0.1)
    )
    ground = ground_height
    if starts_on_ground and resting[0]:
        ground = float(height[0])
    # With a low floor, hovering just under it must not pass for sitting on the ground.
    reach = float(np.clip((floor - ground) / 2, 0.02, 0.15))
    # An estimate may drift below the ground, but that must not hide a floor that is set there.
    above = height > ground - (NEAR_GROUND if floor > ground + 0.1 else 0.05)
    touching = above & (height < ground + reach)
    floor = max(floor, ground)
    # An autopilot knows when it stands, wherever its estimate has drifted to.
    flag = log.onboard and log.onboard.landed
    landed = flag.raised_at(time) if flag else np.zeros(len(time), dtype=bool)
    for start, end in runs(height < floor + RISEN):
        if landed[start:end].any():
            above[start:end] = True
            touching[start:end] |= landed[start:end]
            starts_on_ground |= bool(landed[0])
        if start == 0 and starts_on_ground:
            take_off[:end] = above[:end]
        elif touching[start:end].any():
            touch = start + int(np.argmax(touching[start:end]))
            soon = slice(touch, np.searchsorted(time, time[end - 1] + BOUNCE))
            stays = (touching[soon] & resting[soon]).sum() > 2 or (
                end == len(time) and touching[-1]
            )
            descent = slice(start, touch + 1)
            gentle = velocity[descent, 2].min() > -HARDEST_LANDING
            if stays and gentle and defended[descent].mean() < 0.5:
                aloft = height[descent] > ground + NEAR_GROUND
                first = start + _final_descent(time[descent], velocity[descent, 2], aloft)
                landing[first:end] |= above[first:end]
    # The climb out of the floor and the descent into it are no approaches to a wall.
    for start, end in runs(velocity[:, 2] > RESTING):
        for phase in (take_off, landing):
            phase[start:end] |= phase[start] & (height[start:end] > floor)
    for start, end in runs(velocity[:, 2] < -RESTING):
        landing[start:end] |= landing[end - 1] & (height[start:end] > floor)
    return GroundPhases(take_off, landing)


def _final_descent(time: Floats, climb: Floats, aloft: Mask) -> int:
    """Where the landing begins: flying about below the floor is no part of it."""
    level = np.flatnonzero(aloft & (climb > -0.05))
    paused = np.diff(time, append=time[-1])[level].sum()
    return int(level[-1]) + 1 if paused > LONGEST_PAUSE else 0
