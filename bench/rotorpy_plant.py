"""Every vehicle that RotorPy ships, with its stock gains and aerodynamics, as a plant for `fly`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from rotorpy.vehicles import (
    crazyflie_params,
    crazyfliebrushless_params,
    hummingbird_params,
    px4_sihsim_quadx_params,
)
from rotorpy.vehicles.multirotor import Multirotor
from scipy.integrate import OdeSolver

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import from_euler
from multicbf_ros.quadrotor.signals import Attitude, BodyRates, Command, Vector3, Wrench
from multicbf_ros.sim.vehicles.plant import Motion

VEHICLES = {
    "hummingbird": hummingbird_params.quad_params,
    "crazyflie": crazyflie_params.quad_params,
    "brushless": crazyfliebrushless_params.quad_params,
    # It ships no gains, being made for PX4, and cannot hover with those that RotorPy falls back on.
    # These are a guess at PX4's: 6.5 /s on the attitude, around a rate loop of 20 /s.
    "px4_quad": {"kp_att": 130.0, "kd_att": 20.0} | px4_sihsim_quadx_params.quad_params,
}
# RotorPy has one pair of gains for all axes. In yaw these would saturate the PX4 quadrotor's rotors
# at an error of 0.05 rad, and it would tip over. PX4's own yaw loop is far softer: here 1.25 /s.
_YAW_GAINS = {"px4_quad": (5.0, 4.0)}
GRAVITY = 9.81  # m/s², fixed in RotorPy
# RotorPy runs its attitude loop once a step, so this is also the slowest that loop runs: 200 Hz.
_MAX_STEP = 0.005  # s
_STEP_PER_RATE_LAG = 0.75  # sampled more slowly, the brushless Crazyflie's loop shakes by itself
_THRUST_CAP = 20.0  # N; RotorPy's Hummingbird has 50, ten times its weight, which would flatter


def declared(name: str) -> dict[str, float]:
    """The `vehicle.*` parameters that a user would write down for this vehicle."""
    facts = VEHICLES[name]
    return {
        "vehicle.mass": facts["mass"],
        "vehicle.inertia.xx": facts["Ixx"],
        "vehicle.inertia.yy": facts["Iyy"],
        "vehicle.inertia.zz": facts["Izz"],
        "vehicle.max_thrust": min(4 * facts["k_eta"] * facts["rotor_speed_max"] ** 2, _THRUST_CAP),
        "vehicle.max_tilt": 0.785,
        "vehicle.attitude_lag": facts["kd_att"] / facts["kp_att"],
        "vehicle.rate_lag": 1 / facts["kd_att"],
        "vehicle.thrust_lag": facts["tau_m"],
    }


class _TwoStage(OdeSolver):  # type: ignore[misc]
    """One second-order Runge-Kutta step: two evaluations, where RK45 takes eight or more.

    With the second stage at 3/4, the impulse of a rotor that lags by one step comes out exact.
    """

    def __init__(
        self, fun: Callable[..., Any], t0: float, y0: Any, t_bound: float, vectorized: bool
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)

    def _step_impl(self) -> tuple[bool, None]:
        t, y, dt = self.t, self.y, self.t_bound - self.t  # type: ignore[has-type]
        first = self.fun(t, y)
        self.y = y + dt * (first + 2 * self.fun(t + 0.75 * dt, y + 0.75 * dt * first)) / 3
        self.t = self.t_bound
        return True, None


class RotorPyPlant:
    """Starts in a hover, `mass_ratio` times as heavy as declared. `exact` keeps RotorPy's RK45.

    An `Accel` goes to RotorPy's `cmd_acc`, whose attitude loop holds a yaw of zero. A `Wrench`
    goes to `cmd_ctbm`, an `Attitude` to `cmd_ctatt`, and `BodyRates` to `cmd_ctbr`.
    """

    def __init__(
        self,
        name: str,
        start: Vector3,
        *,
        yaw: float = 0.0,
        mass_ratio: float = 1.0,
        exact: bool = False,
    ) -> None:
        facts = VEHICLES[name] | {"mass": VEHICLES[name]["mass"] * mass_ratio}
        self.motion = Motion(start, ZERO, from_euler(0.0, 0.0, yaw))
        self._mass_ratio = mass_ratio
        self._longest_step = min(_MAX_STEP, _STEP_PER_RATE_LAG / facts["kd_att"])  # s
        hover = math.sqrt(facts["mass"] * GRAVITY / (4 * facts["k_eta"]))
        self._state = {
            "x": np.array(start, dtype=float),
            "v": np.zeros(3),
            "q": np.array(self.motion.orientation),
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(4, min(hover, facts["rotor_speed_max"])),
        }
        integrator = None if exact else {"method": _TwoStage}
        self._model = Multirotor(facts, self._state, aero=True, integrator_kwargs=integrator)
        if name in _YAW_GAINS:
            self._model.kp_att, self._model.kd_att = (
                np.array([facts[key], facts[key], gain])
                for key, gain in zip(("kp_att", "kd_att"), _YAW_GAINS[name], strict=True)
            )

    def advance(self, command: Command | None, duration: float, wind: Vector3 = ZERO) -> None:
        """Hold `command` for `duration` s in `wind` (m/s, world)."""
        if command is None:
            return
        control = self._control(command)
        longest = _MAX_STEP if isinstance(command, Wrench) else self._longest_step
        steps = math.ceil(duration / longest - 1e-9) or 1
        self._state["wind"] = np.array(wind)
        for _ in range(steps):
            self._state = self._model.step(self._state, control, duration / steps)
        self.motion = Motion(*(tuple(self._state[key].tolist()) for key in "xvqw"))

    def _control(self, command: Command) -> dict[str, Any]:
        if isinstance(command, Wrench):
            self._model.control_abstraction = "cmd_ctbm"
            return {"cmd_thrust": command.thrust, "cmd_moment": np.array(command[1:])}
        if isinstance(command, Attitude):
            self._model.control_abstraction = "cmd_ctatt"
            return {"cmd_thrust": command.thrust, "cmd_q": np.array(command[1:])}
        if isinstance(command, BodyRates):
            self._model.control_abstraction = "cmd_ctbr"
            return {"cmd_thrust": command.thrust, "cmd_w": np.array(command[1:])}
        self._model.control_abstraction = "cmd_acc"
        # cmd_acc includes gravity. RotorPy multiplies it by the true mass, which would hide the
        # mass error: an autopilot knows only the declared one.
        force = np.array([command[0], command[1], command[2] + GRAVITY]) / self._mass_ratio
        if not force[1:].any():  # RotorPy divides by the length of this part
            force[2] = 1e-9
        return {"cmd_acc": force}
