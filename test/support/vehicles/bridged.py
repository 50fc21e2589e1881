"""A bridge and its filter as their launch file starts them, and what the filter reports."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String

from multicbf_ros.resources import share_path

NOT_NEWS = {"quaternion_sign_flip", "clock_paused"}  # the tests themselves slow the clock
BAD_STATUSES = {"blind_braking", "state_lost", "holding", "upset"}


class Nodes:
    def __init__(self, graph, bridge):
        self.graph, self._name = graph, bridge
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        self.statuses = graph.listen(String, "safety_filter/status", 100)
        self._forgiven = {}

    def start_nodes(self, changes, bridges_own=None, file=None):
        """On the shipped file, or another `file`, with `changes`."""
        files = [file or share_path(f"config/{self._name}.yaml")]
        self.filter = self.graph.start("safety_filter", files, changes)
        self.bridge = self.graph.start(self._name, files, changes | (bridges_own or {}))

    def counts(self):
        """Of each fault. None until the filter has reported."""
        entries = (it for array in reversed(self.diagnostics) for it in array.status)
        latest = next((it for it in entries if "safety_filter" in it.name), None)
        values = latest.values if latest else None
        return values and {it.key[6:]: it.value for it in values if it.key.startswith("count.")}

    def forgive_the_start(self):
        """A node that joins a running simulation may get states before it gets `/clock`."""
        counts, of_clocks = self.counts(), ("foreign_clock", "stamp_jump", "state_backlog")
        self._forgiven = {it: counts.get(it) for it in of_clocks}

    def alarms(self):
        """The faults that the filter has counted, and the bad statuses that it has been in."""
        counts = dict(self.counts().items() - self._forgiven.items())
        statuses = {it.data for it in self.statuses}
        print("counted:", counts, "statuses:", statuses)
        return (counts.keys() - NOT_NEWS) | (statuses & BAD_STATUSES)


def top_speed(states):
    return max(math.hypot(*state.velocity) for state in states)


def stopping_distance(death, brakes, flown):
    """How far the states `flown` got from that at the filter's `death`, in m.

    The times of the bridge's `brakes` must begin within 0.2 s of it, and last the shipped 3 s.
    """
    farthest = max(math.dist(it.position, death.position) for it in flown)
    print(
        f"killed at {top_speed([death]):.1f} m/s; brakes after {brakes[0] - death.time:.2f} s; "
        f"gets {farthest:.1f} m further"
    )
    assert 0.0 < brakes[0] - death.time < 0.2
    assert brakes[-1] - brakes[0] == pytest.approx(3.0, abs=0.1)
    return farthest
