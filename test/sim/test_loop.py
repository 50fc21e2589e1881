import math

import numpy as np
import pytest

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Result, Status
from multicbf_ros.quadrotor.signals import Accel, Velocity, Wrench
from multicbf_ros.sim.clearance import centre
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.vehicles.plant import Motion
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor

BOX = Box(x=Bounds(-1.0, 1.0), z=Bounds(0.0))
BODY = {"vehicle": {"mass": 0.5, "inertia": {"xx": 0.004, "yy": 0.004, "zz": 0.007}}}
ROOM = {"box": {"x": {"min": -2, "max": 2}, "y": {"min": -2, "max": 2}, "z": {"min": 1, "max": 3}}}
TILTS = {"mode": "full_order", "box.z.min": 1, "box.z.max": 3, "box.roll.max": 0.3}
SETUPS = {
    Accel: ROOM,
    Velocity: ROOM | {"input": "velocity"},
    Wrench: TILTS | {"box.pitch.min": -0.3, "box.pitch.max": 0.3},
}


class Slider:
    """Moves along x at the speed that the command's x gives."""

    motion = Motion((0.0, 0.0, 1.0))

    def advance(self, command, duration, wind):
        speed = command.x if command else 0.0
        self.motion = Motion((self.motion.position[0] + speed * duration, 0.0, 1.0))


def steady(speed):
    return lambda *_: Accel(speed, 0.0, 0.0)


@pytest.mark.parametrize("delay", [0.0, 0.0137, 0.02, 0.3])
def test_a_command_takes_effect_exactly_one_delay_after_its_state(delay):
    trace = fly(Slider(), None, steady(1.0), BOX, 0.9, Conditions(50.0, jitter=0.4, delay=delay))
    for sample in trace.samples:
        assert sample.truth.position[0] == pytest.approx(max(0.0, sample.time - delay))


def test_the_sensor_has_the_rate_losses_and_noise_asked_for():
    conditions = Conditions(200.0, jitter=0.2, lost_states=0.1, position_noise=0.01, seed=1)
    samples = fly(Slider(), None, steady(0.0), BOX, 20.0, conditions).samples
    periods = np.diff([sample.time for sample in samples])
    assert (periods.min(), periods.max()) == pytest.approx((0.004, 0.006), rel=0.01)
    measured = [sample.measured.position[0] for sample in samples if sample.measured]
    assert len(measured) / len(samples) == pytest.approx(0.9, abs=0.02)
    assert np.std(measured) == pytest.approx(0.01, rel=0.05)


def test_clearance_is_judged_on_the_true_state_of_a_pose_only_flight():
    trace = fly(Slider(), None, steady(1.0), BOX, 1.5, Conditions(position_noise=1, pose_only=True))
    assert trace.clearance == pytest.approx({"x.min": 1.0, "x.max": -0.5, "z.min": 1.0})
    assert trace.worst == pytest.approx(-0.5)
    assert trace.samples[0].measured.velocity is None


def test_a_flight_can_end_at_its_exit():
    trace = fly(Slider(), None, steady(1.0), BOX, 60.0, give_up_at=0.0)
    assert trace.samples[-1].time == pytest.approx(1.0, abs=0.02)


def test_a_flight_can_end_on_a_condition():
    plant = Slider()
    fly(plant, None, steady(1.0), BOX, 60.0, until=lambda: plant.motion.position[0] > 0.305)
    assert plant.motion.position[0] == pytest.approx(0.31)


def test_a_simulation_that_blows_up_counts_as_outside():
    assert fly(Slider(), None, steady(math.nan), BOX, 1.0).worst == -math.inf


def test_the_plant_keeps_its_last_command_while_the_filter_is_silent():
    class FallsSilent:
        def step(self, state, nominal, now):
            return Result(nominal if now < 0.1 else None, Status.PASSING)

    assert fly(Slider(), FallsSilent(), steady(1.0), BOX, 2.0).worst == pytest.approx(-1.0)


@pytest.mark.parametrize("name", HOSTILE_PILOTS)
@pytest.mark.parametrize("kind", [Accel, Wrench])
def test_every_hostile_pilot_gets_an_unfiltered_vehicle_out(name, kind):
    config = Config.from_dict(BODY | SETUPS[kind])
    plant, pilot = Quadrotor(config.vehicle, centre(config.box)), hostile_pilot(name, config)
    assert fly(plant, None, pilot, config.box, 10.0, give_up_at=0.0).worst < 0.0


@pytest.mark.parametrize("name", HOSTILE_PILOTS)
@pytest.mark.parametrize("kind", SETUPS)
def test_every_hostile_pilot_keeps_the_filter_busy_and_repeats_with_its_seed(name, kind):
    config = Config.from_dict(BODY | SETUPS[kind])
    first, again = (fly_declared(config, hostile_pilot(name, config, 4), 3.0) for _ in range(2))
    assert first == again
    assert all(type(sample.nominal) is kind for sample in first.samples)
    assert np.mean([sample.status is not Status.PASSING for sample in first.samples]) > 0.5


@pytest.mark.parametrize("name", HOSTILE_PILOTS)
def test_a_hostile_pilot_turns_back_on_an_open_side(name):
    config = Config.from_dict(BODY | {"box.z.min": 1.0})
    trace = fly_declared(config, hostile_pilot(name, config), 15.0)
    assert np.abs([sample.truth.position for sample in trace.samples]).max() < 30.0
