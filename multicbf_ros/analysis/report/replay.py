"""Run the filter over a flight that was recorded without it, to see where it would have acted.

The vehicle follows its recorded path whatever the filter says: each command is what the filter
would have sent from that state, not a forecast of the flight that would have followed.
"""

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
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Accel, State, Velocity, Wrench

_SMOOTHING = 0.05  # s over which a derived acceleration is blurred
_BATCH = 500  # states held as Python objects at once


class Replay(NamedTuple):
    """What went into the filter, and what came out."""

    nominal: Commands
    safe: Commands | None
    statuses: list[StatusChange]


def replay(log: Log, config: Config, landing: Mask, progress: Progress) -> Replay:
    """Step the filter once for each state. It may land where `landing` says the vehicle did."""
    states = log.states
    served = ("wrench",) if config.mode == "full_order" else ("accel", "velocity")
    nominal = log.nominal
    if nominal is None or nominal.kind not in served:
        nominal = flown_commands(states, served[0], config.vehicle)
    # An acceleration out can be laid over an acceleration in; the tracker's wrench cannot.
    cage = SafetyFilter.from_dict(config.given | {"input": nominal.kind, "output": served[0]})
    times, values = array("d"), array("d")
    statuses: list[StatusChange] = []
    last_status, allowed = None, False
    for state, command, lands in _samples(states, nominal, landing, progress):
        if lands != allowed:
            cage.allow_landing(allowed := lands)
        safe, status = cage.step(state, command)
        if safe is not None:
            times.append(state.time)
            values.extend(safe)
        if status is not last_status:
            statuses.append(StatusChange(state.time, last_status := status, cage.reason))
    table = np.array(values).reshape(-1, len(COMMAND_PARTS[served[0]]))
    sent = Commands("the replay", served[0], np.array(times), table) if times else None
    return Replay(nominal, sent, statuses)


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
    return Commands("the vehicle's own motion", kind, time, values)


def _samples(
    states: States, nominal: Commands, landing: Mask, progress: Progress
) -> Iterator[tuple[State, Accel | Velocity | Wrench | None, bool]]:
    """Each state, with the newest nominal since the state before."""
    make: Any = {"accel": Accel, "velocity": Velocity, "wrench": Wrench}[nominal.kind]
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
