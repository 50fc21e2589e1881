"""Flights of the real PX4, through the real agent, by a program that knows only PX4's messages."""

import math
import os
import re
import signal
from contextlib import ExitStack

import numpy as np
import pytest

pytest.importorskip("rclpy")

from ros_support import Graph
from scipy.spatial.transform import Rotation
from vehicles.bridged import Nodes, stopping_distance, top_speed
from vehicles.programs import clearances, launch
from vehicles.px4 import ARM, MODES, SET_MODE, Px4, programs

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.resources import share_path

pytestmark = pytest.mark.px4

CONFIG = Config.from_yaml(share_path("config/px4_bridge.yaml"))
# North, east, down; m. All are far outside, and the legs between them dive and climb.
CORNERS = [(12, 12, -14), (-12, -12, 4), (12, -12, -14), (-12, 12, 4), (-12, -12, -14), (12, 12, 4)]
ACROSS = [(0, -12, -5), (0, 12, -5)]
LEG = 5.0  # s
NAN = [math.nan] * 3
FILES = {
    "position": {},
    "acceleration": {"input": "accel"},
    "attitude": {"input": "attitude", "output": "attitude"},
    "body_rate": {"input": "rates", "output": "rates"},
}


class Program:
    """Chases `goals` by one kind of setpoint, in PX4's frames and with none of our conversions."""

    def __init__(self, px4, kind, goals=CORNERS, keepalive="cage/fmu/in/offboard_control_mode"):
        self.px4, self.kind, self.goals, self.began, msg = px4, kind, goals, px4.time, px4.msg
        name, self.message = {
            "attitude": ("vehicle_attitude_setpoint", msg.VehicleAttitudeSetpoint),
            "body_rate": ("vehicle_rates_setpoint", msg.VehicleRatesSetpoint),
        }.get(kind, ("trajectory_setpoint", msg.TrajectorySetpoint))
        self.setpoints = px4.graph.publisher(self.message, f"cage/fmu/in/{name}")
        self.keepalive = px4.graph.publisher(msg.OffboardControlMode, keepalive)
        self.yaw, self.calls, self.latest = 1.0, 0, None
        self.is_sending = lambda: True

    def __call__(self, odometry):
        self.latest, self.calls = odometry, self.calls + 1
        if self.calls % 8 == 1:
            self.keepalive.publish(self.px4.msg.OffboardControlMode(**{self.kind: True}))
        if self.calls % 2 and self.is_sending():
            goal = self.goals[int((self.px4.time - self.began) / LEG) % len(self.goals)]
            self.setpoints.publish(self.message(**self.fields(np.array(goal, float), odometry)))

    def fields(self, goal, odometry):
        unused = {"position": NAN, "velocity": NAN, "acceleration": NAN, "yawspeed": math.nan}
        if self.kind == "position":
            return unused | {"position": goal.tolist(), "yaw": self.yaw}
        accel = np.clip(2.0 * (goal - odometry.position) - 2.0 * odometry.velocity, -6.0, 6.0)
        if self.kind == "acceleration":
            return unused | {"acceleration": accel.tolist(), "yaw": self.yaw}
        down = np.array([0.0, 0.0, 9.81]) - accel
        right = np.cross(down, [math.cos(self.yaw), math.sin(self.yaw), 0.0])
        axes = np.column_stack([np.cross(right, down), right, down])
        wanted = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=0))
        thrust = {"thrust_body": [0.0, 0.0, -min(np.linalg.norm(down) / 20.0, 1.0)]}
        if self.kind == "attitude":
            return thrust | {"q_d": np.roll(wanted.as_quat(), 1).tolist()}
        error = (Rotation.from_quat(np.roll(odometry.q, -1)).inv() * wanted).as_rotvec()
        return thrust | dict(
            zip(("roll", "pitch", "yaw"), (error * [5, 5, 1]).tolist(), strict=True)
        )


class Flight(Nodes):
    def __init__(self, graph, px4):
        super().__init__(graph, "px4_bridge")
        self.px4 = px4

    def start_program(self, *arguments, **options):
        self.px4.run_until(lambda: self.diagnostics, "the filter")
        self.px4.pilot = self.program = Program(self.px4, *arguments, **options)
        self.px4.run_until(lambda: len(self.px4.keepalives) > 10, "setpoints")
        self.px4.mode("offboard")

    def fly(self, kind, changes=None, *arguments, **options):
        """PX4 takes off, and hands over to the program."""
        self.start_nodes(FILES[kind] | (changes or {}) | {"use_sim_time": True})
        self.px4.run_until(lambda: self.counts() is not None, "the filter")
        self.px4.run(3.0)  # on the ground, for the bridge to judge the origin
        self.px4.take_off()
        self.forgive_the_start()
        self.start_program(kind, *arguments, **options)

    def true_warnings(self):
        """This GPS reports a deviation of about the margin, and one above it is a warning."""
        print(f"deviation reported: up to {self.px4.largest_deviation:.2f} m")
        return {"large_deviation"} if self.px4.largest_deviation > CONFIG.margin else set()


@pytest.fixture
def boot(tmp_path):
    programs()

    def boot(**settings):
        graph = cleanup.enter_context(Graph(executor_type=DirectExecutor))
        return Flight(graph, Px4(graph, tmp_path, **settings))

    with ExitStack() as cleanup:
        yield boot


