"""The filter that the node runs: one `step` for each state, nominal command or watchdog tick."""

from __future__ import annotations

import os
from collections.abc import Mapping
from math import hypot, inf, nan
from typing import Any

from multicbf_ros.commands.steering import STOPPED_SPEED
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.timeline import Timeline
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.guard import UPRIGHT, Guard
from multicbf_ros.flight.observation import Observation
from multicbf_ros.flight.phase import FlightPhase
from multicbf_ros.flight.reasons import cause_of, reason_for
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Accel, State, Vector3, Velocity, Wall, Wrench

Nominal = Accel | Velocity | Wrench
Decision = tuple[Accel | Wrench | None, Status]
NOMINAL_TYPES: dict[str, type[Nominal]] = {"accel": Accel, "velocity": Velocity, "wrench": Wrench}
LARGEST_NOMINAL = 1e9  # in the command's own units; squares of it stay far from overflow
SHORTEST_BLIND_BRAKE = 0.3  # s


class SafetyFilter:
    """Keeps a quadrotor in a box. It reads no clock, and `step` never raises."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._faults = FaultLog()
        self._timeline = Timeline(self._faults)
        self._phase = FlightPhase(config)
        self._guard = Guard(config, self._phase.floor)
        self._observation = Observation(
            config, self._faults, self._timeline, self._phase, self._guard
        )
        self._nominal_type = NOMINAL_TYPES[config.input]
        self._begin()

    def _begin(self) -> None:
        self._timeline.arrival = self._timeline.reset_until = -inf
        self._started = False  # whether a nominal command has ever come
        self._nominal: Nominal | None = None  # None where the latest was not usable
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
        self, state: State | None, nominal: Nominal | None, now: float | None = None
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
                and self._observation.moved_away(state)
            ):
                self._begin()
        except (AttributeError, TypeError, ValueError, OverflowError):
            pass  # the state's checks name the fault
        if nominal is not None:
            self._take_nominal(nominal)
        elif state is None:
            timeline.note_tick()
            if timeline.clock - timeline.arrival <= self._config.state_timeout:
                return self._result
        try:
            if state is not None:
                self._observation.take(state, self._result.command is not None)
            command, status = self._decide()
            if command is not None and not hypot(*command) < inf:
                raise FloatingPointError
        except (ArithmeticError, TypeError, ValueError):
            # No known input gets here. If one does, silence hands over to the autopilot.
            self._faults.note(Fault.NUMERICAL_FAILURE)
            self._begin()
            return self._result
        self._result = result = tuple.__new__(Result, (command, status))  # skips a call
        return result

    def _take_nominal(self, nominal: Nominal) -> None:
        expected = self._nominal_type
        try:
            if not hypot(*nominal) < LARGEST_NOMINAL:
                self._nominal = None
            elif type(nominal) is expected and type(nominal[0]) is float:
                self._nominal = nominal
            elif isinstance(nominal, expected) or not isinstance(nominal, Nominal):
                self._nominal = expected(*map(float, nominal))  # a plain sequence will do
            else:
                self._nominal = None
        except (TypeError, ValueError, OverflowError):
            self._nominal = None
        if self._nominal is None:
            self._faults.note(Fault.INVALID_NOMINAL)
        else:
            self._started = True
            self._nominal_arrival = self._timeline.clock

    def _decide(self) -> Decision:
        """The state machine: the first condition that holds gives the status."""
        guard, timeline, config = self._guard, self._timeline, self._config
        age = timeline.clock - timeline.arrival
        if not self._started or age == inf:
            return None, Status.WAITING
        start = timeline.state_time + age + config.vehicle.delay
        if age > config.state_timeout:
            return self._without_state(age - config.state_timeout, start)
        nominal = self._nominal
        if timeline.clock - self._nominal_arrival > config.nominal_timeout and nominal is not None:
            self._faults.note(Fault.NOMINAL_TIMEOUT)
            self._nominal = nominal = None
        grounded = self._phase.floor.grounded
        if grounded and nominal is None:
            self._started = False  # the next flight, too, is not the filter's to start
            return None, Status.WAITING

        guard.look_ahead(start, False)
        if nominal is None or type(nominal) is Velocity:
            command = guard.command(self._steer(nominal))
        else:
            guard.steering.anchor = None
            command = guard.command(nominal)

        if guard.motion.upright < UPRIGHT:
            if self._result.status is not Status.UPSET:
                self._faults.note(Fault.EXCESSIVE_TILT)
            return command, Status.UPSET
        if grounded:
            return command, Status.GROUNDED
        if not guard.engaged:
            return command, Status.DISENGAGED
        inside = self._inside()
        if inside and guard.barrier.overrun:
            return command, Status.CANNOT_STOP
        if nominal is None:
            return command, Status.HOLDING
        if not inside:
            return command, Status.RETURNING
        if self._phase.landing:
            return command, Status.LANDING
        if self._observation.following.ignored and config.barrier == "robust":
            return command, Status.DISENGAGED
        return command, Status.FILTERING if guard.altered else Status.PASSING

    def _steer(self, velocity: Velocity | None) -> Accel:
        """The acceleration that follows a velocity, or without one brakes and holds."""
        guard = self._guard
        if velocity is not None or not guard.engaged:
            guard.steering.anchor = None
        if velocity is None:
            return guard.steering.hold(guard.ahead)
        if self._phase.floor.grounded:
            return guard.steering.lift_off(velocity[:3], guard.ahead, guard.held_for)
        if velocity.yaw_rate:
            guard.turn(velocity.yaw_rate)
        return guard.steering.follow(velocity[:3], guard.ahead)

    def _without_state(self, blind_for: float, start: float) -> Decision:
        guard, config, before = self._guard, self._config, self._result.status
        if before not in (Status.BLIND_BRAKING, Status.STATE_LOST):
            self._faults.note(Fault.STATE_TIMEOUT)
        if self._result.command is None or self._phase.floor.grounded:
            return None, Status.STATE_LOST
        if before is not Status.STATE_LOST and blind_for < config.brake_time:
            guard.look_ahead(start, True)
            if blind_for < SHORTEST_BLIND_BRAKE or hypot(*guard.ahead.velocity) > STOPPED_SPEED / 2:
                braking = guard.steering.follow(ZERO, guard.ahead, urgency=2.0)
                return guard.command(braking), Status.BLIND_BRAKING
        # An autopilot may keep the last command for seconds, so that one is a plain hover.
        if config.on_state_loss == "silent" and before is not Status.BLIND_BRAKING:
            return None, Status.STATE_LOST
        weight = config.vehicle.mass * config.vehicle.gravity
        hover = Wrench(weight, 0.0, 0.0, 0.0) if guard.rotation else Accel(0.0, 0.0, 0.0)
        return hover, Status.STATE_LOST

    def _inside(self) -> bool:
        x, y, z = self._guard.motion.position
        (x_min, x_max), (y_min, y_max), (z_min, z_max), _, _ = self._config.box
        return (
            x_min <= x <= x_max
            and y_min <= y <= y_max
            and z <= z_max
            and (z >= z_min or not self._phase.floor.in_force)
        )

    def allow_landing(self, allow: bool = True) -> None:
        """Open the floor for a descent at `landing_speed`. Touching down closes it again."""
        self._phase.allow_landing(allow)

    def set_engaged(self, engaged: bool) -> None:
        """Say if the autopilot follows the commands. While not, nothing is learned from them."""
        self._guard.engaged = engaged

    def update(self, parameters: Mapping[str, Any]) -> None:
        """Change the box and its margins in flight. On `ConfigError` nothing has changed."""
        self._config = self._phase.config = config = self._config.updated(parameters)
        self._guard.configure(config)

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
        has_state = self._timeline.arrival > -inf
        cause = cause_of(
            self.status, self._config, self._faults.recent(), has_state, self._guard.engaged
        )
        return reason_for(self.status, self._config, self.walls(), cause)

    @property
    def counters(self) -> dict[str, int]:
        """How often each fault of the inputs has occurred, by its name."""
        return self._faults.counters()

    @property
    def warnings(self) -> list[str]:
        """The faults of the last few seconds, each in a sentence."""
        return [fault.value for fault in self._faults.recent()]

    @property
    def state_stamp(self) -> float:
        """The time of the state that the last command was made from, in s; NaN before the first."""
        return self._timeline.stamp

    @property
    def disturbance(self) -> Vector3:
        """The estimated acceleration that no command causes, in m/s² in the world frame."""
        x, y, z = self._guard.translation.axes
        return x.disturbance, y.disturbance, z.disturbance

    def walls(self) -> dict[str, Wall]:
        """Each closed bound, named like `x.max`, as the last state and command met it."""
        return self._guard.walls()
