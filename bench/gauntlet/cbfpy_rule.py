"""The same box in cbfpy, with its default gains and solver.

It gets all that it has a place for: the margins and the limits on thrust and tilt. It has none
for delay, lag or a disturbance.
"""

import dataclasses
import functools
import math
import os
from collections.abc import Callable
from typing import Any

os.environ.setdefault("JAX_ENABLE_X64", "1")
os.environ.setdefault("JAX_PLATFORMS", "cpu")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")

import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig

from multicbf_ros import Accel, State, Wrench
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.rotations import to_euler

_LEAST_LIFT = 0.3  # of gravity, to keep the attitude under control


class _Box(CBFConfig):  # type: ignore[misc]
    """Bounds on the first three states. They are arguments, so that one compilation serves all."""

    def __init__(self, states: int, u_min: list[float], u_max: list[float]) -> None:
        bounds = (np.zeros(3), np.full(3, 2.0))
        super().__init__(n=states, m=len(u_min), u_min=u_min, u_max=u_max, init_args=bounds)

    def h_2(self, z: Any, low: Any, high: Any) -> Any:
        return jnp.concatenate([z[:3] - low, high - z[:3]])


class _ReducedOrder(_Box):
    """State: position and velocity. Input: acceleration."""

    def __init__(self, vehicle: Vehicle) -> None:
        gravity = vehicle.gravity
        side = gravity * math.tan(vehicle.max_tilt) / math.sqrt(2)
        up = math.sqrt((vehicle.max_thrust / vehicle.mass) ** 2 - 2 * side**2) - gravity
        super().__init__(6, [-side, -side, (_LEAST_LIFT - 1) * gravity], [side, side, up])

    def f(self, z: Any, *_bounds: Any) -> Any:
        return jnp.concatenate([z[3:], jnp.zeros(3)])

    def g(self, z: Any, *_bounds: Any) -> Any:
        return jnp.vstack([jnp.zeros((3, 3)), jnp.eye(3)])


class _FullOrder(_Box):
    """State: z, roll, pitch, climb rate, body rates. Input: thrust per mass, moment per inertia."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._gravity, self._inertia = vehicle.gravity, np.array(vehicle.inertia)
        spin = list(vehicle.rotor_offset * vehicle.mass * vehicle.gravity / self._inertia)
        least = [_LEAST_LIFT * vehicle.gravity] + [-limit for limit in spin]
        super().__init__(7, least, [vehicle.max_thrust / vehicle.mass, *spin])

    def f(self, z: Any, *_bounds: Any) -> Any:
        _, roll, pitch, climb, p, q, r = z
        sin, cos = jnp.sin(roll), jnp.cos(roll)
        angle_rates = [p + (q * sin + r * cos) * jnp.tan(pitch), q * cos - r * sin]
        gyroscopic = -jnp.cross(z[4:], self._inertia * z[4:]) / self._inertia
        return jnp.concatenate([jnp.array([climb, *angle_rates, -self._gravity]), gyroscopic])

    def g(self, z: Any, *_bounds: Any) -> Any:
        gains = jnp.array([jnp.cos(z[1]) * jnp.cos(z[2]), 1.0, 1.0, 1.0])
        return jnp.vstack([jnp.zeros((3, 4)), jnp.diag(gains)])


@functools.cache
def _compiled(mode: str, vehicle: Vehicle) -> Any:
    return CBF.from_config((_FullOrder if mode == "full_order" else _ReducedOrder)(vehicle))


def cbfpy_rule(config: Config) -> Callable[[State, Any], Accel | Wrench]:
    """The function from a state and a nominal command to cbfpy's safe command."""
    box, vehicle = config.box, config.vehicle
    solve = _compiled(config.mode, dataclasses.replace(vehicle, delay=0.0)).safety_filter

    def reduced_order(state: State, nominal: Accel) -> Accel:
        low, high = np.array(box[:3]).T
        z = np.hstack([state.position, np.asarray(state.velocity)])
        safe = solve(z, np.array(nominal), low + config.margin, high - config.margin)
        return Accel(*safe.tolist())

    def full_order(state: State, nominal: Wrench) -> Wrench:
        low, high = np.array(box[2:]).T
        margins = np.array([config.margin, config.angle_margin, config.angle_margin])
        scale = np.array([vehicle.mass, *vehicle.inertia])
        qx, qy, qz, qw = state.orientation
        roll, pitch, _ = to_euler((qx, qy, qz, qw))
        climb, rates = np.asarray(state.velocity)[2], np.asarray(state.angular_velocity)
        z = np.array([state.position[2], roll, pitch, climb, *rates])
        safe = solve(z, np.array(nominal) / scale, low + margins, high - margins)
        return Wrench(*(np.asarray(safe) * scale).tolist())

    return full_order if config.mode == "full_order" else reduced_order
