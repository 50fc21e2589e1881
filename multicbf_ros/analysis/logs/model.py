"""A recorded flight in memory. SI units; times are seconds since its first state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multicbf_ros.flight.status import Status

Floats = NDArray[np.floating]
Indices = NDArray[np.signedinteger]
Mask = NDArray[np.bool_]
Progress = Callable[[str, float], None]  # the work in hand, and the share of it that is done

MAX_STATES = 3_000_000  # four hours at 200 Hz
MAX_SECONDS = 86_400.0
ABSURD = 1e9  # no position, speed or command is this large; squaring it must not overflow

# Most wanted first: a log may hold several kinds of command.
COMMAND_PARTS = {
    "accel": ("ax", "ay", "az"),
    "wrench": ("thrust", "mx", "my", "mz"),
    "velocity": ("vx", "vy", "vz"),
}


@dataclass
class States:
    """The vehicle's states, at strictly increasing times."""

    source: str  # the topic or columns they came from
    time: Floats  # s
    position: Floats  # m, world
    velocity: Floats | None = None  # m/s, world
    orientation: Floats | None = None  # unit quaternions x, y, z, w; body to world
    rates: Floats | None = None  # rad/s, body


@dataclass
class Commands:
    """One stream of commands. Each is timed by the state that it was made from."""

    source: str
    kind: str  # a key of COMMAND_PARTS
    time: Floats  # s, never decreasing
    values: Floats  # one column for each of COMMAND_PARTS[kind]


class StatusChange(NamedTuple):
    """The filter entered `status` at `time`, s."""

    time: float
    status: Status
    reason: str = ""


@dataclass
class Log:
    """What one recording holds, and what was wrong with it."""

    states: States
    nominal: Commands | None = None
    safe: Commands | None = None
    statuses: list[StatusChange] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def in_status(self, wanted: set[Status], time: Floats) -> Mask:
        """Whether the filter is known to be in one of the `wanted` states, at each time."""
        matches = np.array([False] + [change.status in wanted for change in self.statuses])
        starts = [change.time for change in self.statuses]
        return np.asarray(matches[np.searchsorted(starts, time, side="right")])


@dataclass(frozen=True)
class LogOptions:
    """The user's answers to what a log leaves open."""

    topics: Mapping[str, str] = field(default_factory=dict)  # role -> topic
    columns: Mapping[str, str] = field(default_factory=dict)  # quantity -> column
    twist_frame: str = "body"  # of an Odometry's linear twist


def no_progress(work: str, share: float) -> None:
    """The `Progress` that shows nothing."""


def plausible(values: Floats) -> Mask:
    """The rows in which every value is finite and of a physical size."""
    return np.asarray((np.abs(values) < ABSURD).all(axis=1))
