"""Nominal controllers that chase setpoints, knowing nothing of the box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from multicbf_ros.quadrotor.signals import Accel, Command, Vector3, Velocity, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker
from multicbf_ros.sim.vehicles.plant import Motion, clip

Nominal = Command
Pilot = Callable[[float, Motion], Nominal]  # takes the time since the flight began, s


@dataclass(frozen=True)
class Chaser:
    """Flies to each of `setpoints` (m, world) for `period` s in turn, then starts over.

    The methods `accel` and `velocity` are pilots, and `wrench_pilot` makes one.
    """

    setpoints: Sequence[Vector3]
    period: float = 4.0  # s
    kp: float = 4.0  # 1/s²
    kd: float = 3.0  # 1/s
    max_accel: float = math.inf  # m/s² on each axis
    max_speed: float = math.inf  # m/s on each axis

    def setpoint(self, time: float) -> Vector3:
        """Where it wants to be at `time`."""
        return self.setpoints[int(time / self.period) % len(self.setpoints)]

    def velocity(self, time: float, motion: Motion) -> Velocity:
        """The outer half of the PD law: a speed in proportion to the distance left."""
        x, y, z = (
            clip(self.kp / self.kd * (goal - position), self.max_speed)
            for goal, position in zip(self.setpoint(time), motion.position, strict=True)
        )
        return Velocity(x, y, z)

    def accel(self, time: float, motion: Motion) -> Accel:
        """The PD law kp (setpoint - position) - kd velocity, within the limits."""
        x, y, z = (
            clip(self.kd * (wanted - speed), self.max_accel)
            for wanted, speed in zip(self.velocity(time, motion)[:3], motion.velocity, strict=True)
        )
        return Accel(x, y, z)

    def wrench_pilot(self, tracker: AttitudeTracker, heading: float = 0.0) -> Pilot:
        """The same law, through an attitude loop that holds `heading` (rad)."""

        def pilot(time: float, motion: Motion) -> Wrench:
            accel = self.accel(time, motion)
            return tracker.wrench(accel, motion.orientation, motion.rates, heading)

        return pilot
