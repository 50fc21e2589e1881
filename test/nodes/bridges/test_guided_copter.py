"""The autopilots' parameter files, flown without an autopilot."""

import numpy as np
import pytest
from vehicles.guided_copter import GuidedCopter, misfit
from vehicles.manoeuvres import CORNERS, LEG
from vehicles.programs import HERE

from multicbf_ros import Accel, SafetyFilter, State
from multicbf_ros.flight.config import Config
from multicbf_ros.resources import share_path
from multicbf_ros.sim.clearance import centre
from multicbf_ros.sim.declared import fly_declared
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.chaser import Chaser
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.vehicles.wind import Wind

ARDUPILOT = Config.from_yaml(share_path("config/ardupilot.yaml"))
CALM, WIND = (0.0, 0.0, 0.0), (2.6, 1.5, 0.0)  # m/s
RAMMER = Chaser(CORNERS, LEG).accel


def link(wind):
    return Conditions(rate=50.0, jitter=0.2, delay=0.05, velocity_noise=0.02, wind=Wind(wind))


def flight(config, pilot, wind, seconds=120.0):
    copter = GuidedCopter(centre(config.box), wind)
    return fly(copter, SafetyFilter(config), pilot, config.box, seconds, link(wind))


def test_the_model_answers_steps_as_the_recorded_autopilot_did():
    recorded = np.loadtxt(HERE / "arducopter_steps.csv", delimiter=",")
    assert np.abs(recorded[:, 1:]).max() > 4.0
    assert misfit(recorded[:, 0], recorded[:, 1:]).max() < 0.1


@pytest.mark.parametrize("wind", [CALM, WIND], ids=["calm", "wind"])
def test_two_minutes_of_ramming_stay_in_the_cage(wind):
    trace = flight(ARDUPILOT, RAMMER, wind)
    assert trace.worst > 0.0
    assert max(trace.clearance.values()) < 2 * ARDUPILOT.margin
    assert np.abs([sample.truth.velocity for sample in trace.samples]).max() >= 4.0


@pytest.mark.parametrize("name", HOSTILE_PILOTS)
def test_no_hostile_pilot_gets_out(name):
    assert flight(ARDUPILOT, hostile_pilot(name, ARDUPILOT, 1), WIND, 60.0).worst > 0.0


def test_the_filter_stays_silent_through_a_second_take_off_that_a_setpoint_would_cancel():
    cage, times = SafetyFilter(ARDUPILOT), np.arange(0.0, 30.0, 0.02)
    heights = np.interp(times, [0, 2, 8, 14, 18, 24], [3.0, 3.0, 0.0, 0.0, 0.0, 5.0])
    second_flight = []
    for time, z, climb in zip(times, heights, np.gradient(heights, times), strict=True):
        cage.set_engaged(time < 2.0 or time > 18.0)
        state = State(100.0 + time, (0.0, 0.0, z), (0.0, 0.0, climb), angular_velocity=(0, 0, 0))
        command = cage.step(state, Accel(0.0, 0.0, 0.0) if time < 2.0 else None).command
        if time > 16.0:
            second_flight.append(command)
    assert set(second_flight) == {None}


def test_the_papers_filter_does_not_hold_this_vehicle():
    paper = Config.from_dict(ARDUPILOT.given | {"barrier": "exponential"})
    assert flight(paper, RAMMER, CALM).worst < -1.0


def test_the_px4_file_holds_the_vehicle_that_it_declares():
    config = Config.from_yaml(share_path("config/px4.yaml"))
    assert 0.0 < fly_declared(config, RAMMER, 40.0, link(WIND)).worst < 2 * config.margin
