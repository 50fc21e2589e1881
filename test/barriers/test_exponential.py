"""The exponential barrier against DAQP, on problems assembled from the equations of motion."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multicbf_ros import Accel, SafetyFilter, State, Status, Wrench
from multicbf_ros.quadrotor.rotations import from_euler

G = 9.81


def random_cage(rng, axes, **given):
    """Random poles and bounds, some open; returns the filter, bounds and (alpha1, alpha2)."""
    poles = -rng.uniform(0.3, 6.0, (3, 2))
    bounds = np.column_stack([-rng.uniform(0.2, 1.0, 3), rng.uniform(0.2, 1.0, 3)])
    bounds[1:][rng.random((2, 2)) < 0.25] *= np.inf
    for axis, (first, second), (low, high) in zip(axes, poles, bounds, strict=True):
        given |= {f"poles.{axis}": {"first": first, "second": second}}
        given |= {f"box.{axis}": {"min": low, "max": high}}
    inertia = dict(zip(("xx", "yy", "zz"), rng.uniform(0.01, 0.02, 3), strict=True))
    given |= {
        "barrier": "exponential",
        "vehicle": {"mass": rng.uniform(0.3, 2), "inertia": inertia},
    }
    return SafetyFilter.from_dict(given), bounds, (poles.prod(axis=1), -poles.sum(axis=1))


def solve(decoupling, drift, y, rate, bounds, alpha, nominal):
    weight = decoupling.T @ decoupling
    unforced = drift + alpha[1] * rate
    low, high = (np.clip(alpha[0] * (end - y) - unforced, -1e30, 1e30) for end in bounds.T)
    rows = np.ascontiguousarray(decoupling[:3])
    sense = np.zeros(3, dtype=np.int32)
    daqp = pytest.importorskip("daqp", reason="needs the extra [qp]")
    command, _, flag, info = daqp.solve(
        weight, -weight @ nominal, rows, high, low, sense, primal_tol=1e-12
    )
    assert flag == 1
    return command, np.abs(info["lam"])


def multipliers(cage, axes):
    walls = cage.walls()
    return [sum(w.multiplier for n, w in walls.items() if n.startswith(a + ".")) for a in axes]


def test_reduced_order_agrees_with_the_solver():
    rng = np.random.default_rng(1)
    for _ in range(200):
        cage, bounds, alpha = random_cage(rng, "xyz")
        position, velocity, nominal = rng.normal(0, [[0.7], [2.0], [8.0]], (3, 3))
        state = State(0.0, position, velocity, from_euler(*rng.uniform(-1, 1, 3)), (0, 0, 0))
        command = cage.step(state, Accel(*nominal)).command
        expected, duals = solve(np.eye(3), 0.0, position, velocity, bounds, alpha, nominal)
        assert command == pytest.approx(expected, abs=1e-9)
        assert multipliers(cage, "xyz") == pytest.approx(duals, abs=1e-9)
        assert min(wall.constraint for wall in cage.walls().values()) >= 0


def euler_rates(angles, rates):
    roll, pitch = angles[:2]
    sin, cos, tan = np.sin(roll), np.cos(roll), np.tan(pitch)
    rows = [
        [1, sin * tan, cos * tan],
        [0, cos, -sin],
        [0, sin / np.cos(pitch), cos / np.cos(pitch)],
    ]
    return np.array(rows) @ rates


def test_full_order_agrees_with_the_solver_at_any_attitude():
    rng = np.random.default_rng(2)
    axes = ("z", "roll", "pitch")
    for _ in range(200):
        cage, bounds, alpha = random_cage(rng, axes, mode="full_order")
        mass, inertia = cage.config.vehicle.mass, np.array(cage.config.vehicle.inertia)
        angles, rates = rng.uniform(-1, 1, 3) * (1.1, 1.1, 3.1), rng.normal(0, 2, 3)
        position, velocity = rng.normal(0, [[0.7], [2.0]], (2, 3))
        nominal = rng.normal((8, 0, 0, 0), (6, 0.2, 0.2, 0.2))

        mapping, angle_rates = euler_rates(angles, np.eye(3)), euler_rates(angles, rates)
        # A complex step differentiates to the precision of the floats.
        turning = euler_rates(angles + 1e-30j * angle_rates, rates).imag / 1e-30
        turning -= mapping @ (np.cross(rates, inertia * rates) / inertia)
        decoupling = np.zeros((4, 4))
        decoupling[0, 0] = math.cos(angles[0]) * math.cos(angles[1]) / mass
        decoupling[1:, 1:] = mapping / inertia
        expected, duals = solve(
            decoupling,
            np.array([-G, *turning[:2]]),
            np.array([position[2], *angles[:2]]),
            np.array([velocity[2], *angle_rates[:2]]),
            bounds,
            alpha,
            nominal,
        )
        orientation = Rotation.from_euler("xyz", angles).as_quat()
        command = cage.step(State(0, position, velocity, orientation, rates), Wrench(*nominal))[0]
        assert command == pytest.approx(expected, abs=1e-9)
        assert multipliers(cage, axes) == pytest.approx(duals, abs=1e-8)


def planar_cage(**given):
    vehicle = {"mass": 1, "inertia": {"xx": 1, "yy": 1, "zz": 1}}
    return SafetyFilter.from_dict({"barrier": "exponential", "vehicle": vehicle} | given)


def test_reduced_order_with_the_tracker_is_the_planar_filter_in_the_plane():
    rng = np.random.default_rng(3)
    box = {"x": {"min": -1, "max": 1}, "z": {"min": 0.5, "max": 2}}
    for _ in range(100):
        x, z, vx, vz, theta, spin, ax, az = rng.uniform(-1, 1, 8) + (0, 1.5, 0, 0, 0, 0, 0, 0)
        k1 = np.clip(5 * ax, -1 - x - 2 * vx, 1 - x - 2 * vx)
        k2 = np.clip(5 * az, 0.5 - z - 2 * vz, 2 - z - 2 * vz) + G
        thrust = -k1 * math.sin(theta) + k2 * math.cos(theta)
        moment = 40 * (math.atan2(-k1, k2) - theta) - 9 * spin
        cage = planar_cage(box=box, output="wrench", tracker={"kp": 40, "kd": 9})
        state = State(0, (x, 0, z), (vx, 0, vz), from_euler(0, -theta, 0), (0, -spin, 0))
        command = cage.step(state, Accel(5 * ax, 0, 5 * az)).command
        assert command == pytest.approx((thrust, 0, -moment, 0), abs=1e-9)


def test_a_safe_command_comes_out_bit_for_bit():
    state = State(0, (0, 0, 1), (0.1, 0, 0), from_euler(0.1, -0.05, 1.0), (0.02, 0, 0.1))
    height = {"z": {"min": -5, "max": 7}}
    for nominal, given in (
        (Accel(0.1, 0.3, -0.7), {"box": height}),
        (Wrench(9.7, 0.1, -0.2, 0.3), {"mode": "full_order", "box": height | {"roll.max": 1.0}}),
    ):
        assert planar_cage(**given).step(state, nominal) == (nominal, Status.PASSING)


@pytest.mark.parametrize(
    ("x", "vx", "safe"), [(0.5, 0.4, True), (0.5, 0.6, False), (1.1, -1, False)]
)
def test_the_safe_set_is_smaller_than_the_box(x, vx, safe):
    cage = planar_cage(box={"x": {"max": 1}})
    cage.step(State(0, (x, 0, 1), (vx, 0, 0)), Accel(0, 0, 0))
    assert {name: wall.in_safe_set for name, wall in cage.walls().items()} == {"x.max": safe}


def test_a_limit_applies_only_where_it_is_given():
    state, nominal = State(0, (0, 0, 1), (0, 0, 0)), Accel(50, 0, 0)
    box = {"z": {"max": 9}}
    assert planar_cage(box=box).step(state, nominal).command == nominal
    tilted = planar_cage(box=box, **{"vehicle.max_tilt": 0.5}).step(state, nominal).command
    assert tilted == pytest.approx((G * math.tan(0.5), 0, 0))
    weak = planar_cage(box=box, **{"vehicle.max_thrust": 20}).step(state, nominal).command
    assert math.hypot(weak.x, weak.z + G) == pytest.approx(20)
