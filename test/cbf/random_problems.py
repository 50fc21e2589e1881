"""Seeded box problems, and their solution by DAQP from the definition of the barriers."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from multicbf_ros.cbf import Barrier, BoxFilter, System


class RandomProblem(NamedTuple):
    box: BoxFilter
    degrees: tuple
    barriers: list
    system: System

    def sample(self, generator, *count):
        states = generator.normal(size=(*count, sum(self.degrees)))
        return states, 10.0 * generator.normal(size=(*count, len(self.degrees)))

    def barrier_chains(self, state):
        """For each side of each output, psi_0 ... psi_r at zero input, by their recursion."""
        derivatives, _ = self.system.terms(state)
        chains = []
        for (y, *rates), barrier in zip(derivatives, self.barriers, strict=True):
            for h in ([y - barrier.lower, *rates], [barrier.upper - y, *(-r for r in rates)]):
                chains.append([h[0]])
                for pole in barrier.poles:
                    h = [h[j + 1] - pole * h[j] for j in range(len(h) - 1)]
                    chains[-1].append(h[0])
        return chains

    def by_daqp(self, state, nominal, weight=None):
        """Return the command, multipliers and constraint values, from 2m one-sided rows."""
        daqp = pytest.importorskip("daqp", reason="needs the extra [qp]")
        decoupling = np.array(self.system.terms(state)[1])
        weight = decoupling.T @ decoupling if weight is None else weight
        c = np.array([chain[-1] for chain in self.barrier_chains(state)])
        d = np.array([sign * row for row in decoupling for sign in (1, -1)])
        command, _, flag, info = daqp.solve(
            weight, -weight @ nominal, -d, np.minimum(c, 1e30), primal_tol=1e-12
        )
        assert flag == 1
        return command, info["lam"].reshape(-1, 2), (c + d @ command).reshape(-1, 2)


def random_problem(generator, size):
    """Chains of 1 to 4 integrators with nonlinear drift, coupled by a dense B that varies."""
    degrees = tuple(generator.integers(1, 5, size).tolist())
    starts = np.cumsum([0, *degrees]).tolist()
    left, right = (np.linalg.qr(generator.normal(size=(size, size)))[0] for _ in range(2))
    mixing = (left * generator.uniform(0.3, 3.0, size) @ right).tolist()

    def terms(x):
        derivatives = [
            (*x[start : start + degree], np.sin(x[start]) * x[-1])
            for start, degree in zip(starts, degrees, strict=False)
        ]
        gains = [1.5 + np.cos(x[start]) for start in starts[:-1]]
        return derivatives, [[b * k for b, k in zip(row, gains, strict=True)] for row in mixing]

    barriers = [
        Barrier(
            -math.inf if generator.random() < 0.25 else generator.uniform(-3.0, -0.1),
            math.inf if generator.random() < 0.25 else generator.uniform(0.1, 3.0),
            generator.uniform(-3.0, -0.2, degree).tolist(),
        )
        for degree in degrees
    ]
    system = System(degrees, terms, array_terms=terms)
    return RandomProblem(BoxFilter(system, barriers), degrees, barriers, system)


def constant_system(decoupling):
    """First-order outputs equal to the state, with a fixed B."""

    def terms(x):
        return [(y, 0.0) for y in x], decoupling

    return System((1,) * len(decoupling), terms, array_terms=terms)
