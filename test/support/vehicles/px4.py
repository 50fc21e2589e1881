"""The real PX4 on its built-in simulator (SIH), and the real agent.

They talk over loopback, but the agent cannot be told to listen only there: run under `unshare -n`.
"""

import os
import shutil
import signal
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from rosgraph_msgs.msg import Clock

from multicbf_ros import State
from multicbf_ros.nodes.bridges.px4_bridge.conversions import topic_name
from multicbf_ros.nodes.messages import LATEST, to_stamp

SETTINGS = {
    "SIH_KDV": 0.2,  # N s/m; the default's drag would do the braking
    # It starts level, and its gyro has no bias. Left to find that out from so noisy an IMU,
    # EKF2 takes half a minute, and may then take off with its heading far out.
    "EKF2_ANGERR_INIT": 0.03,
    "EKF2_GBIAS_INIT": 0.005,
    "EKF2_RNG_CTRL": 0,  # GPS and barometer only
    "COM_OF_LOSS_T": 0.5,
    "COM_OBL_RC_ACT": 5,  # hold
    "COM_RC_IN_MODE": 4,  # no sticks
    "NAV_RCL_ACT": 1,
    "COM_DISARM_PRFLT": 0,
    "SIM_BAT_DRAIN": 3600,
    "SDLOG_PROFILE": 1,
    "MAV_SYS_ID": 1,
    "MIS_TAKEOFF_ALT": 4.0,
}
SET_MODE, ARM = 176, 400  # MAVLink's commands
MODES = {"offboard": (6, 0), "takeoff": (4, 2), "hold": (4, 3), "land": (4, 6)}
NAV_STATES = {"offboard": 14, "takeoff": 17, "hold": 4, "land": 18}
SPEED = 0.5  # of real time, at most
PATIENCE = 0.25  # s of wall time for which a step waits for the nodes


def programs():
    """PX4's SITL build and the agent. Skips the test without them, or without px4_msgs."""
    named, agent = os.environ.get("MULTICBF_PX4"), shutil.which("MicroXRCEAgent")
    if not (named and agent):
        pytest.skip("PX4 is not here: set MULTICBF_PX4 to bin/px4, and install MicroXRCEAgent")
    assert shutil.which(named), f"MULTICBF_PX4 names no program: {named}"
    pytest.importorskip("px4_msgs.msg", reason="needs px4_msgs")
    return Path(shutil.which(named)).resolve(), agent


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def enu(north_east_down):
    north, east, down = map(float, north_east_down)
    return east, north, -down


