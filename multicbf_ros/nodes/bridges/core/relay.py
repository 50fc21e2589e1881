"""Decides what a bridge sends: each safe command once, a brake if the filter dies, or nothing."""

from enum import Enum
from math import inf

from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.signals import Command

TICK = 0.02  # s between calls of `due`, at most
# Seven missed heartbeats. With a tick, and one heartbeat on its way, braking starts within 0.2 s.
HEARTBEAT_TIMEOUT = 0.15  # s
NOT_FLYING = (Status.WAITING, Status.GROUNDED)


class Order(Enum):
    """What `Relay.due` gives in place of a command."""

    BRAKE = "brake"


class Relay:
    """Never repeats a command, so none that it gives is stale. Times are in s, on any one clock.

    A filter that flies is never silent for more than `longest_gap`, unless it means to be.
    """

    def __init__(self, max_rate: float, brake_time: float, longest_gap: float) -> None:
        self._spacing, self._brake_time, self._longest_gap = 1.0 / max_rate, brake_time, longest_gap
        self.status: Status | None = None  # in the last heartbeat
        self.engaged = True
        self._unsent: Command | None = None
        self._alive_at = self._commanded_at = self._next_slot = -inf
        self._braking_since: float | None = None

    @property
    def braking(self) -> bool:
        return self._braking_since is not None

    def heartbeat(self, status: Status, now: float) -> None:
        """A filter that has been restarted does not end the braking until it has a command."""
        self.status, self._alive_at = status, now

    def command(self, command: Command, now: float) -> None:
        self._unsent, self._braking_since = command, None
        self._alive_at = self._commanded_at = now

    def set_engaged(self, engaged: bool) -> None:
        """A vehicle that someone has taken over is theirs, also if they hand it straight back."""
        self.engaged = engaged
        if not engaged:
            self._braking_since = None

    def abandon(self, now: float) -> None:
        """Take the filter for dead, and brake if it was flying the vehicle."""
        was_commanding = abs(self._alive_at - self._commanded_at) <= self._longest_gap
        if was_commanding and self.engaged and self.status not in (None, *NOT_FLYING):
            self._braking_since = now
        self._unsent, self._commanded_at = None, -inf

    def due(self, now: float) -> Command | Order | None:
        """What to send now. Call it after each command, and every `TICK`."""
        # The absolute values let a clock that jumps back expire things too.
        if abs(now - self._alive_at) > HEARTBEAT_TIMEOUT:
            self.abandon(now)
        if self._braking_since is not None and abs(now - self._braking_since) >= self._brake_time:
            self._braking_since = None
        if abs(now - self._commanded_at) > self._spacing + HEARTBEAT_TIMEOUT:
            self._unsent = None
        order = Order.BRAKE if self.braking else self._unsent
        if order is None or 0.0 < self._next_slot - now <= self._spacing:
            return None
        # A late command leaves the next one its slot, so that jitter does not halve the rate.
        self._next_slot = max(min(self._next_slot, now), now - 0.5 * self._spacing) + self._spacing
        self._unsent = None
        return order
