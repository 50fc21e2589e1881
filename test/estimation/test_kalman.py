import math
import random

import numpy as np
import pytest

from multicbf_ros.estimation.attitude import STILL
from multicbf_ros.estimation.kalman import begun, updated
from multicbf_ros.estimation.position import POSITION

NO_DRIVE = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


@pytest.mark.parametrize("with_rate", [False, True])
def test_it_is_the_kalman_filter_of_the_textbook(with_rate):
    rng = random.Random(0)
    track = begun(0.0, STILL, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0) if with_rate else None, 0.01)
    for _ in range(200):
        dt = rng.uniform(0.002, 0.1)
        gained, moved, value, rate = ([rng.gauss(0, 0.02) for _ in range(3)] for _ in range(4))
        rate = tuple(rate) if with_rate else None
        new = updated(track, POSITION, track.time + dt, STILL, (gained, moved), value, rate, 0.0)

        pp, pv, pf, vv, vf, ff = track.covariance
        covariance = np.array([[pp, pv, pf], [pv, vv, vf], [pf, vf, ff]])
        step = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])
        shaken = [[dt**3 / 3, dt**2 / 2, 0], [dt**2 / 2, dt, 0], [0, 0, dt * POSITION.bandwidth**2]]
        covariance = step @ covariance @ step.T + POSITION.wander * np.array(shaken)
        covariance[0, 0] += POSITION.creep * dt * with_rate
        state = step @ [track.value, track.rate, track.force] + [moved, gained, [0, 0, 0]]
        seen = np.eye(3)[: 1 + with_rate]
        noise = np.diag([new.noise, new.rate_noise][: 1 + with_rate])
        gain = covariance @ seen.T @ np.linalg.inv(seen @ covariance @ seen.T + noise)
        state += gain @ (np.array([value, rate][: 1 + with_rate]) - seen @ state)
        covariance -= gain @ seen @ covariance

        assert np.array([new.value, new.rate, new.force]) == pytest.approx(state, abs=1e-9)
        assert new.covariance == pytest.approx(covariance[np.triu_indices(3)], abs=1e-9)
        track = new


@pytest.mark.parametrize("rate", [10.0, 100.0, 500.0])
@pytest.mark.parametrize("noise", [0.0002, 0.003, 0.1])
def test_it_learns_the_noise_and_a_force_while_the_vehicle_speeds_up(rate, noise):
    rng, force, learned, forces = random.Random(1), 0.8, [], []
    track = begun(0.0, STILL, (0.0, 0.0, 0.0), None, 0.01)
    while track.time < 20.0:
        time = track.time + rng.uniform(0.8, 1.2) / rate
        value = tuple(rng.gauss(mean, noise) for mean in (0.5 * force * time * time, 0.0, 0.0))
        track = updated(track, POSITION, time, STILL, NO_DRIVE, value, None, 0.0)
        if time > 5.0:
            assert math.hypot(*track.miss) < track.allowed
            learned.append(track.noise)
            forces.append(track.force[0])
    assert math.sqrt(np.mean(learned)) == pytest.approx(noise, rel=0.25)
    assert np.mean(forces) == pytest.approx(force, abs=0.05)
