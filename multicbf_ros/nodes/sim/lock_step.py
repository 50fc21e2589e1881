"""Decides when a simulator that drives the clock may take its next step."""

import time

PATIENCE = 5.0  # s of wall time after which a silent node is no longer waited for


class LockStep:
    """Waits for each peer to answer the latest state, so that a slow machine loses no command.

    A peer is waited for from its first answer, until it stays silent for `PATIENCE`. After that
    it must answer two states in a row, so that a slower publisher cannot stall every step.
    """

    def __init__(self) -> None:
        self._stamp = self._stamp_before = 0  # ns, of the latest two states
        self._sent_at = time.monotonic()
        self._answered: dict[str, bool] = {}
        self._last_heard: dict[str, int] = {}
        self._dropped: set[str] = set()

    def follows(self, peer: str) -> bool:
        """Whether `peer` is being waited for."""
        return peer in self._answered

    def sent(self, stamp: int) -> None:
        """A state with this stamp (ns) has gone out."""
        self._stamp_before, self._stamp, self._sent_at = self._stamp, stamp, time.monotonic()
        self._answered = dict.fromkeys(self._answered, False)

    def heard(self, peer: str, stamp: int) -> None:
        """`peer` has sent a command with this stamp (ns)."""
        # A stamp that does not move, such as zero, is no answer to any state.
        last = self._last_heard.get(peer, 0)
        if not last < stamp <= self._stamp:
            return
        self._last_heard[peer] = stamp
        if (last, stamp) == (self._stamp_before, self._stamp):
            self._dropped.discard(peer)
        if peer not in self._dropped:
            self._answered[peer] = stamp == self._stamp

    def complete(self) -> bool:
        """Whether every peer has answered."""
        return all(self._answered.values())

    def drop_silent(self) -> list[str]:
        """Once patience has run out, stop waiting for the peers that owe an answer; name them."""
        if time.monotonic() - self._sent_at < PATIENCE:
            return []
        silent = [peer for peer, done in self._answered.items() if not done]
        self._dropped.update(silent)
        for peer in silent:
            del self._answered[peer]
        return silent
