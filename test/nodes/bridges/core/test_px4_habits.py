"""What both bridges to PX4 make up for."""

import numpy as np
import pytest

from multicbf_ros import Accel, State
from multicbf_ros.nodes.bridges.core.corrections import Corrections
from multicbf_ros.nodes.bridges.core.decoupling import decoupled


@pytest.mark.parametrize("up", [-4.0, 0.0, 5.0])
def test_a_decoupled_px4_flies_the_acceleration_that_the_filter_meant(up):
    x, y, z = decoupled(Accel(3.0, -1.0, up), 9.81)
    flown = np.array([x, y, 9.81]) * (9.81 + z) / 9.81  # its tilt ignores z; its lift does not
    assert flown == pytest.approx([3.0, -1.0, 9.81 + up])


def test_free_fall_asks_for_a_finite_tilt():
    assert np.isfinite(decoupled(Accel(1.0, 0.0, -9.81), 9.81)).all()


def test_the_velocity_takes_in_a_creeping_position_but_not_a_reset_or_a_bad_sample():
    corrections, speeds = Corrections(), []
    for step in range(400):
        x = np.nan if step == 20 else 0.015 * step + 30.0 * (step >= 300)
        state = State(0.01 * step, (x, 0.0, 1.0), (1.0, 0.0, 0.0))
        speeds.append(corrections.added_to(state).velocity[0])
    assert speeds[0] == 1.0
    assert speeds[150:] == pytest.approx([1.5] * 250, abs=0.06)
