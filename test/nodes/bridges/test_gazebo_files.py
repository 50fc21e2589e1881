"""The world, the model, the bridge, the mixer and the parameter files describe one vehicle."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.mixer import Mixer
from multicbf_ros.quadrotor.signals import Wrench
from multicbf_ros.resources import share_path

WORLD = ElementTree.parse(share_path("gazebo/cage.sdf")).find("world")
MODEL = WORLD.find("model[@name='quadrotor']")
MOTORS = sorted(
    MODEL.findall("plugin[@name='gz::sim::systems::MulticopterMotorModel']"),
    key=lambda motor: int(motor.findtext("actuator_number")),
)
ODOMETRY = MODEL.find("plugin[@name='gz::sim::systems::OdometryPublisher']")


def parameters(node):
    return yaml.safe_load(share_path(f"gazebo/{node}.yaml").read_bytes())["/**"]["ros__parameters"]


MIXER = Mixer(**parameters("mixer"))


@pytest.fixture(params=["gazebo", "gazebo_full_order"])
def config(request):
    return Config.from_yaml(share_path(f"config/{request.param}.yaml"))


def number(element, path):
    return float(element.findtext(path))


def vector(element, path):
    return np.array(element.findtext(path, "0 0 0").split()[:3], dtype=float)


def rotor_position(motor):
    return vector(MODEL.find(f"link[@name='{motor.findtext('linkName')}']"), "pose")


def test_the_links_add_up_to_the_declared_mass_and_inertia_about_the_origin(config):
    mass, first_moment, inertia = 0.0, np.zeros(3), np.zeros((3, 3))
    for link in MODEL.findall("link"):
        part = number(link, "inertial/mass")
        at = vector(link, "pose") + vector(link, "inertial/pose")
        own = [number(link, f"inertial/inertia/i{axis}{axis}") for axis in "xyz"]
        mass += part
        first_moment += part * at
        inertia += np.diag(own) + part * (at @ at * np.eye(3) - np.outer(at, at))
    assert mass == pytest.approx(config.vehicle.mass)
    assert first_moment == pytest.approx(np.zeros(3))
    assert inertia == pytest.approx(np.diag(config.vehicle.inertia))


def test_the_models_rotors_give_the_wrench_that_the_mixer_was_asked_for():
    asked, total = Wrench(11.0, 0.2, -0.13, 0.05), np.zeros(4)
    for motor, speed in zip(MOTORS, MIXER.speeds(asked), strict=True):
        thrust = number(motor, "motorConstant") * speed**2
        mx, my, _ = np.cross(rotor_position(motor), (0.0, 0.0, thrust))
        against = {"ccw": -1, "cw": 1}[motor.findtext("turningDirection")]
        total += thrust, mx, my, against * number(motor, "momentConstant") * thrust
    assert total == pytest.approx(asked)


def test_the_filter_is_told_the_rotors_that_the_model_and_the_mixer_have(config):
    vehicle = config.vehicle
    assert (vehicle.rotor_offset, vehicle.yaw_lever) == (MIXER.rotor_offset, MIXER.yaw_lever)
    assert vehicle.max_thrust == pytest.approx(4 * MIXER.thrust_coefficient * MIXER.max_speed**2)
    assert [int(motor.findtext("actuator_number")) for motor in MOTORS] == [0, 1, 2, 3]
    for motor in MOTORS:
        assert number(motor, "maxRotVelocity") == MIXER.max_speed
        assert number(motor, "timeConstantUp") == vehicle.thrust_lag
        assert number(motor, "timeConstantDown") == vehicle.thrust_lag
        joint = MODEL.find(f"joint[@name='{motor.findtext('jointName')}']")
        assert joint.findtext("child") == motor.findtext("linkName")


def test_the_pilot_flies_the_same_vehicle(config):
    piloted = Config.from_dict({"vehicle": parameters("pilot")["vehicle"], "box.z.max": 9}).vehicle
    for fact in ("mass", "inertia", "max_thrust", "max_tilt"):
        assert getattr(piloted, fact) == getattr(config.vehicle, fact)


def test_the_filter_is_told_the_worlds_gravity_ground_and_frame(config):
    assert tuple(vector(WORLD, "gravity")) == (0.0, 0.0, -config.vehicle.gravity)
    assert vector(MODEL, "link/collision/geometry/box/size")[2] / 2 == config.ground_height
    assert vector(MODEL, "pose")[2] == config.ground_height
    assert ODOMETRY.findtext("odom_frame") == config.frame_id
    assert ODOMETRY.findtext("dimensions") == "3"


def test_the_cage_on_screen_is_the_box_and_stops_nothing():
    box = Config.from_yaml(share_path("config/gazebo.yaml")).box
    cage = WORLD.find("model[@name='cage']")
    centre = vector(cage, "pose")
    half = vector(cage, "link/visual[@name='walls']/geometry/box/size") / 2
    assert np.transpose([centre - half, centre + half]) == pytest.approx(np.array(box[:3]))
    assert cage.find(".//collision") is None


def test_the_bridge_names_the_topics_that_gazebo_has():
    entries = yaml.safe_load(share_path("gazebo/bridge.yaml").read_bytes())
    (command_topic,) = {
        f"/{motor.findtext('robotNamespace')}/{motor.findtext('commandSubTopic')}"
        for motor in MOTORS
    }
    keys = ("gz_topic_name", "direction", "ros_topic_name")
    assert {tuple(entry[key] for key in keys) for entry in entries} == {
        (f"/world/{WORLD.get('name')}/clock", "GZ_TO_ROS", "/clock"),
        (ODOMETRY.findtext("odom_topic"), "GZ_TO_ROS", "odom"),
        (command_topic, "ROS_TO_GZ", "rotor_speeds"),
    }


def test_nothing_is_downloaded():
    assert WORLD.find(".//uri") is None
    for path in share_path("gazebo").iterdir():
        assert not re.search(rb"\w://", path.read_bytes())
