from dataclasses import replace

import pytest

pytest.importorskip("rotorpy", reason="RotorPy comes with the extra [bench]")

from bench.gauntlet.scenarios import draw
from bench.identify_accuracy import clearance_with, lateness, missed, record, write_csv
from multicbf_ros.analysis.identify.estimate import identify
from multicbf_ros.analysis.identify.printout import parameters
from multicbf_ros.analysis.logs.reader import read_log


@pytest.mark.parametrize(
    ("vehicle", "setup", "manoeuvre"),
    [
        ("hummingbird", "accel", "hostile"),
        ("hummingbird", "accel", "saturating"),
        ("crazyflie", "accel", "setpoints"),
        ("crazyflie", "wrench", "switching"),
    ],
)
def test_the_values_found_are_close_and_hold_the_box(tmp_path, vehicle, setup, manoeuvre):
    scenario = replace(draw(0), vehicle=vehicle, setup=setup)
    samples = record(scenario, manoeuvre, duration=20 if manoeuvre == "saturating" else 12)
    estimate = identify(read_log(write_csv(samples, tmp_path / "flight.csv")))
    true, found = lateness(scenario, estimate)
    assert found == pytest.approx(true, rel=0.2)
    assert not any(missed(scenario, estimate).values())
    assert manoeuvre != "saturating" or (estimate.saturated > 2 and found < 1.08 * true)
    assert "max_jerk" not in parameters(estimate)
    assert clearance_with(scenario, estimate) > 0
