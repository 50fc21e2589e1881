"""A port turns a nominal command into what the barrier filters, and the result into a command."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import hypot
from typing import Any, NamedTuple, Protocol

from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.commands.steering import VelocityLoop
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import COMMANDS, Accel, Command, Position

LARGEST_NOMINAL = 1e9  # in the command's own units; squares of it stay far from overflow


@dataclass(slots=True)
class Wish:
    """What is asked of the vehicle, in the barrier's terms."""

    target: Any  # an `Accel`, or in full order a `Wrench`
    yaw_rate: float = 0.0  # rad/s
    changed: bool = False  # whether it already differs from what the pilot asked for
    heading: float | None = None  # rad, world; None holds the one that the yaw rate has led to
    nominal: Command | None = None  # the pilot's own command, where an outlet may pass it on

    def untouched(self, safe: Accel, kind: type) -> Any:
        """The pilot's command, if it is of this `kind` and nothing has changed it. Else None."""
        if safe is self.target and not self.changed and type(self.nominal) is kind:
            return self.nominal
        return None


class Setup(NamedTuple):
    """What a port is built from."""

    vehicle: Vehicle
    velocity_loop: VelocityLoop
    tracker_gains: tuple[float, float] | None  # the paper's kp and kd; None derives them
    cage: Callable[[], Cage]  # the one in force


class Inlet(Protocol):
    """The way in for one kind of nominal command."""

    def to_wish(self, nominal: Any, ahead: Ahead, floor: Floor) -> Wish:
        """What `nominal` aims for."""


class Outlet(Protocol):
    """The way out for one kind of safe command."""

    spin_bandwidth: float | None  # rad/s at which a stray moment is learned, if it sets moments

    @property
    def hover(self) -> Command:
        """What holds the weight without a state."""

    def pace(self, period: float) -> float:
        """Adapt to states every `period` s. Returns the tilt's lag then, in s."""

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        """The wish for an acceleration of the filter's own, as when it brakes and holds."""

    def to_command(self, safe: Any, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        """The command that gives `safe`, which the barrier has made of `wish`."""


class Kind(NamedTuple):
    """One kind of command: its type, how ROS carries it, and its ways in and out if it has them."""

    type: Any  # a named tuple of floats
    messages: tuple[str, ...]  # of `geometry_msgs`; the first is the one that is published
    slots: tuple[int, ...]  # where each field stands among the message's numbers
    frame: str  # "world" or "body"
    inlet: Callable[[Setup], Inlet] | None = None
    outlet: Callable[[Setup], Outlet] | None = None
    depth: int = 0  # how many of the autopilot's loops, from the attitude's on, its sender closes
    reader: Callable[[Sequence[float]], Command] | None = None  # where the slots do not say it all
    is_usable: Callable[[Any], bool] | None = None  # where finite numbers may yet mean nothing

    def read(self, values: Sequence[float]) -> Command:
        """The command in the numbers of its message."""
        if self.reader:
            return self.reader(values)
        command: Command = self.type(*[values[slot] for slot in self.slots])
        return command

    def accepted(self, nominal: Any) -> Command | None:
        """`nominal` as a command of this kind in plain floats, or None if it is no usable one."""
        try:
            if type(nominal) is not self.type or type(nominal[0]) is not float:
                if isinstance(nominal, COMMANDS) and not isinstance(nominal, self.type):
                    return None
                hypot(
                    *(it for it in nominal if it is not None)
                )  # raises for text, which `float` would read
                nominal = self.type(*(it if it is None else float(it) for it in nominal))
            numbers = nominal
            if self.type is Position and nominal.yaw is None:
                numbers = nominal[:3] + nominal[4:]
            usable = hypot(*numbers) < LARGEST_NOMINAL
        except (TypeError, ValueError, OverflowError):
            return None
        return nominal if usable and (not self.is_usable or self.is_usable(nominal)) else None
