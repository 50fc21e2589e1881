import math

import pytest

from multicbf_ros.cage.box import Box
from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.resources import share_path
from multicbf_ros.sim.loop import fly
from multicbf_ros.sim.scenario import Mission, quadrotor
from multicbf_ros.sim.settings import PILOT, PLANAR_SIM, QUADROTOR_SIM, read, resolve, vehicle_of
from multicbf_ros.sim.vehicles.plant import Motion


@pytest.mark.parametrize(
    "given, words",
    [
        ({"peroid": 2}, "peroid = 2 is not a parameter: did you mean period"),
        ({"period": 0}, "period = 0 is not a number in"),
        ({"period": "2 s"}, "period = '2 s' is not a number"),
        ({"kp": math.nan}, "kp = .nan"),
        ({"kp": True}, "kp = true"),
        ({"output": "twist"}, "write accel or velocity or position or attitude or rates or wrench"),
        ({"setpoints": [1.0, 2.0]}, "x, y, z of each"),
        ({"setpoints": 3}, "x, y, z of each"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(given, words):
    with pytest.raises(ConfigError, match=words):
        resolve(PILOT, given)


def test_any_number_may_be_an_integer():
    values = resolve(PILOT, {"period": 2, "setpoints": [1, 2, 3], "use_sim_time": True})
    assert repr((values["period"], values["setpoints"])) == "(2.0, [1.0, 2.0, 3.0])"


def test_the_cage_simulates_the_vehicle_that_its_filter_is_told_of():
    simulated = vehicle_of(read(QUADROTOR_SIM, share_path("config/cage_sim.yaml")))
    assert simulated == Config.from_yaml(share_path("config/cage.yaml")).vehicle


@pytest.mark.parametrize("output", ["accel", "wrench"])
def test_a_mission_climbs_straight_up_visits_its_setpoints_and_lands_on_the_spot(output):
    plan = {"output": output, "setpoints": [2, 0, 2, 0, -2, 1], "period": 4, "max_speed": 2}
    plan |= {"takeoff.time": 3, "takeoff.height": 1.5, "landing.after": 11, "max_accel": 4}
    plant = quadrotor(resolve(QUADROTOR_SIM, {"start.x": 1, "start.z": 0}))
    samples = fly(plant, None, Mission(resolve(PILOT, plan)), Box(), 14.0).samples
    for step, place in {299: (1, 0, 1.5), 699: (2, 0, 2), 1099: (0, -2, 1), -1: (0, -2, 0)}.items():
        assert samples[step].truth.position == pytest.approx(place, abs=0.07)


def test_a_mission_turns_at_its_yaw_rate():
    plan = {"output": "wrench", "setpoints": [0, 0, 1], "yaw_rate": 0.5}
    plant = quadrotor(resolve(QUADROTOR_SIM, {"start.yaw": 1}))
    fly(plant, None, Mission(resolve(PILOT, plan)), Box(), 4.0)
    assert plant.motion.rates[2] == pytest.approx(0.5, abs=0.01)
    assert 2.5 < to_euler(plant.motion.orientation)[2] < 3.0
    joystick = Mission(resolve(PILOT, plan | {"output": "velocity", "max_speed": 1}))
    assert joystick(0.0, Motion((-9.0, 0.0, 1.0))) == (1.0, 0.0, 0.0, 0.5)


def test_the_manual_lists_every_parameter():
    manual = (share_path("package.xml").parent / "docs/simulators.md").read_text()
    names = {setting.name for setting in PILOT + PLANAR_SIM + QUADROTOR_SIM}
    assert {name for name in names if f"`{name}`" not in manual} == set()
