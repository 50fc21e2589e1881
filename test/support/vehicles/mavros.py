"""The real MAVROS on a link to `ArduCopter`, and a program that knows only MAVROS's messages."""

import math
import os
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import Point, PoseStamped, Quaternion, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation

from multicbf_ros.nodes.messages import state_from_odometry, to_stamp

SETPOINTS = ("SET_POSITION_TARGET_LOCAL_NED", "SET_ATTITUDE_TARGET")
PATIENCE = 2.0  # s of wall time, after which a node counts as silent
GLANCE = 0.02  # s of wall time for a silent bridge to speak


def mavros_prefix():
    """Where MAVROS is installed. Skips the test without it."""
    prefix = os.getenv("AMENT_PREFIX_PATH") and get_packages_with_prefixes().get("mavros")
    if not prefix:
        pytest.skip("MAVROS is not here: install ros-$ROS_DISTRO-mavros")
    return Path(prefix)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def start_mavros(graph, folder, autopilot, fcu_url):
    """On its stock files for `apm` or `px4`, but stamping with the autopilot's own time."""
    prefix, stamps = mavros_prefix(), folder / "stamps.yaml"
    stamps.write_text(
        "/**/time: {ros__parameters: {timesync_mode: PASSTHROUGH, timesync_rate: 0.0}}"
    )
    stock = prefix / "share/mavros/launch"
    files = [stock / f"{autopilot}_pluginlists.yaml", stock / f"{autopilot}_config.yaml", stamps]
    return graph.run(
        [prefix / "lib/mavros/mavros_node", "--ros-args", "-p", f"fcu_url:={fcu_url}"]
        + [word for it in files for word in ("--params-file", it)]
        + ["-r", f"__ns:={graph.namespace}{_own_namespace(prefix)}"]
    )


class Watch:
    """Keeps the `states` that MAVROS reports, and gives each to the `program`."""

    def __init__(self, graph, home="mavros"):
        self.states, self.program = [], None
        topic = f"{home}/local_position/odom"
        graph.node.create_subscription(Odometry, topic, self._on_odometry, qos_profile_sensor_data)

    def _on_odometry(self, message):
        self.states.append(state_from_odometry(message))
        if self.program:
            self.program(self.states[-1])