class Px4:
    """Drives `/clock`, and pauses PX4 after each state until the nodes have answered.

    With `real_time` it does neither, and PX4 stamps in Unix time, as on a vehicle.
    With `mavlink` it also opens the companion's MAVLink port, which is at `fcu_url`.
    """

    def __init__(self, graph, folder, real_time=False, mavlink=False, **settings):
        program, agent = programs()
        from px4_msgs import msg

        self.msg, self.graph, self.folder, self.real_time = msg, graph, folder, real_time
        self.pilot = None  # called with each `VehicleOdometry`
        self.estimates, self.status, self.time = [], None, 0.0
        self.largest_deviation = 0.0  # m, reported since it was ready to fly
        self.setpoints, self.keepalives = [], []  # (time, message), as they go to PX4
        self._clock = graph.publisher(Clock, "/clock") if not real_time else None
        self._commands = self.publisher(msg.VehicleCommand, "fmu/in/vehicle_command")
        self._news, self._is_streaming = [], False
        self._listen(msg.VehicleOdometry, "fmu/out/vehicle_odometry", self._on_odometry)
        self._listen(msg.VehicleStatus, "fmu/out/vehicle_status", self._on_status)
        for kind, name, kept in (
            (msg.TrajectorySetpoint, "trajectory_setpoint", self.setpoints),
            (msg.VehicleAttitudeSetpoint, "vehicle_attitude_setpoint", self.setpoints),
            (msg.VehicleRatesSetpoint, "vehicle_rates_setpoint", self.setpoints),
            (msg.OffboardControlMode, "offboard_control_mode", self.keepalives),
        ):
            self._listen(kind, f"fmu/in/{name}", lambda it, to=kept: to.append((self.time, it)))

        # PX4's start-up script finds these two on the path. The second would open MAVLink ports.
        settings = SETTINGS | {"UXRCE_DDS_SYNCT": int(real_time), "UXRCE_DDS_PTCFG": 1} | settings
        lines = [f"param set {name} {value}\n" for name, value in settings.items()]
        (folder / "px4-rc.params").write_text("".join(lines))
        own, other = free_port(), free_port()
        self.fcu_url = f"udp://127.0.0.1:{other}@127.0.0.1:{own}"
        link = f"mavlink start -u {own} -o {other} -t 127.0.0.1 -r 4000000 -m onboard\n"
        (folder / "px4-rc.mavlink").write_text(link if mavlink else "")
        port = free_port()
        graph.run([agent, "udp4", "-p", port])
        variables = {
            "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIM_SPEED_FACTOR": 1 if real_time else SPEED,
            "PX4_UXRCE_DDS_NS": graph.namespace.strip("/"),
            "PX4_UXRCE_DDS_PORT": port,
        }
        words = [f"{name}={value}" for name, value in variables.items()]
        arguments = ["-d", "-i", graph.domain, "-w", folder, program.parents[1] / "etc"]
        self.process = graph.run(["env", *words, program, *arguments])
        self.run_until(lambda: self.status and self.status.pre_flight_checks_pass, "PX4", 60.0)
        self.largest_deviation = 0.0

    def publisher(self, message_type, name):
        return self.graph.publisher(message_type, topic_name(name, message_type))

    def _listen(self, message_type, name, callback):
        topic = topic_name(name, message_type)
        self.graph.node.create_subscription(message_type, topic, lambda it: callback(it), LATEST)

    def _on_odometry(self, odometry):
        self._is_streaming = self.setpoints and self.time - self.setpoints[-1][0] < 0.25
        self.time = time.time() if self.real_time else odometry.timestamp * 1e-6
        self.largest_deviation = max(self.largest_deviation, max(odometry.position_variance) ** 0.5)
        self._news.append(odometry)

    def _on_status(self, status):
        self.status = status

    def step(self):
        self.graph.wait_for(lambda: self._news or not self.process.alive, "PX4's odometry")
        assert self.process.alive, "PX4 has ended"
        pause = self._is_streaming and not self.real_time
        if pause:
            self.process.popen.send_signal(signal.SIGSTOP)
        try:
            odometry = self._news.pop()
            self._news.clear()
            self.estimates.append(State(self.time, enu(odometry.position), enu(odometry.velocity)))
            if self._clock:
                self._clock.publish(Clock(clock=to_stamp(self.time)))
            if self.pilot:
                self.pilot(odometry)
            deadline = time.monotonic() + PATIENCE
            while pause and self.setpoints[-1][0] < self.time and time.monotonic() < deadline:
                self.graph.executor.spin_once(timeout_sec=0.01)
        finally:
            if pause:
                self.process.popen.send_signal(signal.SIGCONT)

    def run(self, seconds):
        """Fly on, and return PX4's estimates of that time."""
        count, end = len(self.estimates), self.time + seconds
        while self.time < end:
            self.step()
        return self.estimates[count:]

    def run_until(self, condition, what, seconds=30.0, meanwhile=None):
        self.step()
        deadline = self.time + seconds
        while not condition():
            assert self.time < deadline, f"waited {seconds:g} s of flight for {what}"
            if meanwhile:
                meanwhile()
            self.run(0.25 if meanwhile else 0.001)

    def command(self, number, *values):
        numbers = {f"param{index}": float(value) for index, value in enumerate(values, 1)}
        self._commands.publish(
            self.msg.VehicleCommand(command=number, from_external=True, **numbers)
        )

    def is_in(self, mode):
        return self.status.nav_state == NAV_STATES[mode]

    def mode(self, name):
        self.run_until(
            lambda: self.is_in(name),
            name,
            meanwhile=lambda: self.command(SET_MODE, 1, *MODES[name]),
        )

    @property
    def armed(self):
        return self.status.arming_state == self.status.ARMING_STATE_ARMED

    def arm(self):
        self.run_until(lambda: self.armed, "arming", meanwhile=lambda: self.command(ARM, 1))

    def take_off(self):
        """In PX4's own mode, to a hover."""
        self.mode("takeoff")
        self.arm()
        self.run_until(lambda: self.is_in("hold"), "the take-off")

    def finish(self):
        """End PX4, and return its log."""
        self.process.stop()
        return next(self.folder.glob("log/*/*.ulg"))

    def truth(self, since, from_its_origin=False):
        """End PX4, and return the simulator's true states from its log, from `since` s on.

        Their height counts from the ground, or from where PX4 has put its origin.
        """
        names = ["vehicle_local_position", "vehicle_local_position_groundtruth"]
        ulog = pytest.importorskip("pyulog").ULog(str(self.finish()), names)
        estimate, data = (ulog.get_dataset(name).data for name in names)
        origin = estimate["ref_alt"][-1] - data["ref_alt"][-1]
        print(f"origin: {origin:.2f} m above the ground")
        down = data["z"] + origin * from_its_origin
        rows = np.column_stack([data["timestamp"] * 1e-6, data["x"], data["y"], down])
        return [State(row[0], enu(row[1:])) for row in rows if row[0] >= since]
