"""A port turns a nominal command into what the barrier filters, and the result into a command."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.steering import VelocityLoop
from multicbf_ros.estimation.ahead import Ahead, Sent
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Accel, Command


@dataclass(slots=True)
class Wish:
    """What is asked of the vehicle, in the barrier's terms."""

    target: Any  # an `Accel`, or in full order a `Wrench`
    yaw_rate: float = 0.0  # rad/s
    changed: bool = False  # whether it already differs from what the pilot asked for


class Setup(NamedTuple):
    """What a port is built from."""

    vehicle: Vehicle
    velocity_loop: VelocityLoop
    tracker_gains: tuple[float, float] | None  # the paper's kp and kd; None derives them


class Inlet(Protocol):
    """The way in for one kind of nominal command."""

    def to_wish(self, nominal: Any, ahead: Ahead, floor: Floor) -> Wish:
        """What `nominal` aims for."""


class Outlet(Protocol):
    """The way out for one kind of safe command."""

    hover: Command  # holds the weight without a state
    spin_bandwidth: float | None  # rad/s at which a stray moment is learned, if it sets moments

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
