"""The filter that the node runs: one `step` for each state, nominal command or watchdog tick."""

from __future__ import annotations

import os
from collections.abc import Mapping
from math import hypot, inf, nan, sqrt
from typing import Any

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.commands.steering import STOPPED_SPEED
from multicbf_ros.estimation.ahead import UPRIGHT
from multicbf_ros.estimation.estimate import FOLLOWING
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.source.timeline import Timeline
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.pipeline import Pipeline
from multicbf_ros.flight.reasons import Facts, reason_for
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.signals import Command, State, Vector3, Wall

Decision = tuple[Command | None, Status]
SHORTEST_BLIND_BRAKE = 0.3  # s
UNKNOWN_SPEED = 1.0  # m/s of deviation


class SafetyFilter:
    """Keeps a quadrotor in a box. It reads no clock, and `step` never raises."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._faults = FaultLog()
        self._timeline = Timeline(self._faults, config.vehicle.delay)
        self._pipeline = Pipeline(config, self._faults, self._timeline)
        self._accepted = KINDS[config.input].accepted
        self._begin()

    def _begin(self) -> None:
        self._timeline.begin()
        self._pipeline.begin()
        self._doubted_since = inf  # s on the timeline's clock, while the supervisor has a verdict
        self._hovered = False  # whether the hover that precedes silence has been sent
        self._started = False  # whether a nominal command has ever come
        self._nominal: Command | None = None  # None where the latest was not usable
        self._nominal_arrival = -inf  # s, on the timeline's clock
        self._result = Result(None, Status.WAITING)

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str], node_name: str | None = None) -> SafetyFilter:
        """Read the node's parameter file. Raises `ConfigError`, which names the key and the fix."""
        return cls(Config.from_yaml(path, node_name))

    @classmethod
    def from_dict(cls, parameters: Mapping[str, Any]) -> SafetyFilter:
        """The same from what stands under `ros__parameters`, with nested or dotted keys."""
        return cls(Config.from_dict(parameters))

    def step(
        self, state: State | None, nominal: Command | None, now: float | None = None
    ) -> Result:
        """The safe command. Pass None for a state or nominal of which there is no new one.

        `now` is the caller's clock in s, on which both time out. It defaults to the state's time.
        """
        timeline = self._timeline
        try:
            timeline.advance(float(getattr(state, "time", nan) if now is None else now))
            # A clock that goes back with the vehicle elsewhere is a simulation that starts again.
            if (
                timeline.clock < timeline.reset_until
                and state
                and self._pipeline.estimator.is_elsewhere(state.position)
            ):
                self._begin()
        except (AttributeError, TypeError, ValueError, OverflowError):
            pass  # the state's checks name the fault
        if nominal is not None:
            self._take_nominal(nominal)
        elif state is None:
            timeline.note_tick()
            fresh = timeline.clock - self._pipeline.believed_at <= self._config.state_timeout
            if fresh and self._doubted_since == inf:
                return self._result
        try:
            if state is not None:
                self._pipeline.observe(state, self._result.command is not None)
            command, status = self._decide()
            if command is not None and not hypot(*command) < inf:
                raise FloatingPointError
        except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError):
            # No known input gets here. If one does, silence hands over to the autopilot.
            self._faults.note(Fault.NUMERICAL_FAILURE)
            self._begin()
            return self._result
        self._result = result = tuple.__new__(Result, (command, status))  # skips a call
        return result

    def _take_nominal(self, nominal: Command) -> None:
        self._nominal = self._accepted(nominal)
        if self._nominal is None:
            self._faults.note(Fault.INVALID_NOMINAL)
        else:
            self._started = True
            self._nominal_arrival = self._timeline.clock

    def _decide(self) -> Decision:
        """The state machine: the first condition that holds gives the status."""
        pipeline, timeline, config = self._pipeline, self._timeline, self._config
        age = timeline.clock - pipeline.believed_at
        if not self._started or age == inf:
            return None, Status.WAITING
        if self._result.status is Status.WAITING and self._nominal:
            pipeline.consider_start(self._nominal)
        if age > config.state_timeout or pipeline.supervisor.verdict:
            return self._without_state(age - config.state_timeout)
        self._doubted_since, self._hovered = inf, False
        nominal, floor = self._nominal, pipeline.phase.floor
        if timeline.clock - self._nominal_arrival > config.nominal_timeout and nominal is not None:
            self._faults.note(Fault.NOMINAL_TIMEOUT)
            self._nominal = nominal = None
        if floor.grounded and nominal is None:
            self._started = False  # the next flight, too, is not the filter's to start
            return None, Status.WAITING

        command, altered, ahead = pipeline.command(nominal, False)

        if ahead.measured.upright < UPRIGHT:
            if self._result.status is not Status.UPSET:
                self._faults.note(Fault.EXCESSIVE_TILT)
            return command, Status.UPSET
        if floor.grounded:
            return command, Status.GROUNDED
        if not ahead.engaged:
            return command, Status.DISENGAGED
        inside = pipeline.cage.holds(ahead.measured.position, floor)
        if inside and pipeline.stages.barrier.overrun:
            return command, Status.CANNOT_STOP
        if nominal is None:
            return command, Status.HOLDING
        if not inside:
            return command, Status.RETURNING
        if pipeline.phase.landing:
            return command, Status.LANDING
        if pipeline.supervisor.stance is not FOLLOWING and config.robust:
            return command, Status.DISENGAGED
        return command, Status.FILTERING if altered else Status.PASSING

    def _without_state(self, blind_for: float) -> Decision:
        """After a timeout or in a doubt: brake on the last good estimate, and then hand over."""
        pipeline, config, before = self._pipeline, self._config, self._result.status
        clock, estimate = self._timeline.clock, pipeline.estimate
        assert estimate
        if pipeline.supervisor.verdict:
            self._doubted_since = min(self._doubted_since, clock)
            blind_for = max(blind_for, clock - self._doubted_since)
        elif before not in (Status.BLIND_BRAKING, Status.STATE_LOST):
            self._faults.note(Fault.STATE_TIMEOUT)
        if self._result.command is None or pipeline.phase.floor.grounded:
            return None, Status.STATE_LOST
        # Braking on a velocity that was never known would only throw the vehicle about.
        unsure = sqrt(estimate.velocity_variance)
        known = unsure < UNKNOWN_SPEED or hypot(*estimate.velocity) > 3.0 * unsure
        if before is not Status.STATE_LOST and blind_for < config.brake_time and known:
            braking, _, ahead = pipeline.command(None, True)
            speed = hypot(*ahead.leading.velocity)
            if blind_for < SHORTEST_BLIND_BRAKE or speed > STOPPED_SPEED / 2:
                return braking, Status.BLIND_BRAKING
        unheard_for = self._timeline.present() - self._timeline.backlog - pipeline.attitude.heard_at
        if pipeline.sets_moments and unheard_for < config.state_timeout:
            # Nobody else can keep this vehicle level, and its attitude is still known.
            return pipeline.command(None, True)[0], Status.STATE_LOST
        # An autopilot may keep the last command for seconds, so that one is a plain hover.
        if config.on_state_loss == "silent" and self._hovered:
            return None, Status.STATE_LOST
        self._hovered = True
        return pipeline.hand_over(), Status.STATE_LOST

    def allow_landing(self, allow: bool = True) -> None:
        """Open the floor for a descent at `landing_speed`. Touching down closes it again."""
        self._pipeline.phase.allow_landing(allow)

    def set_engaged(self, engaged: bool) -> None:
        """Say if the autopilot follows the commands. While not, nothing is learned from them."""
        self._pipeline.set_engaged(engaged)

    def update(self, parameters: Mapping[str, Any]) -> None:
        """Change the box and its margins in flight. On `ConfigError` nothing has changed."""
        self._config = self._config.updated(parameters)
        self._pipeline.configure(self._config)

    @property
    def config(self) -> Config:
        """The configuration in force."""
        return self._config

    @property
    def status(self) -> Status:
        """The status of the last step."""
        return self._result.status

    @property
    def reason(self) -> str:
        """That status in a sentence, with its cause."""
        pipeline, verdict = self._pipeline, self._pipeline.supervisor.verdict
        doubt = verdict.cause if verdict else pipeline.doubt
        facts = Facts(
            has_state=pipeline.estimate is not None,
            doubt=self._faults.sentence(doubt) if doubt else "",
            invalid_nominal=Fault.INVALID_NOMINAL in self._faults.recent(),
            engaged=pipeline.engaged,
            keeps_level=self._result.command is not None and not self._hovered,
        )
        return reason_for(self.status, self._config, self.walls(), facts)

    @property
    def counters(self) -> dict[str, int]:
        """How often each fault of the inputs has occurred, by its name."""
        return self._faults.counters()

    @property
    def warnings(self) -> list[str]:
        """The faults of the last few seconds, each in a sentence."""
        return [self._faults.sentence(fault) for fault in self._faults.recent()]

    @property
    def state_stamp(self) -> float:
        """The time of the state that the last command was made from, in s; NaN before the first."""
        return self._pipeline.stamp

    @property
    def disturbance(self) -> Vector3:
        """The estimated acceleration that no command causes, in m/s² in the world frame."""
        estimate = self._pipeline.estimate
        return estimate.disturbance if estimate and self._pipeline.engaged else (0.0, 0.0, 0.0)

    def walls(self) -> dict[str, Wall]:
        """Each closed bound, named like `x.max`, as the last state and command met it."""
        return self._pipeline.walls()
