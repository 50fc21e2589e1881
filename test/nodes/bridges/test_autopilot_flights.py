"""Flights of the real ArduCopter, with the real nodes. Only MAVROS is a stand-in."""

import signal
from contextlib import ExitStack, closing

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from ros_support import Graph
from vehicles.guided_copter import misfit
from vehicles.manoeuvres import CORNERS, LEG, STEPS, step_at
from vehicles.programs import arducopter_path, clearances, launch

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.messages import set_xyz
from multicbf_ros.resources import share_path

pytestmark = pytest.mark.autopilot

PARAMETERS = share_path("config/ardupilot.yaml")
CONFIG = Config.from_yaml(PARAMETERS)
CLOCK = {"use_sim_time": "true"}
ODOM = {"odom": "mavros/local_position/odom"}
HEIGHT = 5.0  # m
WIND = {"SIM_WIND_SPD": 3.0, "SIM_WIND_DIR": 240.0}
OPEN_LOOP = {"GUID_OPTIONS": 48}  # it no longer corrects its horizontal position and velocity


class Flight:
    def __init__(self, graph, copter, relay):
        self.graph, self.copter, self.relay = graph, copter, relay
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")

    def start_filter(self, changes=None):
        """The processes of mavros.launch.py."""
        self.filter = self.graph.start("safety_filter", [PARAMETERS], CLOCK | (changes or {}), ODOM)
        self.graph.start("mavros_adapter", [], CLOCK)
        self.copter.run_until(lambda: self.diagnostics, "the filter")

    def start_pilot(self, points=CORNERS, **parameters):
        parameters |= {"setpoints": np.ravel(points).tolist(), "period": LEG}
        self.pilot = self.graph.start("pilot", [], CLOCK | parameters, ODOM)
        before = len(self.relay.setpoints)
        self.copter.run_until(lambda: len(self.relay.setpoints) > before, "a setpoint")

    def faults(self):
        """The names of all that the filter has counted."""
        values = self.diagnostics[-1].status[0].values
        print(*(it.value for it in values if it.key.startswith("warning.")), sep="\n")
        return {it.key.removeprefix("count.") for it in values if it.key.startswith("count.")}

    def largest_disturbance(self):
        """Of any axis in the diagnostics that have been kept, m/s²."""
        values = (
            it for array in self.diagnostics for status in array.status for it in status.values
        )
        parts = (it.value.split() for it in values if it.key == "disturbance_m_s2")
        return max(abs(float(part)) for vector in parts for part in vector)


@pytest.fixture
def boot(tmp_path):
    program = arducopter_path()
    from vehicles.arducopter import ArduCopter
    from vehicles.mavros_relay import MavrosRelay

    def boot(reports_mode=True, **settings):
        graph = cleanup.enter_context(Graph())
        copter = cleanup.enter_context(closing(ArduCopter(graph, program, tmp_path, **settings)))
        copter.boot()
        return Flight(graph, copter, MavrosRelay(graph, copter, reports_mode))

    with ExitStack() as cleanup:
        yield boot


def top_speed(states):
    """Along any one axis, m/s."""
    return np.abs([state.velocity for state in states]).max()


@pytest.mark.parametrize(
    ("settings", "speed"),
    [({}, 4.0), (WIND, 4.0), (WIND | OPEN_LOOP, 3.5)],
    ids=["calm", "wind", "open_loop"],
)
def test_two_minutes_of_ramming_stay_in_the_cage(boot, settings, speed):
    flight = boot(**settings)
    flight.start_filter()
    flight.copter.take_off(HEIGHT)
    flight.start_pilot()
    flown = flight.copter.run(120.0)
    gaps = clearances(flown, CONFIG.box).values()
    print(f"top speed on one axis: {top_speed(flown):.2f} m/s")
    assert min(gaps) > 0.0
    assert max(gaps) < 2 * CONFIG.margin
    assert top_speed(flown) >= speed
    assert not flight.faults() - {"state_timeout", "nominal_timeout", "quaternion_sign_flip"}


def test_a_limit_on_jerk_that_the_file_leaves_out_is_found_and_nothing_runs_away(boot):
    flight = boot()
    flight.start_filter({"vehicle.max_jerk": ".inf"})
    flight.copter.take_off(HEIGHT)
    flight.start_pilot(CORNERS[:1])
    flown = flight.copter.run(45.0)
    assert min(clearances(flown, CONFIG.box).values()) > -3.0
    assert top_speed(flown[-250:]) < 0.5
    assert "slow_vehicle" in flight.faults()


