import math

import numpy as np
import pytest
import yaml
from log_support import CAGE, circle

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.estimate import identify
from multicbf_ros.analysis.identify.printout import as_yaml
from multicbf_ros.analysis.logs.model import Commands, Log, States, StatusChange
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.signals import Accel, Wrench
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

TRUE = CAGE | {"vehicle.attitude_lag": 0.2, "vehicle.thrust_lag": 0.04}


def switching(sizes):
    def pilot(time, _):
        waves = (math.cos(rate * time) for rate in (3.1, 2.3, 3.7))
        return Accel(*map(math.copysign, sizes, waves))

    return pilot


def flown(pilot, kind="accel", mass_ratio=1.0, seconds=12, **vehicle):
    config = Config.from_dict(TRUE | {f"vehicle.{key}": value for key, value in vehicle.items()})
    air = Wind((1.0, 1.0, 0.0), 0.3, 1)
    noises = {"position_noise": 0.003, "velocity_noise": 0.02, "attitude_noise": 0.002}
    conditions = Conditions(delay=0.06, jitter=0.2, wind=air, **noises)
    plant = Quadrotor(config.vehicle, (0, 0, 50), mass_ratio=mass_ratio)
    samples = fly(plant, None, pilot, config.box, seconds, conditions).samples
    time, position, velocity, orientation, command = map(
        np.array,
        zip(
            *(
                (each.time, state.position, state.velocity, state.orientation, each.command)
                for each in samples
                if (state := each.measured)
            ),
            strict=True,
        ),
    )
    states = States("odom", time, position, velocity, orientation)
    return Log(states, safe=Commands("safe", kind, time, command))


@pytest.fixture
def log():
    return flown(switching((2, 2, 1.5)), mass_ratio=1.1)


def test_delay_lags_and_bias_are_found_and_no_jerk_limit_is_invented(log):
    found = identify(log)
    assert 0.05 < found.delay < 0.1
    assert found.delay + found.attitude_lag == pytest.approx(0.26, rel=0.05)
    assert found.delay + found.thrust_lag == pytest.approx(0.10, rel=0.1)
    assert found.thrust_bias == pytest.approx(1 / 1.1 - 1, abs=0.02)
    assert found.max_jerk == math.inf
    true = {"delay": 0.06, "attitude_lag": 0.2, "thrust_lag": 0.04, "thrust_bias": 1 / 1.1 - 1}
    for name, value in true.items():
        low, high = found.intervals[name]
        assert low <= min(value, getattr(found, name)) <= max(value, getattr(found, name)) <= high


@pytest.mark.parametrize("jerk", [5, 20])
def test_a_jerk_limit_is_told_from_a_lag(jerk):
    found = identify(flown(switching((3, 3, 1.5)), max_jerk=jerk))
    assert found.max_jerk == pytest.approx(jerk, rel=0.1)
    assert found.intervals["max_jerk"][0] < jerk < found.intervals["max_jerk"][1]
    assert found.delay + found.attitude_lag == pytest.approx(0.26, rel=0.1)


@pytest.mark.parametrize("missing", ["velocity", "orientation"])
def test_poses_alone_or_velocities_alone_will_do(log, missing):
    setattr(log.states, missing, None)
    found = identify(log)
    assert found.delay + found.attitude_lag == pytest.approx(0.26, rel=0.15)


def test_time_under_another_pilot_is_left_out(log):
    log.safe.values[log.safe.time < 4] *= -1
    log.statuses = [StatusChange(0, Status.DISENGAGED), StatusChange(4, Status.PASSING)]
    assert identify(log).fits["tilt"].total == pytest.approx(0.26, rel=0.05)


def test_a_wrench_gives_the_rotors_lag_and_a_mass_that_the_config_accepts():
    climb = switching((0, 0, 1))
    log = flown(lambda *seen: Wrench(5.4 + climb(*seen).z, 0, 0, 0), "wrench", mass_ratio=1.1)
    found = identify(log, Config.from_dict(CAGE))
    assert found.attitude_lag is None
    assert found.thrust_bias == pytest.approx(1 / 1.1 - 1, abs=0.02)
    pasted = CAGE["vehicle"] | yaml.safe_load(as_yaml(found))["vehicle"]
    vehicle = Config.from_dict(CAGE | {"vehicle": pasted}).vehicle
    assert vehicle.mass == pytest.approx(0.55, rel=0.02)
    assert vehicle.delay + vehicle.thrust_lag == pytest.approx(0.10, rel=0.1)


def test_level_flight_gives_no_thrust_lag_and_says_so():
    found = identify(flown(switching((2, 2, 0))))
    assert "thrust_lag" not in yaml.safe_load(as_yaml(found))["vehicle"]
    assert "along z" in found.warnings[0]


@pytest.mark.parametrize(
    ("pilot", "kind", "seconds"),
    [
        (switching((0.02, 0.02, 0)), "accel", 12),
        (switching((0, 0, 2)), "accel", 12),
        (switching((2, 2, 2)), "accel", 3),
        (lambda *_: Wrench(4.905, 0, 0, 0), "wrench", 12),
    ],
    ids=["hover", "up and down only", "short", "steady wrench"],
)
def test_too_little_motion_is_refused_with_the_manoeuvre(pilot, kind, seconds):
    with pytest.raises(InputError, match="too little motion.*Fly this"):
        identify(flown(pilot, kind, seconds=seconds))


def test_commands_that_the_vehicle_did_not_fly_are_refused(log):
    log.safe.values[:, :2] = log.safe.values[:, 1::-1].copy()
    with pytest.raises(InputError, match="are they the ones flown"):
        identify(log)


def test_a_log_without_commands_is_refused():
    with pytest.raises(InputError, match="no acceleration or wrench commands"):
        identify(Log(circle()))
