"""Flights of the real ArduCopter through the real MAVROS, by a program that sends its setpoints."""

import os
import re
import signal
from contextlib import ExitStack, closing

import numpy as np
import pytest

pytest.importorskip("rclpy")

from ros_support import Graph
from scipy.spatial.transform import Rotation
from vehicles.bridged import Nodes, stopping_distance, top_speed
from vehicles.manoeuvres import CORNERS
from vehicles.mavros import MavrosInStep, Program, Watch, free_port, mavros_prefix
from vehicles.programs import arducopter_path, clearances, launch

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.resources import share_path

pytestmark = pytest.mark.mavros

CONFIG = Config.from_yaml(share_path("config/mavros_bridge.yaml"))
HEIGHT = 5.0  # m
LEG = 10.0  # s
WIND = {"SIM_WIND_SPD": 3.0, "SIM_WIND_DIR": 240.0}
ACROSS = [(-20.0, 0.0, HEIGHT), (20.0, 0.0, HEIGHT)]


class Flight(Nodes):
    def __init__(self, graph, copter, mavros):
        super().__init__(graph, "mavros_bridge")
        self.copter, self.mavros = copter, mavros

    def hand_over(self, kind, goals=CORNERS, leg=LEG, **options):
        """ArduCopter takes off, and the program starts."""
        program = Program(self.graph, kind, goals, leg, **options)
        self.copter.run_until(program.publisher.get_subscription_count, "the bridge")
        self.copter.run_until(lambda: self.counts() is not None, "the filter")
        self.copter.take_off(HEIGHT)
        self.copter.run(1.5)  # MAVROS tells the mode once a second
        self.forgive_the_start()
        self.mavros.program = program

    def run(self, seconds):
        """The autopilot's estimates over the next `seconds`."""
        first = len(self.mavros.states)
        self.copter.run(seconds)
        return self.mavros.states[first:]


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def boot(cleanup, tmp_path):
    program, _ = arducopter_path(), mavros_prefix()
    from vehicles.arducopter import ArduCopter

    def boot(**settings):
        graph = cleanup.enter_context(Graph(executor_type=DirectExecutor))
        copter = cleanup.enter_context(closing(ArduCopter(graph, program, tmp_path, **settings)))
        copter.boot()
        return graph, copter

    return boot


@pytest.fixture
def in_step(boot, cleanup, tmp_path):
    def start(changes=None, of_bridge=None, **settings):
        graph, copter = boot(**settings)
        mavros = cleanup.enter_context(closing(MavrosInStep(graph, copter, tmp_path)))
        flight = Flight(graph, copter, mavros)
        flight.start_nodes((changes or {}) | {"use_sim_time": True}, of_bridge)
        return flight

    return start


def assert_rams_and_stays_inside(flight, seconds):
    first = len(flight.copter.truth)
    flown = flight.run(seconds)
    gaps, fastest = clearances(flown, CONFIG.box).values(), top_speed(flown)
    truly = min(clearances(flight.copter.truth[first:], CONFIG.box).values())
    print(f"inside by {min(gaps):.2f} m, truly by {truly:.2f} m, at up to {fastest:.1f} m/s")
    alarms = flight.alarms()
    assert 0.0 < min(gaps) <= max(gaps) < 2 * CONFIG.margin
    assert fastest > 4.0
    heading = Rotation.from_quat(flown[-1].orientation).as_euler("ZYX")[0]
    assert heading == pytest.approx(Program.HEADING, abs=0.3)
    return alarms


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("pose", {}), ("velocity", WIND), ("body_velocity", {}), ("accel", {}), ("climb_rate", {})],
    ids=lambda it: it if isinstance(it, str) else "wind" if it else "calm",
)
def test_a_minute_of_ramming_stays_in_the_shipped_cage(in_step, kind, settings):
    flight = in_step(**settings)
    flight.hand_over(kind)
    assert not assert_rams_and_stays_inside(flight, 60.0)


def with_a_throttle(in_step, kind):
    changes = {"input": kind, "output": kind, "vehicle.max_jerk": ".inf"}
    return in_step(changes, {"attitude_thrust": "throttle"}, GUID_OPTIONS=8)


@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_so_does_one_with_a_throttle(in_step, kind):
    flight = with_a_throttle(in_step, kind)
    flight.hand_over(kind)
    assert not assert_rams_and_stays_inside(flight, 60.0)