@pytest.mark.parametrize("kind", FILES)
def test_a_minute_of_ramming_stays_in_the_cage_and_raises_no_alarm(boot, kind):
    flight = boot()
    flight.fly(kind)
    flown = flight.px4.run(60.0)
    gaps, alarms = clearances(flown, CONFIG.box).values(), flight.alarms()
    print(f"top speed: {top_speed(flown):.1f} m/s")
    assert flight.px4.is_in("offboard")
    assert 0.0 < min(gaps) <= max(gaps) < 2 * CONFIG.margin
    assert top_speed(flown) > 4.0
    heading = Rotation.from_quat(np.roll(flight.program.latest.q, -1)).as_euler("ZYX")[0]
    assert heading == pytest.approx(flight.program.yaw, abs=0.4)
    assert alarms <= flight.true_warnings()


def test_margin_sigmas_keeps_the_true_vehicle_inside(boot):
    flight = boot()
    flight.fly("position", {"margin_sigmas": 5})
    flown = flight.px4.run(60.0)
    clearances(flown, CONFIG.box)
    alarms = flight.alarms()
    # No margin covers an origin that is metres off, so the bridge must have warned of one.
    has_warned = "than you think" in flight.bridge.output
    print("origin warned of:", has_warned)
    gaps = clearances(flight.px4.truth(flown[0].time, has_warned), CONFIG.box).values()
    assert 0.0 < min(gaps) <= max(gaps) < 0.5 * (CONFIG.box.z.max - CONFIG.box.z.min)
    assert alarms <= flight.true_warnings()


def test_an_origin_above_the_ground_is_warned_of_before_the_flight(boot):
    flight = boot()
    flight.start_nodes({"use_sim_time": True, "ground_height": 5.0})
    flight.px4.run_until(lambda: "that much higher" in flight.bridge.output, "the warning")


def kill_at_full_speed(flight):
    """On the way across the cage, just short of the top speed of the crossing before."""
    px4 = flight.px4
    px4.run(LEG)
    fastest = top_speed(px4.run(LEG))
    px4.run_until(lambda: top_speed(px4.estimates[-1:]) > 0.9 * fastest, "full speed", LEG)
    flight.filter.stop(signal.SIGKILL)
    return px4.estimates[-1]


@pytest.mark.parametrize("kind", ["position", "attitude", "body_rate"])
def test_without_its_filter_the_bridge_brakes_and_then_leaves_px4_to_its_failsafe(boot, kind):
    flight = boot()
    px4 = flight.px4
    flight.fly(kind, {}, ACROSS)
    death = kill_at_full_speed(flight)
    flown = px4.run(6.0)
    brakes = [time for time, _ in px4.setpoints if time > death.time + 0.05]
    clearances(flown, CONFIG.box)
    farthest = stopping_distance(death, brakes, flown)
    assert px4.keepalives[-1][0] < brakes[-1] + 0.05, "though the program still sends its own"
    assert px4.status.failsafe and px4.is_in("hold")
    assert farthest < 6.0 and top_speed(flown[-10:]) < 0.5


def test_the_pilots_switch_wins_over_the_filter_and_over_the_brake(boot):
    flight = boot()
    px4 = flight.px4
    flight.fly("position", {}, ACROSS)
    for also_kill in (False, True):
        px4.mode("offboard")
        px4.run(2.0)
        if also_kill:
            flight.filter.stop(signal.SIGKILL)
            px4.run(0.3)
        px4.mode("hold")
        switched = px4.time
        px4.run(4.0)
        assert px4.is_in("hold") and px4.setpoints[-1][0] < switched + 0.1
    assert "disengaged" in {it.data for it in flight.statuses}
    assert "braking for" in flight.bridge.output


def test_a_program_with_one_remap_takes_off_once_someone_else_has_armed(boot):
    """As PX4's own example flies: offboard from the ground, on the wall's clock."""
    flight = boot(real_time=True)
    px4 = flight.px4
    flight.start_nodes({})
    flight.start_program("position", [(1.0, -2.0, -5.0)], "fmu/in/offboard_control_mode")
    px4.run(2.0)
    assert not px4.armed
    px4.arm()
    assert px4.run(15.0)[-1].position == pytest.approx((-2.0, 1.0, 5.0), abs=0.3)
    flight.alarms()
    assert "would keep a stale setpoint" in flight.bridge.output
    px4.mode("land")
    px4.run_until(lambda: not px4.armed, "the landing")


def test_a_program_may_arm_in_offboard_mode_before_its_first_setpoint(boot):
    """In the order of PX4's Python example, which asks for each only once."""
    flight = boot()
    px4 = flight.px4
    flight.start_nodes({"use_sim_time": True})
    px4.run_until(lambda: flight.counts() is not None, "the filter")
    px4.pilot = program = Program(px4, "position", [(0.0, 0.0, -5.0)])
    program.is_sending = lambda: px4.is_in("offboard")
    px4.run_until(lambda: len(px4.keepalives) > 10 and px4.status.pre_flight_checks_pass, "PX4")
    px4.command(SET_MODE, 1, *MODES["offboard"])
    px4.command(ARM, 1)
    assert px4.run(15.0)[-1].position == pytest.approx((0.0, 0.0, 5.0), abs=0.3)
    assert px4.is_in("offboard")


def test_the_launch_ends_with_its_filter_but_not_before_the_bridge_has_braked(boot, tmp_path):
    flight = boot()
    px4 = flight.px4
    launched = launch(flight.graph, tmp_path, "px4.launch.py", use_sim_time=True)
    px4.take_off()
    flight.start_program("position", ACROSS)
    px4.run_until(lambda: top_speed(px4.estimates[-1:]) > 3.0, "speed", 2 * LEG)
    pid = re.search(r"safety_filter_node-\d+\]: process started with pid \[(\d+)", launched.output)
    os.kill(int(pid[1]), signal.SIGKILL)
    death = px4.time
    flown = px4.run(6.0)
    assert launched.wait() == 1
    assert px4.setpoints[-1][0] - death > 2.0
    assert px4.is_in("hold") and top_speed(flown[-10:]) < 0.5
