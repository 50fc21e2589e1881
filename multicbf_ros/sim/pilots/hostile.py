"""Pilots that try to get out of the box, for every kind of input."""

import random
from collections.abc import Sequence

from multicbf_ros.cage.box import Bounds
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, Position, Velocity, Wrench
from multicbf_ros.sim.clearance import bounding, closed
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.pilots.chaser import Nominal, Pilot
from multicbf_ros.sim.pilots.tactics import TACTICS, TacticMaker
from multicbf_ros.sim.vehicles.plant import Motion

HOSTILE_PILOTS = tuple(TACTICS)
FULL_ACCEL = 25.0  # m/s² on each axis
_FULL_SPEED = 15.0  # m/s on each axis
_FULL_REACH = 1000.0  # m on each axis
_FULL_SPIN = 100.0  # rad/s² in roll and in pitch
_OPEN_ANGLE = 0.6  # rad that stand in for an open bound on roll or pitch
_YAW_DAMPING = 4.0  # 1/s


def hostile_pilot(plan: str | TacticMaker, config: Config, seed: int = 0) -> Pilot:
    """A new pilot, good for one flight, that sends `config.input` and sees the true state.

    `plan` is one of `HOSTILE_PILOTS`, or a function like those of `tactics`.
    In full order it attacks height, roll and pitch, otherwise x, y and z.
    """
    make_tactic = TACTICS[plan] if isinstance(plan, str) else plan
    box, full_order = bounding(config.box, config.room), config.mode == "full_order"
    if full_order:
        walls = (box.roll, box.pitch, box.z)
        ranges = (_closed_angle(box.roll), _closed_angle(box.pitch), closed(box.z))
    else:
        walls = (box.x, box.y, box.z)
        ranges = (closed(box.x), closed(box.y), closed(box.z))
    tactic = make_tactic(ranges, random.Random(seed))
    cascade = Cascade.for_vehicle(config.vehicle)

    def pilot(time: float, motion: Motion) -> Nominal:
        outputs, rates = motion.position, motion.velocity
        if full_order:
            roll, pitch, _ = to_euler(motion.orientation)
            outputs, rates = (roll, pitch, outputs[2]), (*motion.rates[:2], rates[2])
        push = list(tactic(time, outputs, rates))
        for axis, (wall, stand_in) in enumerate(zip(walls, ranges, strict=True)):
            # An open side has nothing to attack: turn back rather than fly off for good.
            ahead = outputs[axis] + 0.2 * rates[axis]
            if wall.max > stand_in.max < ahead:
                push[axis] = -1.0
            elif wall.min < stand_in.min > ahead:
                push[axis] = 1.0
        return _command(push, config, cascade, motion)

    return pilot


def _closed_angle(bounds: Bounds) -> Bounds:
    low = bounds.min if bounds.min > -2.0 else min(-_OPEN_ANGLE, bounds.max - _OPEN_ANGLE)
    return Bounds(low, bounds.max if bounds.max < 2.0 else max(_OPEN_ANGLE, low + _OPEN_ANGLE))


def _command(push: Sequence[float], config: Config, cascade: Cascade, motion: Motion) -> Nominal:
    first, second, up = push
    if config.input == "accel":
        return Accel(FULL_ACCEL * first, FULL_ACCEL * second, FULL_ACCEL * up)
    if config.input == "velocity":
        return Velocity(_FULL_SPEED * first, _FULL_SPEED * second, _FULL_SPEED * up)
    if config.input == "position":
        x, y, z = (at + _FULL_REACH * it for at, it in zip(motion.position, push, strict=True))
        return Position(x, y, z)
    if config.mode == "reduced_order":
        accel = Accel(FULL_ACCEL * first, FULL_ACCEL * second, FULL_ACCEL * up)
        return cascade.command(config.input, accel, motion)
    vehicle = config.vehicle
    ixx, iyy, izz = vehicle.inertia
    return Wrench(
        vehicle.mass * max(0.0, vehicle.gravity + FULL_ACCEL * up),
        ixx * _FULL_SPIN * first,
        iyy * _FULL_SPIN * second,
        -izz * _YAW_DAMPING * motion.rates[2],
    )
