"""A filter between faulty sensors and an autopilot that has a failsafe, and faults of its own."""

import math
from collections.abc import Sequence
from typing import Any

from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.signals import Accel, State, Vector3
from multicbf_ros.sim.faults.sensors import Sensor
from multicbf_ros.sim.vehicles.plant import Plant

FAILSAFE_TIME = 0.5  # s of silence after which the autopilot stops the vehicle
FAILSAFE_GAINS = (2.0, 3.0)  # 1/s² and 1/s


class Rig:
    """Stands in for the filter in `loop.fly`. Without a `cage`, the nominal passes.

    The autopilot's axes are turned by `heading`, in rad, from the world's, and with `mirrored`
    its y is reversed. Its failsafe sees the truth, knows that the vehicle has `heaviness` times
    its declared mass, and holds its position. A vehicle flown by wrenches has none.
    """

    def __init__(
        self,
        cage: SafetyFilter | None,
        plant: Plant,
        sensors: Sequence[Sensor] = (),
        heading: float = 0.0,
        mirrored: bool = False,
        heaviness: float = 1.0,
    ) -> None:
        self._cage, self._plant, self._sensors = cage, plant, sensors
        self._turn, self._mirrored = complex(math.cos(heading), math.sin(heading)), mirrored
        self._heard: tuple[float, Any] = (0.0, None)  # the last command, and when, in s
        self._held: Vector3 | None = None  # m, world: where the failsafe took over
        self._hover = (heaviness - 1.0) * 9.81  # m/s²
        self.reasons: set[str] = set()  # for each status that was entered
        self.warnings: set[str] = set()  # at the same moments, and every tenth of a second

    def step(self, state: State | None, nominal: Any, now: float) -> Result:
        """What the vehicle flies. `nominal` is in the world's axes: a pilot allows for them."""
        if self._cage is None:
            return Result(nominal, Status.PASSING)
        cage, arrived = self._cage, [] if state is None else [state]
        before = cage.status
        for sensor in self._sensors:
            arrived = [out for each in arrived for out in sensor(each)]
        for each in arrived[:-1]:
            cage.step(each, None, now)
        command, status = cage.step(arrived[-1] if arrived else None, self._asked(nominal), now)
        if status is not before or now % 0.1 < 0.01:
            self.warnings.update(cage.warnings)
        if status is not before and status not in (Status.PASSING, Status.FILTERING):
            self.reasons.add(cage.reason)
        if command is not None:
            self._heard, self._held = (now, command), None
            return Result(self._flown(command), status)
        if type(self._heard[1]) is Accel and now - self._heard[0] > FAILSAFE_TIME:
            return Result(self._failsafe(), status)
        return Result(None, status)

    def _failsafe(self) -> Accel:
        motion, (stiffness, damping) = self._plant.motion, FAILSAFE_GAINS
        self._held = self._held or motion.position
        axes = zip(self._held, motion.position, motion.velocity, strict=True)
        x, y, z = (stiffness * (held - at) - damping * speed for held, at, speed in axes)
        return Accel(x, y, z + self._hover)

    def _asked(self, nominal: Any) -> Any:
        if type(nominal) is not Accel:
            return nominal
        level = complex(nominal.x, nominal.y) / self._turn
        return Accel(level.real, -level.imag if self._mirrored else level.imag, nominal.z)

    def _flown(self, command: Any) -> Any:
        if type(command) is not Accel:
            return command
        level = complex(command.x, -command.y if self._mirrored else command.y) * self._turn
        return Accel(level.real, level.imag, command.z)
