"""The population's vehicle, as a plant for `sim.loop.fly`."""

from typing import NamedTuple

import numpy as np

from bench.population import dynamics
from bench.population.dynamics import GRAVITY
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Command, Vector3
from multicbf_ros.sim.vehicles.plant import Motion

# By the name of a command's type: where it enters the autopilot, and what fills it to five numbers.
_ENTRIES = {
    "Velocity": (dynamics.VELOCITY, (0.0,)),  # x, y, z, yaw rate
    "Accel": (dynamics.ACCEL, (0.0, 0.0)),
    "Attitude": (dynamics.ATTITUDE, ()),  # thrust, and a quaternion's x, y, z, w
    "BodyRates": (dynamics.RATES, (0.0,)),  # thrust, x, y, z
    "Wrench": (dynamics.WRENCH, (0.0,)),
}


class Airframe(NamedTuple):
    """The truth about one vehicle. The air's forces have the form of RotorPy's."""

    mass: float  # kg
    declared_mass: float  # kg, as the autopilot and the filter believe
    tilt_inertia: float  # kg m², about body x and y
    yaw_inertia: float  # kg m²
    rotor_offset: float  # m
    yaw_lever: float  # m
    max_thrust: float  # N
    max_tilt: float  # rad
    attitude_lag: float  # s
    rate_lag: float  # s
    thrust_lag: float  # s
    velocity_lag: float = 0.5  # s
    thrust_law: int = dynamics.PROJECTED
    air_mode: bool = False
    linear_drag: float = 0.0  # 1/s, alike in every direction
    frame_drag: float = 0.0  # 1/m: deceleration over airspeed squared
    rotor_drag: float = 0.0  # 1/s in the rotors' plane, at a hover; it grows with their speed
    inflow_drag: float = 0.0  # 1/s, the same along their axis
    air_lift: float = 0.0  # 1/m: lift over the square of the airspeed in the rotors' plane

    def declared(self) -> dict[str, float]:
        """The `vehicle.*` parameters that its user would write down."""
        alike = ("max_thrust", "max_tilt", "attitude_lag", "rate_lag", "thrust_lag")
        facts = {name: getattr(self, name) for name in (*alike, "rotor_offset", "yaw_lever")}
        facts |= {"inertia.xx": self.tilt_inertia, "inertia.yy": self.tilt_inertia}
        facts |= {"inertia.zz": self.yaw_inertia, "mass": self.declared_mass}
        return {f"vehicle.{name}": value for name, value in facts.items()}


_RECORD = np.dtype([(name, float) for name in Airframe._fields])


class FastPlant:
    """Starts in a hover, and waits there for the first command. It has no ground."""

    def __init__(self, airframe: Airframe, start: Vector3, yaw: float = 0.0) -> None:
        self._facts = np.array([tuple(airframe)], _RECORD)
        self._state = dynamics.hovering(start, yaw, airframe.mass * GRAVITY / airframe.max_thrust)
        self._publish()

    def advance(self, command: Command | None, duration: float, wind: Vector3 = ZERO) -> None:
        """Hold `command`, of any kind, for `duration` s in `wind` (m/s, world)."""
        if command is not None:
            level, filling = _ENTRIES[type(command).__name__]
            inputs = map(float, (*wind, *command, *filling))
            dynamics.advance(self._state, self._facts, level, duration, *inputs)
            self._publish()

    def _publish(self) -> None:
        s = self._state.tolist()
        self.motion = Motion(
            (s[0], s[1], s[2]), (s[3], s[4], s[5]), (s[6], s[7], s[8], s[9]), (s[10], s[11], s[12])
        )
