"""The paper's planar full-order problem, as each contender's user would write it.

The state is (x, z, theta, x', z', theta') and the input (F, M). The outputs z and theta are
bounded, all poles are -1, and the weight is G = BᵀB with B = diag(cos theta, 1).
"""

from __future__ import annotations

import importlib.util
import math
import os
from collections.abc import Callable, Sequence
from typing import Any

import daqp
import numpy as np
import sympy

from multicbf_ros.cbf import Barrier, BoxFilter, derive

GRAVITY = 9.81  # m/s²
Z_MIN, Z_MAX = 0.3, 0.9  # m
TILT_MAX = 0.5  # rad

Solver = Callable[[Sequence[float], Sequence[float]], Any]


def samples(count: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return states inside the box and nominal commands, of which about half are unsafe."""
    generator = np.random.default_rng(seed)
    states = generator.uniform(
        [-1.0, Z_MIN, -TILT_MAX, -1.0, -0.1, -0.1],
        [1.0, Z_MAX, TILT_MAX, 1.0, 0.1, 0.1],
        (count, 6),
    )
    nominals = generator.uniform(-0.3, 0.3, (count, 2))
    nominals[:, 0] += GRAVITY / np.cos(states[:, 2])
    return states, nominals


def closed_form() -> BoxFilter:
    state = sympy.symbols("x z theta vx vz omega")
    _, z, theta, *rates = state
    f = [*rates, 0, -GRAVITY, 0]
    g = [[0, 0]] * 3 + [[-sympy.sin(theta), 0], [sympy.cos(theta), 0], [0, 1]]
    barriers = [Barrier(Z_MIN, Z_MAX), Barrier(-TILT_MAX, TILT_MAX)]
    return BoxFilter(derive(state, f, g, [z, theta]), barriers)


def daqp_with_assembly(state: Sequence[float], nominal: Sequence[float]) -> Any:
    """Lie derivatives by hand in plain floats, five small arrays, two two-sided rows."""
    _, z, theta, _, vz, omega = state
    thrust, moment = nominal
    cos = math.cos(theta)
    a_z, a_theta = 2.0 * vz - GRAVITY, 2.0 * omega
    return daqp.solve(
        np.array([[cos * cos, 0.0], [0.0, 1.0]]),
        np.array([-cos * cos * thrust, -moment]),
        np.array([[cos, 0.0], [0.0, 1.0]]),
        np.array([Z_MAX - z - a_z, TILT_MAX - theta - a_theta]),
        np.array([Z_MIN - z - a_z, -TILT_MAX - theta - a_theta]),
    )[0]


def daqp_with_workspace() -> Solver:
    """The same with DAQP's workspace and every array kept, and only changed entries written."""
    weight, normals, linear = np.eye(2), np.eye(2), np.zeros(2)
    upper, lower = np.ones(2), -np.ones(2)
    model = daqp.Model()
    model.setup(weight, linear, normals, upper, lower)

    def solve(state: Sequence[float], nominal: Sequence[float]) -> Any:
        _, z, theta, _, vz, omega = state
        cos = math.cos(theta)
        a_z, a_theta = 2.0 * vz - GRAVITY, 2.0 * omega
        weight[0, 0], normals[0, 0] = cos * cos, cos
        linear[0], linear[1] = -cos * cos * nominal[0], -nominal[1]
        upper[0], upper[1] = Z_MAX - z - a_z, TILT_MAX - theta - a_theta
        lower[0], lower[1] = Z_MIN - z - a_z, -TILT_MAX - theta - a_theta
        model.update(H=weight, f=linear, A=normals, bupper=upper, blower=lower)
        return model.solve()[0]

    return solve


def load_jax() -> Any:
    """Import JAX with the settings that cbfpy recommends for speed on a CPU."""
    os.environ.update(
        JAX_PLATFORMS="cpu",
        JAX_ENABLE_X64="1",
        XLA_FLAGS="--xla_cpu_multi_thread_eigen=false",
        OPENBLAS_NUM_THREADS="1",
    )
    import jax

    jax.config.update("jax_cpu_enable_async_dispatch", False)  # no hand-over to another thread
    return jax


def cbfpy_filters() -> dict[str, Callable[[Any, Any], Any]]:
    """Return cbfpy's `safety_filter` for each of its solvers that is installed."""
    jnp = load_jax().numpy
    from cbfpy import CBF, CBFConfig

    class Planar(CBFConfig):
        def f(self, z: Any) -> Any:
            return jnp.array([z[3], z[4], z[5], 0.0, -GRAVITY, 0.0])

        def g(self, z: Any) -> Any:
            forced = jnp.array([[-jnp.sin(z[2]), 0.0], [jnp.cos(z[2]), 0.0], [0.0, 1.0]])
            return jnp.vstack([jnp.zeros((3, 2)), forced])

        def h_2(self, z: Any) -> Any:
            return jnp.array([z[1] - Z_MIN, Z_MAX - z[1], z[2] + TILT_MAX, TILT_MAX - z[2]])

        # P and q stay cbfpy's defaults, which cost it least. B is diagonal, so the answer is equal.

    settings: dict[str, dict[str, Any]] = {"qpax": {"relax_qp": False}, "relaxed qpax": {}}
    if importlib.util.find_spec("elastiqp"):
        settings["ElastiQP"] = {"backend": "elastiqp", "solver_tol": 1e-5}
    return {
        name: CBF.from_config(Planar(n=6, m=2, **options)).safety_filter
        for name, options in settings.items()
    }
