"""The real ArduCopter in software-in-the-loop, and what a ground station does with it."""

import math
import signal
import socket

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from multicbf_ros.quadrotor.signals import State

LATITUDE, LONGITUDE, ALTITUDE = 47.0, 8.0, 400.0  # °, °, m
LEGS = 0.1  # m from the ground to the simulated vehicle's centre
HEADING = 30  # °; not along an axis, so that a wrong frame shows
METRES_PER_DEGREE = 111_318.845  # on ArduPilot's sphere
MODES = {"AUTO": 3, "GUIDED": 4, "LAND": 9, "BRAKE": 17}
STREAMS = {"LOCAL_POSITION_NED": 50, "ATTITUDE_QUATERNION": 50, "SIM_STATE": 50}  # Hz
SETTINGS = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 0,
    "MOT_THST_HOVER": 0.39,
    "GUID_TIMEOUT": 0.5,
    "AUTO_OPTIONS": 3,  # arm and take off in Auto with no transmitter
    "FS_THR_ENABLE": 0,
    "ARMING_CHECK": 8,  # GPS alone: the simulated sensors were never calibrated
    "LOG_BACKEND_TYPE": 0,
    "SIM_WIND_T": 1,  # the same wind at every height; by default it fades toward the ground
}


class ArduCopter:
    """`truth` grows with the simulator's own state, in ENU from the take-off point.

    While `held`, it is suspended except while a message from it is awaited, so a slow machine
    slows it too. `companion` is a device for its second port, SERIAL1.
    """

    def __init__(self, graph, program, folder, companion="none", **settings):
        self.graph, self.held = graph, True
        self.time = 0.0  # s since it booted
        self.latest, self.truth, self.listeners, self._answers = {}, [], [], {}
        defaults = folder / "defaults.parm"
        defaults.write_text("".join(f"{k} {v}\n" for k, v in (SETTINGS | settings).items()))
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(60.0)
            self._process = graph.run(
                [program, "--model", "quad", "--defaults", defaults, "--rc-in-port", "0"]
                + ["--home", f"{LATITUDE},{LONGITUDE},{ALTITUDE},{HEADING}"]
                + ["--serial0", f"tcpclient:127.0.0.1:{server.getsockname()[1]}"]
                + ["--serial1", companion]
                + [word for port in (2, 5, 6, 7, 8) for word in (f"--serial{port}", "none")],
                cwd=folder,
            )
            self._link, _ = server.accept()
        self._link.settimeout(60.0)
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.mav = mavlink.MAVLink(self, srcSystem=1, srcComponent=191)
        self.mav.robust_parsing = True  # it prints its banner on this link

    @property
    def armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    def write(self, data):
        self._link.sendall(data)

    def close(self):
        self._process.popen.send_signal(signal.SIGCONT)
        self._link.close()

    def run_until(self, condition, what, timeout=120.0):
        """Pass messages both ways until `condition()`, for at most `timeout` simulated s."""
        deadline = self.time + timeout
        while not condition():
            assert self.time < deadline, f"waited {timeout:g} s for {what}"
            self.graph.executor.spin_once(timeout_sec=0.0)
            self._receive()

    def run(self, seconds):
        """The true states of the next `seconds`."""
        first, end = len(self.truth), self.time + seconds
        self.run_until(lambda: self.time >= end, "time to pass", seconds + 1)
        return self.truth[first:]

    def boot(self):
        """Hurry through the estimator's start, until it knows where it is."""
        self.run_until(lambda: "HEARTBEAT" in self.latest, "a heartbeat")
        self.set("SIM_SPEEDUP", 10)
        for name, rate in STREAMS.items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate)
        self.run_until(lambda: "LOCAL_POSITION_NED" in self.latest, "a position")
        self.run(25.0)
        self.set("SIM_SPEEDUP", 1)

    def set(self, name, value):
        self.latest.pop("PARAM_VALUE", None)
        self.mav.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)
        self.run_until(lambda: getattr(self.latest.get("PARAM_VALUE"), "param_id", 0) == name, name)

    def command(self, number, *parameters):
        """Repeat a command until the autopilot accepts it."""
        for _ in range(60):
            self._answers.pop(number, None)
            self.mav.command_long_send(1, 1, number, 0, *(*parameters, *[0] * 7)[:7])
            self.run_until(lambda: number in self._answers, f"an answer to command {number}")
            if self._answers[number] == mavlink.MAV_RESULT_ACCEPTED:
                return
            self.run(1.0)
        raise AssertionError(f"ArduCopter refuses command {number}")

    def mode(self, name):
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.command(mavlink.MAV_CMD_DO_SET_MODE, custom, MODES[name])

    def take_off(self, height, mode="GUIDED"):
        """Arm, and let the autopilot climb to `height` m, by command or by mission."""
        if mode == "AUTO":
            self._upload_climb(height)
        self.mode(mode)
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if mode == "GUIDED":
            self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)
        self.run_until(lambda: self.truth[-1].position[2] > height - 0.3, "the climb", 30.0)

    def _upload_climb(self, height):
        home, climb = mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_TAKEOFF
        items = [(home, 0.0), (climb, height), (mavlink.MAV_CMD_NAV_LOITER_UNLIM, height)]
        self.mav.mission_count_send(1, 1, len(items))
        for index, (command, z) in enumerate(items):
            self.run_until(lambda: self.latest.pop("MISSION_REQUEST", None), "a mission request")
            frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
            self.mav.mission_item_int_send(1, 1, index, frame, command, 0, 1, 0, 0, 0, 0, 0, 0, z)
        self.run_until(lambda: "MISSION_ACK" in self.latest, "the mission to be taken")

    def _receive(self):
        self._process.popen.send_signal(signal.SIGCONT)
        data = self._link.recv(65536)
        if self.held:
            self._process.popen.send_signal(signal.SIGSTOP)
        assert data, "ArduCopter has ended"
        for message in self.mav.parse_buffer(data) or ():
            kind = message.get_type()
            self.latest[kind] = message
            self.time = max(self.time, getattr(message, "time_boot_ms", 0) / 1e3)
            if kind == "SIM_STATE":
                self.truth.append(_true_state(self.time, message))
            elif kind == "COMMAND_ACK":
                self._answers[message.command] = message.result
            elif kind == "STATUSTEXT":
                print(f"{self.time:6.1f} s, ArduCopter: {message.text}")
            for listener in self.listeners:
                listener(message)


def _true_state(stamp, state):
    north = (state.lat_int * 1e-7 - LATITUDE) * METRES_PER_DEGREE
    east = (state.lon_int * 1e-7 - LONGITUDE) * METRES_PER_DEGREE * math.cos(math.radians(LATITUDE))
    return State(stamp, (east, north, state.alt - ALTITUDE - LEGS), (state.ve, state.vn, -state.vd))