@pytest.mark.parametrize("reports_mode", [True, False], ids=["engaged", "not_told"])
def test_the_hand_over_after_its_own_take_off_is_smooth(boot, reports_mode):
    flight = boot(reports_mode, **WIND)
    flight.start_filter()
    flight.start_pilot(CORNERS[:1], max_accel=2.5)
    flight.copter.take_off(HEIGHT, "AUTO")
    flight.copter.run(3.0)
    if not reports_mode:  # it takes the filter a moment to see that it is not followed
        flight.diagnostics.clear()
    ignored = flight.copter.run(12.0)
    assert top_speed(ignored[-250:]) < 0.3
    assert np.linalg.norm(flight.relay.setpoints[-1][1:]) > 2.0
    wound_up = flight.largest_disturbance()

    flight.copter.mode("GUIDED")
    flown = flight.copter.run(15.0)
    gaps = clearances(flown, CONFIG.box)
    velocities = np.array([state.velocity for state in flown])
    hardest = np.abs(velocities[25:] - velocities[:-25]).max() / 0.5
    print(f"disturbance {wound_up:.2f}, then at most {hardest:.2f} m/s² on one axis")
    assert wound_up < 0.5
    assert velocities[:100].min() > -0.15, "it first moved against the command"
    assert hardest < 3.5
    assert min(gaps.values()) > 0.0
    assert max(gaps[f"{axis}.max"] for axis in "xyz") < 2 * CONFIG.margin


def test_a_second_flight_needs_no_restart(boot):
    flight = boot()
    copter = flight.copter
    flight.start_filter()
    copter.take_off(3.0)
    flight.start_pilot([(0.0, 0.0, 3.0)])
    copter.run(2.0)
    flight.pilot.popen.terminate()
    copter.mode("LAND")
    copter.run_until(lambda: not copter.armed, "the landing")
    copter.run(1.0)

    copter.take_off(HEIGHT)
    flight.start_pilot([(20.0, 0.0, -5.0)])
    gaps = clearances(copter.run(LEG), CONFIG.box)
    assert 0.0 < gaps["x.max"] < 2 * CONFIG.margin
    assert 0.0 < gaps["z.min"] < 2 * CONFIG.margin


@pytest.mark.parametrize("fault", ["filter", "link"])
def test_the_autopilot_stops_the_vehicle_when_something_dies(boot, fault):
    flight = boot()
    flight.start_filter()
    flight.copter.take_off(HEIGHT)
    flight.start_pilot([(15.0, 0.0, HEIGHT)], max_accel=2.5)
    copter = flight.copter
    copter.run_until(lambda: copter.truth[-1].velocity[0] > 2.0, "some speed", 10.0)
    died = copter.truth[-1]
    if fault == "filter":
        flight.filter.popen.kill()
    else:
        flight.relay.linked = False
    flown = copter.run(10.0)
    silent_after = flight.relay.setpoints[-1][0] - died.time
    coasted = max(state.position[0] for state in flown) - died.position[0]
    print(f"silent after {silent_after:.2f} s; {top_speed(flown):.1f} m/s; went on {coasted:.1f} m")
    assert silent_after < 0.5
    assert top_speed(flown[-50:]) < 0.2
    assert flown[-1].position[2] == pytest.approx(HEIGHT, abs=1.0)


def test_the_fitted_model_still_answers_steps_as_the_autopilot_does(boot):
    flight = boot()
    copter, setpoint = flight.copter, Vector3Stamped()
    copter.take_off(15.0)
    copter.run(3.0)
    began, flown = copter.time, []
    while copter.time - began < sum(seconds for seconds, _ in STEPS):
        set_xyz(setpoint.vector, step_at(copter.time - began))
        flight.relay.send(setpoint)
        flown += copter.run(0.001)
    times = np.array([state.time for state in flown]) - began
    assert misfit(times, [state.velocity for state in flown]).max() < 0.2


def test_one_launch_holds_the_cage_and_ends_cleanly(boot, tmp_path):
    flight = boot()
    launched = launch(flight.graph, tmp_path, "mavros.launch.py", **CLOCK)
    flight.copter.take_off(HEIGHT)
    flight.start_pilot()
    assert 0.0 < min(clearances(flight.copter.run(LEG), CONFIG.box).values()) < 2 * CONFIG.margin
    launched.popen.send_signal(signal.SIGINT)
    assert launched.wait() == 0
    assert launched.output.count("finished cleanly") == 2
