"""`check`, `report` and `identify` on each kind of command, from bags as the node leaves them."""

import math

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="needs the extra [tools]")

from log_support import CAGE, EPOCH, header, make, odometry_records, pose, twist, wrench, write_bag

from multicbf_ros import SafetyFilter, Velocity
from multicbf_ros.analysis.check.trials import Budget, Trials
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.estimate import identify
from multicbf_ros.analysis.identify.printout import parameters
from multicbf_ros.analysis.logs.model import LogOptions, States, no_progress
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.analysis.report.findings import examine
from multicbf_ros.flight.config import Config
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.eight import Eight
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

LAGS = {"vehicle.velocity_lag": 0.6, "vehicle.attitude_lag": 0.15, "vehicle.max_thrust": 20.0}
MESSAGES = {
    "velocity": lambda t, it: make("geometry_msgs/TwistStamped", header(t), twist(it[:3])),
    "attitude": lambda t, it: make(
        "geometry_msgs/PoseStamped", header(t), pose((0, 0, it[0]), it[1:])
    ),
    "rates": lambda t, it: make(
        "geometry_msgs/TwistStamped", header(t), twist((0, 0, it[0]), it[1:])
    ),
    "wrench": wrench,
}


def config_for(kind):
    return Config.from_dict(CAGE | LAGS | {"input": kind, "output": kind})


def recorded(folder, trace, kind, sides):
    samples = trace.samples
    columns = zip(*((it.time, *it.truth) for it in samples), strict=True)
    records = odometry_records(States("odom", *map(np.array, columns)))
    for side in sides:
        for it in samples:
            message = MESSAGES[kind](EPOCH + it.time, it.command if side == "safe" else it.nominal)
            records.append((EPOCH + it.time, f"/{side}/{kind}", message))
    return read_log(write_bag(folder / "bag", records), LogOptions(), no_progress)


@pytest.mark.parametrize("filtered", [True, False], ids=["recorded", "replayed"])
@pytest.mark.parametrize("kind", MESSAGES)
def test_report_finds_the_wall_at_which_the_filter_acted_or_would_have(tmp_path, kind, filtered):
    config = config_for(kind)
    pilot = Eight((1.0, 0.0, 1.5), (1.3, 0.2, 0.0)).pilot(config, 0.0)
    cage = SafetyFilter(config) if filtered else None
    trace = fly(Quadrotor(config.vehicle, (1, 0, 1.5)), cage, pilot, config.box, 4.5)
    log = recorded(tmp_path, trace, kind, ("nominal", "safe") if filtered else ("nominal",))
    findings = examine(log, config, no_progress)
    assert findings.log.nominal.kind == findings.log.safe.kind == kind
    assert bool(findings.exits) is not filtered
    longest = max(findings.interventions, key=lambda it: it.end - it.start)
    assert longest.wall == "x.max" and longest.start > 1.5


def switching(size):
    return lambda time, _: Velocity(*(math.copysign(size, math.cos(it * time)) for it in (3, 2, 4)))


def test_identify_measures_the_velocity_lag_and_the_loops_under_it(tmp_path):
    config = config_for("velocity")
    conditions = Conditions(delay=0.04, wind=Wind((1.0, 1.0, 0.0), 0.3, 1))
    plant = Quadrotor(config.vehicle, (0, 0, 50), mass_ratio=1.1)
    trace = fly(plant, None, switching(0.5), config.box, 12.0, conditions)
    found = parameters(identify(recorded(tmp_path, trace, "velocity", ("safe",))))
    assert found["velocity_lag"] == pytest.approx(0.6, rel=0.08)
    assert found["delay"] + found["attitude_lag"] == pytest.approx(0.19, rel=0.1)


def test_identify_says_which_velocities_to_fly(tmp_path):
    config = config_for("velocity")
    plant = Quadrotor(config.vehicle, (0, 0, 50))
    trace = fly(plant, None, lambda *_: Velocity(0.1, 0.0, 0.2), config.box, 8.0)
    with pytest.raises(InputError, match="too little motion.*switch the velocity"):
        identify(recorded(tmp_path, trace, "velocity", ("safe",)))


@pytest.mark.parametrize("kind", ["attitude", "rates", "wrench"])
def test_check_also_tumbles_a_vehicle_whose_pilot_can(kind):
    trials = Trials(config_for(kind), 100.0, Budget(no_progress))
    *_, last = trials.everyday()
    outcome = trials.fly(last)
    assert last.pilot == "tumble" and outcome.held and len(outcome.clearance) == 6
