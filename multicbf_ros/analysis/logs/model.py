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
TIME_DIGITS = 7  # stamps that agree to so many decimals of a second are the same
ABSURD = 1e9  # no position, speed or command is this large; squaring it must not overflow

# Most wanted first: a log may hold several kinds of command.
COMMAND_PARTS = {
    "accel": ("ax", "ay", "az"),
    "wrench": ("thrust", "mx", "my", "mz"),
    "attitude": ("thrust", "qx", "qy", "qz", "qw"),
    "rates": ("thrust", "wx", "wy", "wz"),
    "velocity": ("vx", "vy", "vz"),
    "position": ("x", "y", "z"),
}


class Series(NamedTuple):
    """One signal on its own stamps."""

    time: Floats  # s, never decreasing
    values: Floats  # one row for each time

    def raised_at(self, time: Floats) -> Mask:
        """For a flag: whether its newest sample is set, or before the first one, that one."""
        newest = np.searchsorted(self.time, time, side="right") - 1
        return np.asarray(self.values[np.maximum(newest, 0), 0] != 0)


class Places(NamedTuple):
    """Where in its file each sample stands."""

    noun: str  # such as "line" or "message"
    numbers: Indices

    def name(self, index: int) -> str:
        """The place of one sample, such as "line 4"."""
        return f"{self.noun} {self.numbers[index]}"

    def part(self, which: Mask | Indices) -> "Places":
        """The places of some of the samples."""
        return Places(self.noun, self.numbers[which])


class Strays(NamedTuple):
    """Positions that were left out for want of a time of their own."""

    places: Places
    position: Floats  # m, world


@dataclass
class States:
    """The vehicle's states, at strictly increasing times."""

    source: str  # the topic or columns they came from
    time: Floats  # s
    position: Floats  # m, world
    velocity: Floats | None = None  # m/s, world
    orientation: Floats | None = None  # unit quaternions x, y, z, w; body to world
    rates: Floats | None = None  # rad/s, body
    strays: Strays | None = None


@dataclass
class Commands:
    """One stream of commands. Each is timed by the state that it was made from."""

    source: str
    kind: str  # a key of COMMAND_PARTS
    time: Floats  # s, never decreasing
    values: Floats  # one column for each of COMMAND_PARTS[kind]
    sampled: bool = False  # glimpses of a faster stream, rather than each held until the next
    aboard: bool = False  # stamped by the autopilot, so without the link's delay
    scaled: bool = True  # False where the thrust was a throttle, scaled so that the flight hovers


class StatusChange(NamedTuple):
    """The filter entered `status` at `time`, s."""

    time: float
    status: Status
    reason: str = ""


@dataclass
class Reading:
    """How a file was read, and what is beyond doubt because its format or the user says so."""

    format: str = "states in memory"
    subject: str = ""  # the body, frames or messages that were taken for the vehicle
    unit: str = "m"  # of the file's positions
    axes: str = "enu"  # where the file's x, y and z point
    unit_known: bool = True
    axes_known: bool = True
    rival_axes: str = ""  # another reading that the format allows just as well
    unmeasured: str = ""  # those of "xyz" along which the log has no estimate


@dataclass
class Onboard:
    """What only an autopilot's own log holds."""

    attitude: Series | None = None  # quaternions as in `States`, often faster than the position
    rates: Series | None = None  # rad/s, body
    rate_setpoints: Series | None = None  # rad/s, body
    saturated: Series | None = None  # 1 while the rotors cannot give what is asked
    landed: Series | None = None  # 1 on the ground
    max_jerk: float | None = None  # m/s³: its own setting, where the commands have passed that
    smoothing: float = 0.0  # s of lag that the commands have already passed


@dataclass
class Log:
    """What one recording holds, and what was wrong with it."""

    states: States
    nominal: Commands | None = None
    safe: Commands | None = None
    statuses: list[StatusChange] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)
    onboard: Onboard | None = None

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
    axes: str = ""  # where the file's x, y and z point; empty leaves it to the format
    unit: str = ""  # of a table's positions, likewise
    body: str = ""  # the vehicle, where the log holds several
    frame_id: str = ""  # the cage's frame


def no_progress(work: str, share: float) -> None:
    """The `Progress` that shows nothing."""


def plausible(values: Floats) -> Mask:
    """The rows in which every value is finite and of a physical size."""
    return np.asarray((np.abs(values) < ABSURD).all(axis=1))
