import json
import math
from dataclasses import replace

import pytest

from multicbf_ros.analysis.check import trials as trials_module
from multicbf_ros.analysis.check.printout import as_json, as_text
from multicbf_ros.analysis.check.trials import Budget, Trials
from multicbf_ros.analysis.check.verdict import check
from multicbf_ros.flight.config import Config

RATE = 50.0  # Hz; cheaper to fly than the default
HUMMINGBIRD = {
    "vehicle.mass": 0.5,
    "vehicle.inertia": {"xx": 0.00365, "yy": 0.00368, "zz": 0.00703},
    "vehicle.max_thrust": 20,
    "vehicle.max_tilt": 0.785,
    "vehicle.attitude_lag": 0.09,
    "vehicle.thrust_lag": 0.005,
    "vehicle.delay": 0.02,
}
ROOM = {"box.x": {"min": -2, "max": 2}, "box.z": {"min": 0.5, "max": 2.5}}


def quiet(work, share):
    pass


def checked(settings):
    return check(Config.from_dict(HUMMINGBIRD | settings), RATE, quiet)


def trials_of(config):
    return Trials(config, RATE, Budget(quiet))


@pytest.fixture(scope="module", autouse=True)
def no_clock():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Budget, "WALL_TIME", math.inf)
        yield


@pytest.fixture
def verdict_alone(monkeypatch):
    monkeypatch.setattr(Budget, "WALL_TIME", -1.0)


@pytest.fixture(scope="module")
def room(no_clock):
    return checked(ROOM)


def test_a_sound_cage_holds_although_the_pilots_reach_every_wall(room):
    assert room.holds and not room.remedies and not room.notes
    assert {axis: use.usable for axis, use in room.axes.items()} == {
        "x": (-1.9, 1.9),
        "z": (0.6, 2.4),
    }
    for wall in ("x.min", "x.max", "z.min", "z.max"):
        assert 0 < min(outcome.clearance[wall] for outcome in room.outcomes) < 0.15
    assert room.tolerances["wind"].held >= 3
    assert min(room.tolerances[side].held for side in ("heavier", "lighter")) >= 0.15


def test_rotorpy_is_as_fast_as_reported_and_holds_at_half_the_tolerances(room, monkeypatch):
    pytest.importorskip("rotorpy")
    from bench.rotorpy_plant import RotorPyPlant

    def hummingbird(vehicle, start, mass_ratio):
        return RotorPyPlant("hummingbird", start, mass_ratio=mass_ratio)

    monkeypatch.setattr(trials_module, "Quadrotor", hummingbird)
    trials = trials_of(room.config)
    corners, _, along_x, *_ = trials.everyday()
    reported = room.axes["x"].top_speed, room.axes["x"].stopping_distance
    assert max(trials.fly(along_x).sprints) == pytest.approx(reported, rel=0.15)
    wind, heavier, lighter = (it.held / 2 for it in room.tolerances.values())
    for mass_error in (heavier, -lighter):
        assert trials.fly(replace(corners, mass_error=mass_error)).held
    assert trials.fly(replace(corners, wind=wind)).held


def test_little_spare_thrust_shows_as_little_tolerance_of_weight():
    weak = {"box.z": ROOM["box.z"], "vehicle.max_thrust": 6.3, "vehicle.max_tilt": 0.2}
    held, left = checked(weak).tolerances["heavier"]
    assert held < 6.3 / (0.5 * 9.81) - 1 and held < left <= 0.3


@pytest.mark.parametrize(
    "settings, blamed",
    [
        ({"barrier": "exponential"}, "barrier"),
        ({"margin": 0.0001, "box.x": ROOM["box.x"]}, "margin"),
        ({"vehicle.max_thrust": 5}, "vehicle.max_thrust"),
    ],
)
def test_a_cage_that_is_left_gets_a_change_with_which_it_holds(settings, blamed):
    verdict = checked({"box.z": ROOM["box.z"]} | settings)
    assert not verdict.holds and not verdict.tolerances
    changes = verdict.remedies[0].changes
    assert list(changes) == [blamed]
    assert f"{blamed}: {changes[blamed]}" in as_text(verdict)
    trials = trials_of(Config.from_dict(verdict.config.given | changes))
    assert all(trials.fly(trial).held for trial in trials.everyday())


@pytest.mark.parametrize(
    "settings",
    [
        ROOM | {"input": "velocity", "output": "wrench"},
        {"mode": "full_order", "box.z": ROOM["box.z"], "box.roll.max": 0.3},
        {"box.z.min": -40},
        {"box.x": {"min": 4e6, "max": 4.1e6}},
        {"box.y": {"min": 0, "max": 0.25}},
        {"box.x": {"min": -5, "max": 5}, "vehicle.max_jerk": 5, "margin": 0.5},
    ],
    ids=["velocity to wrench", "full order", "one wall", "huge", "tiny", "jerk"],
)
def test_every_kind_of_cage_is_flown_up_to_its_walls(verdict_alone, settings):
    verdict = checked(settings)
    assert verdict.holds
    for wall in verdict.outcomes[0].clearance:
        assert min(it.clearance[wall] for it in verdict.outcomes) < 2 * verdict.config.margin
    result = json.loads(json.dumps(as_json(verdict), allow_nan=False))
    assert all(use["top_speed"] > 0 < use["stopping_distance"] for use in result["axes"].values())
    assert as_text(verdict).endswith("the cage holds in simulation.")


def test_out_of_time_it_claims_nothing_that_it_did_not_fly(verdict_alone):
    verdict = checked({"box.z": ROOM["box.z"], "barrier": "exponential"})
    assert [remedy.confirmed for remedy in verdict.remedies] == [False]
    assert "no time to fly it" in as_text(verdict)
    verdict = checked({"box.z": ROOM["box.z"]})
    assert verdict.tolerances["wind"] == (1, None)
    assert any("ran out of time" in note for note in verdict.notes)


def test_like_axes_show_like_speeds(verdict_alone):
    axes = checked({"box.x": ROOM["box.x"], "box.y": ROOM["box.x"]}).axes
    assert axes["x"].top_speed == pytest.approx(axes["y"].top_speed, rel=0.03)


def test_a_vehicle_too_slow_to_reach_its_walls_is_not_passed_in_silence(verdict_alone):
    verdict = checked({"box.x": {"min": 0, "max": 90}, "vehicle.max_tilt": 0.02})
    assert any("x walls were not over" in note for note in verdict.notes)