class MavrosInStep(Watch):
    """Carries MAVLink both ways, and publishes the autopilot's time as `/clock`.

    Each 20 ms pass only once the nodes have answered, so a setpoint acts 20 to 60 ms after its
    state was measured, however slow the machine is. `setpoints` keeps them.
    """

    def __init__(self, graph, copter, folder):
        from pymavlink.dialects.v20 import ardupilotmega as mavlink

        super().__init__(graph)
        self.setpoints, self.sent = [], set()  # the latter has every type that MAVROS sent
        self._graph, self._copter, self._on_the_link = graph, copter, []
        self._parser = mavlink.MAVLink(None)
        self._clock = graph.publisher(Clock, "/clock", 1)
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(60.0)
            url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
            process = start_mavros(graph, folder, "apm", url)
            self._link, _ = server.accept()
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        graph.wait_for(lambda: "started. MY ID" in process.output, "MAVROS")
        copter.listeners.append(self._forward)
        copter.run_until(lambda: self.states, "a state from MAVROS")

    def close(self):
        self._link.close()

    def _forward(self, message):
        kind = message.get_type()
        if kind == "LOCAL_POSITION_NED":
            self._tick(message)
        elif kind not in ("SIM_STATE", "BAD_DATA"):
            self._link.sendall(message.get_msgbuf())

    def _tick(self, position):
        arriving, self._on_the_link, now = self._on_the_link, [], position.time_boot_ms / 1e3
        for setpoint in arriving:
            self.setpoints.append(setpoint)
            self._copter.write(setpoint.get_msgbuf())
        self._clock.publish(Clock(clock=to_stamp(now)))
        self._link.sendall(position.get_msgbuf())
        heard = len(self.states)
        self._await(lambda: len(self.states) > heard, PATIENCE if heard else GLANCE)
        self._await(lambda: self._on_the_link, PATIENCE if arriving else GLANCE)

    def _await(self, condition, patience):
        deadline = time.monotonic() + patience
        while not (self._read() or condition()) and time.monotonic() < deadline:
            self._graph.executor.spin_once(timeout_sec=0.002)

    def _read(self):
        try:
            data = self._link.recv(65536, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        for message in self._parser.parse_buffer(data) or ():
            self.sent.add(message.get_type())
            if message.get_type() in SETPOINTS:
                self._on_the_link.append(message)
            else:
                self._copter.write(message.get_msgbuf())


def _own_namespace(prefix):
    """From 2.15, MAVROS adds `/mavros` itself."""
    manifest = (prefix / "share/mavros/package.xml").read_text()
    version = manifest.partition("<version>")[2].partition("<")[0]
    return "/mavros" if [int(part) for part in version.split(".")] < [2, 15] else ""


class Program:
    """Chases each of `goals` for `leg` s by one kind of setpoint, with none of our conversions."""

    HEADING = 2.0  # rad
    MOST_ACCEL = 5.0  # m/s² on each axis

    def __init__(self, graph, kind, goals, leg, most_accel=MOST_ACCEL, hover_throttle=0.39):
        from mavros_msgs.msg import AttitudeTarget, PositionTarget

        self._type, topic = {
            "pose": (PoseStamped, "setpoint_position/local"),
            "velocity": (TwistStamped, "setpoint_velocity/cmd_vel"),
            "body_velocity": (PositionTarget, "setpoint_raw/local"),
            "accel": (PositionTarget, "setpoint_raw/local"),
        }.get(kind, (AttitudeTarget, "setpoint_raw/attitude"))
        self.publisher = graph.publisher(self._type, f"cage/mavros/{topic}")
        self._kind, self._goals, self._leg, self._most = kind, goals, leg, most_accel
        self._hover_throttle, self._began, self._goal = hover_throttle, None, None

    def __call__(self, state):
        self._began = self._began or state.time
        goal = self._goals[int((state.time - self._began) / self._leg) % len(self._goals)]
        if self._kind != "pose" or goal != self._goal:  # each position is sent once
            self.publisher.publish(self._message(np.array(goal, float), state))
        self._goal = goal

    def _message(self, goal, state):
        kind, message = self._kind, self._type()
        attitude = Rotation.from_quat(state.orientation)
        heading = attitude.as_euler("ZYX")[0]
        turn = math.remainder(self.HEADING - heading, math.tau)
        velocity = np.clip(goal - state.position, -8.0, 8.0)
        accel = np.clip(2.0 * (velocity - state.velocity), -self._most, self._most)
        if kind == "pose":
            message.pose.position = _filled(Point, goal)
            facing = Rotation.from_euler("z", self.HEADING)
            message.pose.orientation = _filled(Quaternion, facing.as_quat())
        elif kind == "velocity":
            message.twist.linear, message.twist.angular.z = _filled(Vector3, velocity), turn
        elif kind == "body_velocity":
            message.coordinate_frame, message.type_mask = message.FRAME_BODY_NED, 0b1001_1100_0111
            in_body = Rotation.from_euler("z", -heading).apply(velocity)
            message.velocity, message.yaw = _filled(Vector3, in_body), turn
        elif kind == "accel":
            message.coordinate_frame, message.type_mask = message.FRAME_LOCAL_NED, 0b1000_0011_1111
            message.acceleration_or_force, message.yaw = _filled(Vector3, accel), self.HEADING
        else:
            self._tilt(message, accel + (0.0, 0.0, 9.81), attitude, velocity[2])
        return message

    def _tilt(self, message, up, attitude, climb):
        forward = np.cross([-math.sin(self.HEADING), math.cos(self.HEADING), 0.0], up)
        axes = np.column_stack([forward, np.cross(up, forward), up])
        wanted = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=0))
        message.thrust = float(self._hover_throttle * up[2] / 9.81)
        if self._kind == "rates":
            rates = (attitude.inv() * wanted).as_rotvec() * (4.0, 4.0, 1.0)
            message.type_mask, message.body_rate = message.IGNORE_ATTITUDE, _filled(Vector3, rates)
        else:
            message.type_mask, message.orientation = 7, _filled(Quaternion, wanted.as_quat())
        if self._kind == "climb_rate":
            message.thrust = float(np.clip(0.5 + 0.2 * climb, 0.0, 1.0))


def _filled(message_type, values):
    return message_type(**dict(zip("xyzw", map(float, values), strict=False)))
