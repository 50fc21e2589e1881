import math

import numpy as np
import pytest

from multicbf_ros.cbf import Barrier, BoxFilter, System, tracking_bound

GAINS = {"initial_value": 8.0, "max_correction": 6.0, "gamma": 2.0, "rho": 0.5, "sigma": 9.0}


def test_the_bound_decays_from_the_initial_error_to_the_filters_share():
    assert tracking_bound([0.0, 1.0, 99.0], **GAINS) == pytest.approx([5.0, 1.0 + 4 / math.e, 1.0])


def test_a_pendulum_held_off_its_reference_stays_below_the_bound():
    # y'' = -sin y + u. With s = e' + e and V = (e² + s²) / 2, the nominal below gives
    # V' = -e² - (1 + sigma) s² = -2 V - sigma |L_g V|², and V >= e² / 2.
    sigma, step = 1.0, 1e-3
    pendulum = System((2,), lambda x: ([(x[0], x[1], -math.sin(x[0]))], [[1.0]]))
    box = BoxFilter(pendulum, [Barrier(-1.0, 1.0, poles=-4.0)])
    times = np.arange(0.0, 20.0, step)
    y, rate = -0.9, 0.5
    rows = []
    for time in times:
        wanted, wanted_rate = 1.5 * math.sin(time / 2), 0.75 * math.cos(time / 2)
        error, error_rate = y - wanted, rate - wanted_rate
        s = error_rate + error
        nominal = math.sin(y) - wanted / 4 - error_rate - error - (1.0 + sigma) * s
        (u,) = box.command((y, rate), (nominal,))
        rows.append((y, abs(error), abs(u - nominal), (error**2 + s**2) / 2))
        y, rate = y + step * rate, rate + step * (u - math.sin(y))
    outputs, errors, corrections, values = np.array(rows).T

    known = {"initial_value": values[0], "gamma": 2.0, "rho": 0.5, "sigma": sigma}
    bound = tracking_bound(times, max_correction=corrections.max(), **known)
    assert np.mean(corrections > 0.0) > 0.3 and np.abs(outputs).max() <= 1.0
    assert np.all(errors <= bound)
    assert np.max(errors / bound) > 0.3  # not met merely by being huge
    assert np.any(errors > tracking_bound(times, max_correction=0.0, **known))


@pytest.mark.parametrize("name", GAINS)
@pytest.mark.parametrize("value", [-1.0, math.nan])
def test_a_bad_constant_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        tracking_bound(0.0, **{**GAINS, name: value})
