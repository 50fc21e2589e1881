import json
import math

import pytest
import yaml
from log_support import CAGE, EPOCH, accel, odometry, write_bag

from multicbf_ros.cli.main import main
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import unrotate
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.pilots.chaser import Chaser


def test_a_filtered_flight_in_a_bag_gives_yaml_and_json_alike(tmp_path, capsys):
    config = Config.from_dict(CAGE | {"vehicle.delay": 0.04, "vehicle.attitude_lag": 0.12})
    pilot = Chaser([(3, 1, 2), (-1, -3, 1)], period=1.5, max_accel=3).accel
    records = []
    for time, truth, _, nominal, command, _ in fly_declared(config, pilot, 12).samples:
        twist = unrotate(truth.orientation, truth.velocity)
        state = odometry(time, truth.position, truth.orientation, twist, truth.rates)
        records.append((EPOCH + time, "/odom", state))
        records.append((EPOCH + time, "/nominal/accel", accel(EPOCH + time, nominal)))
        records.append((EPOCH + time + 0.002, "/safe/accel", accel(time, command)))
    bag = str(write_bag(tmp_path / "bag", records))

    assert main(["identify", bag]) == 0
    pasted = yaml.safe_load(capsys.readouterr().out)["vehicle"]
    vehicle = Config.from_dict(CAGE | {"vehicle": CAGE["vehicle"] | pasted}).vehicle
    assert vehicle.delay + vehicle.attitude_lag == pytest.approx(0.16, rel=0.1)
    assert vehicle.max_jerk == math.inf
    assert main(["identify", bag, "--json"]) == 0
    assert json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["vehicle"] == pasted


def test_a_real_flight_without_commands_is_bad_input(flights, capsys):
    assert main(["identify", str(flights[0])]) == 2
    assert "no acceleration or wrench commands" in capsys.readouterr().err
