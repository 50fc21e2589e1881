import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fault_support import flown, go_to, ramming
from flight_support import G, hovering, make_filter
from scipy.signal import savgol_filter

from multicbf_ros import Accel, State, Status
from multicbf_ros.estimation.faults import Fault

UNDOUBTED = {Status.GROUNDED, Status.PASSING, Status.FILTERING}


@pytest.mark.parametrize("poses", [False, True])
@pytest.mark.parametrize("setup", ["accel", "wrench"])
def test_a_real_flight_raises_no_doubt_and_no_warning(flight, setup, poses):
    log = np.genfromtxt(flight, delimiter=",", names=True)

    def rows(*names):
        return log[list(names)].tolist()

    velocities, rates = rows("vx", "vy", "vz"), rows("wx_vicon", "wy_vicon", "wz_vicon")
    accels = savgol_filter(velocities, 21, 2, deriv=1, delta=0.01, axis=0).tolist()
    unknown = [None] * len(log)
    states = map(
        State,
        log["t"].tolist(),
        rows("px", "py", "pz"),
        unknown if poses else velocities,
        rows("qx", "qy", "qz", "qw"),
        unknown if poses else rates,
    )
    cage = make_filter(setup, box__z__min=-1.0)
    statuses = {
        cage.step(it, Accel(*accel)).status for it, accel in zip(states, accels, strict=True)
    }
    assert statuses <= UNDOUBTED
    assert cage.counters == {}


@pytest.mark.parametrize("poses", [False, True])
@pytest.mark.parametrize(
    ("position", "nominal"),
    [((0, 0, 0), Accel(0, 0, -G)), ((0.3, 0, 0), Accel(0, 0, 2)), ((1, 0, 1.5), Accel(0, 0, 0))],
)
def test_a_noiseless_source_at_rest_is_not_frozen(poses, position, nominal):
    cage = make_filter()
    for step in range(500):
        state = hovering(step * 0.01, position, None if poses else (0, 0, 0))
        assert cage.step(state, nominal).command == nominal
    assert cage.counters == {}


@pytest.mark.parametrize("poses", [False, True])
def test_a_noiseless_vehicle_that_comes_to_rest_is_not_frozen(poses):
    flight = flown(go_to(1.0, 0.5, 1.0), 25.0, noise=0.0, poses=poses, rate=50.0)
    assert flight.statuses <= UNDOUBTED and flight.cage.counters == {}


def test_a_source_that_rounds_to_the_centimetre_is_not_frozen():
    def rounded(state):
        return [replace(state, position=[round(it, 2) for it in state.position])]

    flight = flown(go_to(1.0, 0.5, 1.0), 6.0, rounded, poses=True)
    assert flight.statuses <= UNDOUBTED and flight.clearance > 0.45


def test_an_estimate_that_is_corrected_apart_from_its_twist_is_no_mismatch():
    """As PX4's, whose position wanders by 0.3 m/s against its own velocity under GPS."""
    rng, error, drift = random.Random(0), np.zeros(3), np.zeros(3)

    def wandering(state):
        drift[:] += 0.01 * -drift + [rng.gauss(0.0, 0.025) for _ in range(3)]
        error[:] += 0.01 * (drift - 0.3 * error)
        return [replace(state, position=(state.position + error).tolist())]

    def pilot(time, motion):
        return go_to(0, 0, 1.5)(time, motion) if time < 3.0 else ramming(time, motion)

    assert flown(pilot, 12.0, wandering).cage.counters == {}


def test_every_fault_is_in_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "faults.md").read_text(encoding="utf-8")
    assert {fault.name.lower() for fault in Fault} <= set(re.findall(r"`(\w+)`", page))
