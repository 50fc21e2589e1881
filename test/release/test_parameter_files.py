"""Parameter files that were copied from the release."""

import math

import pytest
import yaml
from release.offered import FROZEN, OFFERED, leaves

from multicbf_ros import Accel, SafetyFilter, State, Velocity, Wrench
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import PARAMETERS
from multicbf_ros.sim import settings

OF_OTHER_NODES = {
    "config/cage_sim.yaml": settings.QUADROTOR_SIM,
    **{f"config/paper_{it}_order_sim.yaml": settings.PLANAR_SIM for it in ("full", "reduced")},
    **{f"config/{path.name}": settings.PILOT for path in sorted(FROZEN.glob("config/*_pilot.*"))},
    "gazebo/pilot.yaml": settings.PILOT,
}
CONFIG = {f"config/{path.name}" for path in FROZEN.glob("config/*.yaml")}
OF_THE_FILTER = [*sorted(CONFIG - OF_OTHER_NODES.keys()), "docs/one_vehicle.yaml"]
NOMINALS = {"accel": Accel(0, 0, 0), "velocity": Velocity(0, 0, 0), "wrench": Wrench(9.81, 0, 0, 0)}


def assert_read_whole(name, values):
    (section,) = yaml.safe_load((FROZEN / name).read_text(encoding="utf-8")).values()
    for key, written in leaves(section["ros__parameters"]):
        # PyYAML takes 6e-3 for text.
        assert values[key] == (float(written) if isinstance(values[key], float) else written), key


@pytest.mark.parametrize("name", OF_THE_FILTER)
def test_a_filter_takes_every_value_and_gives_a_command(name):
    cage = SafetyFilter.from_yaml(FROZEN / name)
    values = cage.config.values()
    assert_read_whole(name, values)
    height = (values["box.z.min"] + values["box.z.max"]) / 2
    hover = State(0.0, (0, 0, height), (0, 0, 0), (0, 0, 0, 1), (0, 0, 0))
    command = cage.step(hover, NOMINALS[values["input"]]).command
    assert type(command) is type(NOMINALS[values["output"]])
    assert all(map(math.isfinite, command))


@pytest.mark.parametrize("name", OF_OTHER_NODES)
def test_a_simulator_or_a_pilot_takes_every_value(name):
    assert_read_whole(name, settings.read(OF_OTHER_NODES[name], FROZEN / name))


def test_each_vehicle_of_a_fleet_gets_its_own_box():
    for node, bounds in {"/cf1/safety_filter": (-2, -0.2), "/cf2/safety_filter": (0.2, 2)}.items():
        box = Config.from_yaml(FROZEN / "docs/fleet.yaml", node).box
        assert (tuple(box.x), tuple(box.z)) == (bounds, (0.3, 2))


def test_no_parameter_is_gone():
    assert set(OFFERED["parameters"]) <= PARAMETERS.keys()
