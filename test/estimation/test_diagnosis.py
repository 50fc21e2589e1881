import math
import random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multicbf_ros.estimation.response.diagnosis import Diagnosis, Evidence, Model
from multicbf_ros.estimation.response.history import History

DECLARED = Model(0.02, 0.09, 0.02, math.inf)
DIAGNOSIS = Diagnosis(0.03, 0.3, 9.81)


def evidence(rng, truth, turn=None, noise=0.002):
    """Positions of a vehicle that follows random steps as `truth` says, in a steady wind."""
    history, command = History(9.81), (0.0, 0.0, 0.0)
    history.set_lags(*truth[1:])
    for step in range(380):
        if step % 45 == 0:
            command = tuple(rng.uniform(-4, 4) for _ in range(3))
        history.record(history.at(0.01 * step), command)
    samples = []
    for time in np.arange(1.2, 3.8, 0.02):
        position = np.array(history.at(time - truth.delay).moved) + 0.4 * time * time
        position = position if turn is None else turn @ position
        samples.append((time, tuple(rng.gauss(it, noise) for it in position)))
    return Evidence(samples, 2, noise * noise * 0.02, history.sent())


@pytest.mark.parametrize("seed", range(10))
def test_a_true_model_is_left_alone(seed):
    seen = evidence(random.Random(seed), DECLARED, noise=0.002 * 2**seed / 10)
    assert DIAGNOSIS.frame(seen, DECLARED) is None
    assert DIAGNOSIS.slowness(seen, DECLARED, DECLARED, 0.0) is None


@pytest.mark.parametrize(
    "slower",
    [{"delay": 0.2}, {"delay": 0.56}, {"jerk": 5.0}, {"tilt_lag": 0.42, "thrust_lag": 0.23}],
)
def test_a_slower_vehicle_is_told_by_its_kind(slower):
    truth = DECLARED._replace(**slower)
    seen = evidence(random.Random(1), truth)
    assert DIAGNOSIS.frame(seen, DECLARED) is None
    *times, jerk = DIAGNOSIS.slowness(seen, DECLARED, DECLARED, 0.0)
    assert times == pytest.approx(list(truth[:3]), abs=0.031)
    assert min(0.7 * truth.jerk, 14.0) <= jerk <= truth.jerk  # in doubt, the lower limit


@pytest.mark.parametrize("seed", range(10))
def test_any_turn_or_mirror_is_found(seed):
    rng = random.Random(seed)
    axis = np.array([rng.gauss(0, 1) for _ in range(3)])
    turn = Rotation.from_rotvec(rng.uniform(1.0, math.pi) * axis / np.linalg.norm(axis)).as_matrix()
    turn[:, 1] *= rng.choice((-1, 1))
    seen = evidence(rng, DECLARED, turn)
    found = DIAGNOSIS.frame(seen, DECLARED)
    steps = np.diff([command for time, command in seen.commands if 1.6 < time < 3.4], axis=0)
    assert found.scale == 1.0
    assert np.linalg.norm(steps @ (found.turn - turn).T) < 0.3 * np.linalg.norm(steps)
