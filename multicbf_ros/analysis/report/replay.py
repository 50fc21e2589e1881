"""Run the filter over a flight that was recorded without it, to see where it would have acted.

The vehicle follows its recorded path whatever the filter says: each command is what the filter
would have sent from that state, not a forecast of the flight that would have followed.
"""

import math
from array import array
from collections.abc import Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from multicbf_ros.analysis.logs.model import (
    COMMAND_PARTS,
    Commands,
    Floats,
    Log,
    Mask,
    Progress,
    States,
    StatusChange,
)
from multicbf_ros.analysis.motion import rates_of, smooth_derivative, thrust_axis, velocity_of
from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Command, State

_SMOOTHING = 0.05  # s over which a derived acceleration is blurred
_MOST_STEPS = 180_000  # of the filter, unless that would take the replay under the slowest rate
_SLOWEST = 50.0  # Hz
_OWN_MOTION = "the vehicle's own motion"
_BLIND = (Status.BLIND_BRAKING, Status.STATE_LOST)
_RESTART = 1.0  # s between two fresh starts of the filter, at the least
_BATCH = 500  # states held as Python objects at once


class Replay(NamedTuple):
    """What went into the filter, and what came out."""

    nominal: Commands
    safe: Commands | None
    statuses: list[StatusChange]


def replay(log: Log, config: Config, landing: Mask, progress: Progress) -> Replay:
    """Step the filter along the states. It may land where `landing` says the vehicle did."""
    stride = replay_stride(log.states.time)
    states, landing = _thinned(log.states, stride), landing[::stride]
    served = ["wrench"] if config.mode == "full_order" else ["accel", "velocity"]
    if not log.onboard:  # an autopilot's own setpoints leave gaps, and their thrust is a throttle
        served += (config.input,)
    nominal = log.nominal
    if nominal is None or nominal.kind not in served:
        nominal = flown_commands(log.states, served[0], config.vehicle)
    elif log.onboard:
        nominal = _completed(nominal, log.states, config)
    # A command out can be laid over one of its kind in; the tracker's wrench over no acceleration.
    output = nominal.kind if KINDS[nominal.kind].depth or nominal.kind == config.output else "accel"
    cage = SafetyFilter.from_dict(config.given | {"input": nominal.kind, "output": output})
    width = len(COMMAND_PARTS[output])
    times, values = array("d"), array("d")
    statuses: list[StatusChange] = []
    last_status, allowed, started = None, False, 0.0
    for state, command, lands in _samples(states, nominal, landing, progress):
        if lands != allowed:
            cage.allow_landing(allowed := lands)
        safe, status = cage.step(state, command)
        # The recorded vehicle does not obey the replay, and the filter may blame the states.
        if status in _BLIND and state.time > started + _RESTART:
            cage, started = SafetyFilter(cage.config), state.time
            cage.allow_landing(allowed)
            safe, status = cage.step(state, command)
        if safe is not None:
            times.append(state.time)
            values.extend(safe[:width])
        if status is not last_status:
            statuses.append(StatusChange(state.time, last_status := status, cage.reason))
    table = np.array(values).reshape(-1, width)
    sent = Commands("the replay", output, np.array(times), table) if times else None
    return Replay(nominal, sent, statuses)


def replay_stride(time: Floats) -> int:
    """The replay takes every state, but of a long and fast log only one in this many."""
    spare = int(1.01 / (_SLOWEST * float(np.median(np.diff(time)))))
    return max(1, min(math.ceil(len(time) / _MOST_STEPS), spare))


def flown_commands(states: States, kind: str, vehicle: Vehicle) -> Commands:
    """The commands that an ideal vehicle would have needed to fly this path."""
    time = states.time
    values = smooth_derivative(time, velocity_of(states), _SMOOTHING)
    if kind == "wrench":
        force = vehicle.mass * (values + (0.0, 0.0, vehicle.gravity))
        values = np.zeros((len(time), 4))
        values[:, 0] = force[:, 2]
        if states.orientation is not None:
            rates = rates_of(time, states.orientation)
            spin_up = smooth_derivative(time, rates, _SMOOTHING) * vehicle.inertia
            values[:, 0] = (force * thrust_axis(states.orientation)).sum(axis=1)
            values[:, 1:] = spin_up + np.cross(rates, rates * vehicle.inertia)
    return Commands(_OWN_MOTION, kind, time, values)


def _completed(setpoints: Commands, states: States, config: Config) -> Commands:
    """An autopilot that has left the mode of these setpoints flies on, and so does the replay."""
    newest = np.searchsorted(setpoints.time, states.time + 1e-6, side="right") - 1
    without = (newest < 0) | (states.time - setpoints.time[newest] > config.nominal_timeout / 2)
    if not without.any():
        return setpoints
    own = velocity_of(states)
    if setpoints.kind == "accel":
        own = flown_commands(states, "accel", config.vehicle).values
    time = np.append(setpoints.time, states.time[without])
    order = np.argsort(time, kind="stable")
    values = np.vstack([setpoints.values, own[without]])[order]
    return Commands(
        f"{setpoints.source} (between them, {_OWN_MOTION})", setpoints.kind, time[order], values
    )


def _thinned(states: States, stride: int) -> States:
    parts = (states.velocity, states.orientation, states.rates)
    velocity, orientation, rates = (None if each is None else each[::stride] for each in parts)
    time, position = states.time[::stride], states.position[::stride]
    return States(states.source, time, position, velocity, orientation, rates)


def _samples(
    states: States, nominal: Commands, landing: Mask, progress: Progress
) -> Iterator[tuple[State, Command | None, bool]]:
    """Each state, with the newest nominal since the state before."""
    make = KINDS[nominal.kind].type
    newest = np.searchsorted(nominal.time, states.time + 1e-6, side="right") - 1
    fresh = np.diff(newest, prepend=-1) > 0
    for start in range(0, len(states.time), _BATCH):
        progress("Replaying", start / len(states.time))
        part = slice(start, start + _BATCH)
        made = map(
            State,
            states.time[part].tolist(),
            states.position[part].tolist(),
            _rows(states.velocity, part, None),
            _rows(states.orientation, part, (0.0, 0.0, 0.0, 1.0)),
            _rows(states.rates, part, None),
        )
        rows = zip(nominal.values[newest[part]].tolist(), fresh[part].tolist(), strict=True)
        commands = (make(*row) if new else None for row, new in rows)
        yield from zip(made, commands, landing[part].tolist(), strict=True)


def _rows(values: Floats | None, part: slice, missing: Any) -> Any:
    return repeat(missing) if values is None else values[part].tolist()
