"""The four ways to fly a scenario: unfiltered, through each barrier, and through cbfpy."""

from collections.abc import Callable
from typing import Any

from multicbf_ros import Accel, Result, SafetyFilter, State, Status, Wrench
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.tracker import AttitudeTracker
from multicbf_ros.sim.loop import Filter
from multicbf_ros.sim.pilots.chaser import Nominal

BARRIERS = ("exponential", "robust")
CONTENDERS = ("unfiltered", "exponential", "cbfpy", "robust")


class _Peer:
    """A rule from state and nominal to command, with the exponential barrier's tracker."""

    def __init__(self, config: Config, rule: Callable[[State, Any], Accel | Wrench]) -> None:
        self._rule = rule
        self._tracks = config.output == "wrench"
        self._tracker = AttitudeTracker(config.vehicle, config.tracker_kp, config.tracker_kd)
        self._heading: float | None = None

    def step(self, state: State | None, nominal: Nominal | None, now: float) -> Result:
        if state is None or state.angular_velocity is None:
            return Result(None, Status.WAITING)
        command = self._rule(state, nominal)
        if self._tracks and isinstance(command, Accel):
            x, y, z, w = state.orientation
            p, q, r = state.angular_velocity
            if self._heading is None:
                self._heading = to_euler((x, y, z, w))[2]
            command = self._tracker.wrench(command, (x, y, z, w), (p, q, r), self._heading)
        return Result(command, Status.PASSING if command == nominal else Status.FILTERING)


def contender(name: str, config_for: Callable[[str], Config]) -> Filter:
    """A new filter for one flight. `config_for` gives the configuration for a barrier."""
    if name in BARRIERS:
        return SafetyFilter(config_for(name))
    config = config_for("exponential")
    if name == "unfiltered":
        return _Peer(config, lambda _state, nominal: nominal)
    from bench.gauntlet.cbfpy_rule import cbfpy_rule  # JAX takes seconds to load

    return _Peer(config, cbfpy_rule(config))
