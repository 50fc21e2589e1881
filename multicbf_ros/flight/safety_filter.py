"""The filter that the node runs: one `step` for each state, nominal command or watchdog tick."""

from __future__ import annotations

import os
from collections.abc import Mapping
from math import hypot, inf, nan
from typing import Any

from multicbf_ros.flight.config import Config
from multicbf_ros.flight.engagement import FollowWatch
from multicbf_ros.flight.faults import Fault, FaultLog
from multicbf_ros.flight.guard import UPRIGHT, Guard
from multicbf_ros.flight.phase import FlightPhase
from multicbf_ros.flight.reasons import reason_for
from multicbf_ros.flight.state_checks import StateChecks
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.flight.steering import STOPPED_SPEED, Steering
from multicbf_ros.flight.timeline import Timeline
from multicbf_ros.quadrotor.motion import ZERO, Motion
from multicbf_ros.quadrotor.pose_rates import PoseRates
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Accel, State, Vector3, Velocity, Wall, Wrench

Nominal = Accel | Velocity | Wrench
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
        self._motion = Motion()
        self._guard = guard = Guard(config, self._motion, self._phase.floor)
        turning = guard.rotation.axes if guard.rotation else (None, None, None)
        pose_rates = PoseRates(guard.translation.axes, turning)
        self._checks = StateChecks(
            self._faults, self._timeline, pose_rates, config.state_timeout, self._motion
        )
        self._watch = FollowWatch(guard.translation, config.vehicle.gravity)
        self._steering = Steering(guard.translation)
        self._steering.gains = guard.velocity_gains()
        self._nominal_type = NOMINAL_TYPES[config.input]
        self._begin()

    def _begin(self) -> None:
        self._timeline.arrival = -inf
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
            if timeline.advance(float(getattr(state, "time", nan) if now is None else now)):
                self._begin()
        except (TypeError, ValueError, OverflowError):
            self._faults.note(Fault.ZERO_STAMP)
        if nominal is not None:
            self._take_nominal(nominal)
        first = timeline.arrival == -inf
        if state is not None and self._checks.admit(state):
            self._take_state(first)
        elif state is None and nominal is None:
            timeline.note_tick()
            if timeline.clock - timeline.arrival <= self._config.state_timeout:
                return self._result
        self._result = result = self._decide()
        return result

    def _take_nominal(self, nominal: Nominal) -> None:
        expected = self._nominal_type
        try:
            usable = hypot(*nominal) < LARGEST_NOMINAL
            if type(nominal) is not expected:
                usable = usable and not isinstance(nominal, Nominal)  # a plain tuple will do
            self._nominal = expected(*map(float, nominal)) if usable else None
        except (TypeError, ValueError, OverflowError):
            self._nominal = None
        if self._nominal is None:
            self._faults.note(Fault.INVALID_NOMINAL)
        else:
            self._started = True
            self._nominal_arrival = self._timeline.clock

    def _take_state(self, first: bool) -> None:
        guard, phase, timeline = self._guard, self._phase, self._timeline
        motion, interval = self._motion, self._checks.interval
        commanded = self._result.command is not None
        if first:
            phase.begin(motion)
        else:
            lift = 1.0 + guard.translation.target[2] / self._config.vehicle.gravity
            acts = commanded and guard.engaged
            phase.update(motion, interval, lift if acts else None, self._checks.jumped)
        if interval < inf and commanded and not phase.floor.grounded:
            guard.observe(timeline.state_time)
            self._watch.update(motion, interval)
        else:
            guard.restart(timeline.state_time, not (first or phase.floor.grounded))
            self._watch.restart()
        if not 0.85 < timeline.period / guard.period < 1.15:
            guard.set_period(timeline.period)
            self._steering.gains = guard.velocity_gains()
        if type(self._nominal) is Velocity and self._nominal.yaw_rate and interval < inf:
            if self._result.status is not Status.HOLDING:
                guard.turn(self._nominal.yaw_rate, interval)

    def _decide(self) -> Result:
        """The state machine: the first condition that holds gives the status."""
        guard, timeline, config = self._guard, self._timeline, self._config
        age = timeline.clock - timeline.arrival
        if not self._started or age == inf:
            return Result(None, Status.WAITING)
        if age > config.state_timeout:
            return self._without_state(age)
        guard.look_ahead(timeline.state_time, age, False)

        grounded = self._phase.floor.grounded
        nominal = self._nominal
        if timeline.clock - self._nominal_arrival > config.nominal_timeout and nominal is not None:
            self._faults.note(Fault.NOMINAL_TIMEOUT)
            self._nominal = nominal = None
        if nominal is None and grounded:
            return Result(None, Status.GROUNDED)
        command = guard.command(self._wish(nominal))

        if self._motion.up[2] < UPRIGHT:
            if self._result.status is not Status.UPSET:
                self._faults.note(Fault.EXCESSIVE_TILT)
            status = Status.UPSET
        elif grounded:
            status = Status.GROUNDED
        elif not guard.engaged:
            status = Status.DISENGAGED
        elif (outside := self._outside()) is False and guard.barrier.overrun:
            status = Status.CANNOT_STOP
        elif nominal is None:
            status = Status.HOLDING
        elif outside:
            status = Status.RETURNING
        elif self._phase.landing:
            status = Status.LANDING
        elif self._watch.ignored and config.barrier == "robust":
            status = Status.DISENGAGED
        else:
            status = Status.FILTERING if guard.altered else Status.PASSING
        return Result(command, status)

    def _wish(self, nominal: Nominal | None) -> Accel | Wrench:
        """What the barrier is asked for: the nominal, or the filter's own steering."""
        steering, ahead = self._steering, self._guard.ahead
        if nominal is None:
            if not self._guard.engaged:
                steering.anchor = None
            return steering.hold(ahead)
        steering.anchor = None
        if not isinstance(nominal, Velocity):
            return nominal
        if self._phase.floor.grounded and nominal.z <= 0.0:
            return Accel(
                0.0, 0.0, -0.5 * self._config.vehicle.gravity
            )  # hover thrust could lift it
        return steering.follow(nominal[:3], ahead)

    def _without_state(self, age: float) -> Result:
        guard, config, before = self._guard, self._config, self._result.status
        if before not in (Status.BLIND_BRAKING, Status.STATE_LOST):
            self._faults.note(Fault.STATE_TIMEOUT)
        if self._result.command is None or self._phase.floor.grounded:
            return Result(None, Status.STATE_LOST)
        blind_for = age - config.state_timeout
        if before is not Status.STATE_LOST and blind_for < config.brake_time:
            guard.look_ahead(self._timeline.state_time, age, True)
            if blind_for < SHORTEST_BLIND_BRAKE or hypot(*guard.ahead.velocity) > STOPPED_SPEED / 2:
                braking = self._steering.follow(ZERO, guard.ahead, urgency=2.0)
                return Result(guard.command(braking), Status.BLIND_BRAKING)
        # An autopilot may keep the last command for seconds, so that one is a plain hover.
        if config.on_state_loss == "silent" and before is not Status.BLIND_BRAKING:
            return Result(None, Status.STATE_LOST)
        weight = config.vehicle.mass * config.vehicle.gravity
        hover = Wrench(weight, 0.0, 0.0, 0.0) if guard.rotation else Accel(0.0, 0.0, 0.0)
        return Result(hover, Status.STATE_LOST)

    def _outside(self) -> bool:
        x, y, z = self._motion.position
        (x_min, x_max), (y_min, y_max), (z_min, z_max), _, _ = self._config.box
        return not (
            x_min <= x <= x_max
            and y_min <= y <= y_max
            and z <= z_max
            and (z >= z_min or not self._phase.floor.in_force)
        )

    def allow_landing(self, allow: bool = True) -> None:
        """Open the floor for a descent at `landing_speed`. Touching down closes it again."""
        self._phase.allow_landing(allow)

    def set_engaged(self, engaged: bool) -> None:
        """Say whether the autopilot follows the commands. While it does not, none is learned from."""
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
        return reason_for(self.status, self._config, self.walls(), self._detail())

    def _detail(self) -> str:
        status, recent = self.status, self._faults.recent()
        if status is Status.DISENGAGED:
            return (
                "its motion differs from them" if self._guard.engaged else "the autopilot says so"
            )
        if status is Status.HOLDING or (status is Status.WAITING and self._timeline.arrival > -inf):
            if Fault.INVALID_NOMINAL in recent:
                return str(Fault.INVALID_NOMINAL.value)
            timeout = self._config.nominal_timeout
            return f"no nominal command for {timeout:g} s" if self._started else "no nominal yet"
        for fault in (Fault.INVALID_STATE, Fault.INVALID_ORIENTATION, Fault.REPEATED_STAMP):
            if fault in recent:
                return f"no usable state ({fault.value})"
        timeout = self._config.state_timeout
        return "no state yet" if status is Status.WAITING else f"no state for {timeout:g} s"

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
        roll, pitch, _ = to_euler(self._motion.orientation)
        measured = dict(
            zip(self._config.box._fields, (*self._motion.position, roll, pitch), strict=True)
        )
        walls: dict[str, Wall] = {}
        for output in self._guard.barrier.outputs:
            walls |= output.walls(getattr(self._config.box, output.name), measured[output.name])
        return walls