def kill_at(flight, least_speed):
    """Kill the filter once it flies east that fast, and see the bridge brake and fall silent."""
    copter, mavros = flight.copter, flight.mavros
    copter.run_until(lambda: copter.truth[-1].velocity[0] > least_speed, "some speed", 30.0)
    flight.filter.stop(signal.SIGKILL)
    death, flown = mavros.states[-1], flight.run(12.0)
    # A setpoint's time is the stamp that the bridge gave it. Only a brake has a velocity.
    targets = [it for it in mavros.setpoints if it.get_type() == "SET_POSITION_TARGET_LOCAL_NED"]
    brakes = [it.time_boot_ms / 1e3 for it in targets if not it.type_mask & 0b111_000]
    farthest = stopping_distance(death, brakes, flown)
    assert mavros.setpoints[-1] is targets[-1] and targets[-1].time_boot_ms / 1e3 == brakes[-1]
    assert top_speed(flown[-10:]) < 0.2
    assert flown[-1].position[2] == pytest.approx(HEIGHT, abs=1.0)
    return farthest


@pytest.mark.parametrize("kind", ["velocity", "rates"])
def test_killed_at_full_speed_the_bridge_brakes_and_then_falls_silent(in_step, kind):
    flight = with_a_throttle(in_step, kind) if kind == "rates" else in_step()
    flight.hand_over(kind, ACROSS)
    flight.run(LEG)
    fastest = top_speed(flight.run(2 * LEG))
    assert kill_at(flight, 0.9 * fastest) < 12.0


def test_its_braking_is_shorter_than_the_adapters_silence(in_step):
    """As in the adapter's own test, where the vehicle gets more than 6 m further."""
    flight = in_step()
    flight.hand_over("accel", ACROSS[:1])
    flight.run(8.0)
    flight.mavros.program = Program(flight.graph, "accel", ACROSS[1:], LEG, most_accel=2.5)
    assert kill_at(flight, 2.0) < 4.5


def test_the_pilots_switch_wins_and_no_old_destination_outlasts_it(in_step):
    flight = in_step()
    flight.hand_over("pose", [(20.0, 0.0, HEIGHT)])
    copter = flight.copter
    copter.run_until(lambda: copter.truth[-1].velocity[0] > 1.5, "some speed", 10.0)
    copter.mode("BRAKE")
    stopped = flight.run(4.0)[-1]
    assert top_speed([stopped]) < 0.2
    copter.mode("GUIDED")
    assert flight.run(5.0)[-1].position == pytest.approx(stopped.position, abs=0.7)
    assert "SET_MODE" not in flight.mavros.sent


@pytest.fixture
def on_the_wall_clock(boot, tmp_path):
    """With MAVROS's stock files on a link of its own, so this needs a machine that keeps up."""

    def start(name, **arguments):
        port = free_port()
        link = {"SERIAL1_PROTOCOL": 2, "SERIAL1_BAUD": 921, "SR1_POSITION": 50, "SR1_EXTRA1": 50}
        graph, copter = boot(companion=f"tcp:{port}", **link)
        copter.held = False
        arguments |= {"fcu_url": f"tcp://127.0.0.1:{port}", "mavros_namespace": "fcu"}
        launched = launch(graph, tmp_path, name, **arguments)
        flight = Flight(graph, copter, Watch(graph, "fcu"))
        copter.run_until(lambda: flight.mavros.states, "a state from MAVROS")
        # Loading them can hold up its states for seconds.
        copter.run_until(lambda: "parameters list received" in launched.output, "the parameters")
        return flight, launched

    return start


def test_one_launch_starts_mavros_and_holds_the_cage(on_the_wall_clock):
    flight, launched = on_the_wall_clock("mavros_bridge.launch.py")
    flight.hand_over("velocity")
    assert_rams_and_stays_inside(flight, 60.0)
    assert "bypasses" not in launched.output
    assert_brakes_through_mavros_and_ends(flight, launched)


def assert_brakes_through_mavros_and_ends(flight, launched):
    """Kills the filter of a launch that has started MAVROS too."""
    copter = flight.copter
    copter.run_until(lambda: top_speed(copter.truth[-1:]) > 2.0, "some speed", 30.0)
    pid = re.search(r"safety_filter_node.*started with pid \[(\d+)", launched.output)[1]
    os.kill(int(pid), signal.SIGKILL)
    heard = len(flight.mavros.states)
    copter.run_until(lambda: not launched.alive, "the launch's end", 30.0)
    states = flight.mavros.states
    assert states[-1].time - states[heard].time > 2.5, "MAVROS ended before the braking did"
    assert launched.wait() == 1
    assert "braking for 3 s" in launched.output
    assert top_speed(copter.run(5.0)[-1:]) < 0.3


def test_the_launch_for_nominal_commands_brakes_if_asked(on_the_wall_clock):
    flight, launched = on_the_wall_clock("mavros.launch.py", brake="true")
    flight.copter.take_off(HEIGHT)
    corners = {"setpoints": np.ravel(CORNERS).tolist(), "period": LEG}
    flight.graph.start("pilot", [], corners, {"odom": "fcu/local_position/odom"})
    assert_brakes_through_mavros_and_ends(flight, launched)
