"""A calm figure of eight, and a sound controller that flies it in any kind of command."""

import math
from dataclasses import dataclass

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.signals import Accel, Command, Position, Vector3, Velocity
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.pilots.chaser import Pilot
from multicbf_ros.sim.vehicles.plant import Motion

_EASE_IN = 2.0  # s, the time constant with which it gathers speed from rest


@dataclass(frozen=True)
class Eight:
    """Starts at rest in its `centre`, and reaches `size` to each side, both in m, world."""

    centre: Vector3
    size: Vector3 = (1.0, 0.5, 0.2)
    lap: float = 8.0  # s

    def at(self, time: float) -> Position:
        """The setpoint at `time` s, with its velocity and acceleration."""
        fading, pace = math.exp(-time / _EASE_IN), math.tau / self.lap
        phase = pace * (time - _EASE_IN * (1.0 - fading))
        rate, growth = pace * (1.0 - fading), pace * fading / _EASE_IN
        waves = [
            (size, n, math.sin(n * phase), math.cos(n * phase))
            for size, n in zip(self.size, (1, 2, 1), strict=True)
        ]
        x, y, z = (at + a * sin for at, (a, _, sin, _) in zip(self.centre, waves, strict=True))
        velocity = (a * n * rate * cos for a, n, _, cos in waves)
        accel = (a * n * (growth * cos - n * rate * rate * sin) for a, n, sin, cos in waves)
        return Position(x, y, z, None, *velocity, *accel)

    def pilot(self, config: Config, heading: float | None = None) -> Pilot:
        """A PD law with feed-forward, slow enough for its inner loops, in `config.input`."""
        vehicle, kind = config.vehicle, config.input
        cascade = Cascade.for_vehicle(vehicle)
        inner = 1.0 / cascade.attitude_gain if kind in ("rates", "wrench") else vehicle.attitude_lag
        kd = min(0.45 / (inner + vehicle.delay), 3.0)
        gains = ((0.3 * kd, kd), (0.3 * kd, kd), (1.5, 3.0))  # 1/s, on position and on velocity

        def fly(time: float, motion: Motion) -> Command:
            goal = self.at(time)
            if kind == "position":
                return goal._replace(yaw=heading)
            axes = zip(gains, goal[:3], goal[4:7], motion.position, strict=True)
            wanted = [speed + gain * (place - at) for (gain, _), place, speed, at in axes]
            if kind == "velocity":
                return Velocity(*wanted)
            pulls = zip(gains, wanted, goal[7:], motion.velocity, strict=True)
            accel = Accel(*(ahead + gain * (speed - has) for (_, gain), speed, ahead, has in pulls))
            return accel if kind == "accel" else cascade.command(kind, accel, motion, heading)

        return fly
