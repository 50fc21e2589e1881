"""Flights in Crazyswarm2's simulator, by a program that knows only Crazyswarm2's messages."""

import math
import signal
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from ros_support import Graph
from vehicles.bridged import Nodes, stopping_distance, top_speed
from vehicles.crazyflie import NAME, Crazyflie, require_programs
from vehicles.programs import clearances, launch

from multicbf_ros.flight.config import Config
from multicbf_ros.nodes.executor import DirectExecutor
from multicbf_ros.nodes.messages import set_xyz, to_seconds
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.resources import share_path

pytestmark = pytest.mark.crazyflie

CONFIG = Config.from_yaml(share_path("config/crazyflie_bridge.yaml"))
CORNERS = [(4, 4, 4), (-4, -4, -2), (4, -4, 4), (-4, 4, -2), (-4, -4, 4), (4, 4, -2)]  # m
ACROSS = [(-4, 0, 1.2), (4, 0, 1.2)]
LEG = 3.0  # s


class Flight(Nodes):
    def __init__(self, graph, folder, source="auto"):
        from crazyflie_interfaces import msg, srv

        super().__init__(graph, "crazyflie_bridge")
        self.msg, self.srv = msg, srv
        self.start_nodes({"use_sim_time": True}, {"state_source": source})
        self.vehicle = Crazyflie(graph, folder, sends_pose=source == "pose")
        self.vehicle.run_until(lambda: self.diagnostics, "the filter")

    def stream(self, topic, message_at):
        """Send `message_at(t)` from now on, with `t` in s since then."""
        vehicle, publisher = self.vehicle, self.graph.publisher(type(message_at(0.0)), topic)
        vehicle.run_until(publisher.get_subscription_count, "the bridge")
        began = vehicle.time
        vehicle.pilot = lambda: publisher.publish(message_at(vehicle.time - began))

    def chase(self, goals):
        """After a take-off by the high-level commander."""

        def full_state(time):
            message = self.msg.FullState()
            set_xyz(message.pose.position, goals[int(time / LEG) % len(goals)])
            return message

        self.vehicle.call(self.srv.Takeoff, f"/{NAME}/takeoff", seconds=1.5, height=1.0)
        self.vehicle.run(2.0)
        assert not self.vehicle.setpoints, "a setpoint would cancel the take-off"
        self.stream("cmd_full_state", full_state)


@pytest.fixture
def boot(tmp_path):
    require_programs()

    def boot(*arguments):
        graph = cleanup.enter_context(Graph(f"/{NAME}/cage", DirectExecutor))
        return Flight(graph, tmp_path, *arguments)

    with ExitStack() as cleanup:
        yield boot


def test_a_minute_of_ramming_stays_in_the_cage_and_raises_no_alarm(boot):
    flight = boot()
    flight.chase(CORNERS)
    flown = flight.vehicle.run(60.0)
    gaps, alarms = clearances(flown, CONFIG.box).values(), flight.alarms()
    print(f"top speed: {top_speed(flown):.1f} m/s")
    assert 0.0 < min(gaps) <= max(gaps) < 2 * CONFIG.margin
    assert top_speed(flown) > 2.0
    assert not alarms and "bypass" not in flight.bridge.output


def test_the_other_streams_take_off_and_meet_the_walls_on_poses_and_the_vehicle_lands(boot):
    flight = boot("pose")
    vehicle, msg, wall = flight.vehicle, flight.msg, CONFIG.box.x.max - CONFIG.margin
    flight.stream("cmd_position", lambda _: msg.Position(x=0.5, y=-0.5, z=1.0, yaw=90.0))
    state = vehicle.run(5.0)[-1]
    assert state.position == pytest.approx((0.5, -0.5, 1.0), abs=0.1)
    assert to_euler(state.orientation)[2] == pytest.approx(math.pi / 2, abs=0.1)
    flight.stream("cmd_hover", lambda _: msg.Hover(vx=2.0, z_distance=1.5))
    assert vehicle.run(4.0)[-1].position == pytest.approx((0.5, wall, 1.5), abs=0.2)
    westward = msg.VelocityWorld()
    westward.vel.x = -2.0
    flight.stream("cmd_velocity_world", lambda _: westward)
    assert vehicle.run(4.0)[-1].position == pytest.approx((-wall, wall, 1.5), abs=0.2)
    assert min(clearances(vehicle.states, CONFIG.box).values()) > 0.0
    vehicle.pilot = None
    vehicle.run_until(lambda: f"to land, call /{NAME}/cage/land" in flight.bridge.output, "advice")
    vehicle.call(flight.srv.Land, "land", seconds=2.0, height=0.0)
    assert vehicle.run(3.0)[-1].position[2] < 0.05


def test_without_its_filter_the_bridge_brakes_and_then_falls_silent(boot):
    flight = boot()
    vehicle = flight.vehicle
    flight.chase(ACROSS)
    vehicle.run(LEG)
    fastest = top_speed(vehicle.run(LEG))
    vehicle.run_until(lambda: top_speed(vehicle.states[-1:]) > 0.9 * fastest, "full speed", LEG)
    flight.filter.stop(signal.SIGKILL)
    death, flown = vehicle.states[-1], vehicle.run(4.0)
    times = [to_seconds(it.header.stamp) for it in vehicle.setpoints]
    brakes = [time for time in times if time > death.time + 0.1]
    clearances(flown, CONFIG.box)
    farthest = stopping_distance(death, brakes, flown)
    assert farthest < 2.5 and top_speed(flown[-10:]) < 0.2


def test_the_launch_cages_a_vehicle_on_the_walls_clock(tmp_path):
    msg = pytest.importorskip("crazyflie_interfaces.msg", reason="needs crazyflie_interfaces")
    with Graph(f"/{NAME}/cage") as graph:
        launched = launch(graph, tmp_path, "crazyflie.launch.py")
        poses = graph.publisher(PoseStamped, f"/{NAME}/pose")
        goals = graph.publisher(msg.Position, "cmd_position")
        stream = graph.listen(msg.FullState, f"/{NAME}/cmd_full_state")

        def turns_back():
            pose = PoseStamped()
            pose.header.stamp = graph.node.get_clock().now().to_msg()
            set_xyz(pose.pose.position, (CONFIG.box.x.max + 0.2, 0.0, 1.0))
            poses.publish(pose)
            goals.publish(msg.Position(x=9.0, z=1.0))
            return stream and stream[-1].acc.x < 0.0

        def says(words):
            return lambda: bypass.publish(msg.FullState()) or words in launched.output

        bypass = graph.publisher(msg.FullState, f"/{NAME}/cmd_full_state")
        graph.wait_for(says(f"remap that to /{NAME}/cage/cmd_full_state"), "a warning")
        graph.wait_for(says(f"there is no /{NAME}/pose"), "another")
        graph.wait_for(turns_back, "a setpoint back into the cage")
        launched.popen.send_signal(signal.SIGINT)
        assert launched.wait() == 0
