"""Stands in for three plugins of MAVROS: `local_position`, `setpoint_accel` and `sys_status`.

Topics, types, frames, QoS and the setpoint's type mask are those of MAVROS 2.12. It also publishes
the autopilot's time as `/clock`, and lets each 20 ms pass only once the nodes have answered.
A setpoint then acts 20 to 40 ms after its state was measured, however slow the machine is.
"""

import math
import time
from types import SimpleNamespace

from geometry_msgs.msg import AccelStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool
from vehicles.arducopter import MODES

from multicbf_ros.nodes.bridges.mavros_bridge.conversions import follows_setpoints
from multicbf_ros.nodes.messages import odometry_message, to_seconds, to_stamp, xyz
from multicbf_ros.quadrotor.signals import State

try:
    from mavros_msgs.msg import State as MavrosState
except ImportError:
    MavrosState = None

ACCELERATION_ONLY = 3135
PATIENCE = 5.0  # s of wall time, after which a node counts as silent
STATE_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NED_TO_ENU = Rotation.from_euler("xyz", (math.pi, 0.0, math.pi / 2))
FLU_TO_FRD = Rotation.from_euler("x", math.pi)
MODE_NAMES = {number: name for name, number in MODES.items()}


class MavrosRelay:
    """Without `mavros_msgs` it sends `engaged` itself, by the adapter's own rule.

    `states` and `setpoints` keep what passed, on the autopilot's clock. Clear `linked` to cut it.
    """

    def __init__(self, graph, copter, reports_mode=True):
        self.linked = True
        self.states, self.setpoints = [], []
        self._copter, self._reports_mode = copter, reports_mode
        self._clock = graph.publisher(Clock, "/clock", 1)
        self._odom = graph.publisher(
            Odometry, "mavros/local_position/odom", qos_profile_sensor_data
        )
        kind, topic = (MavrosState, "mavros/state") if MavrosState else (Bool, "engaged")
        self._mode = graph.publisher(kind, topic, STATE_QOS)
        graph.node.create_subscription(
            Vector3Stamped, "mavros/setpoint_accel/accel", self._take, qos_profile_sensor_data
        )
        self._graph, self._commands = graph, graph.listen(AccelStamped, "safe/accel")
        self._on_the_link = []
        copter.listeners.append(self._receive)

    def _receive(self, message):
        kind = message.get_type()
        if kind == "LOCAL_POSITION_NED":
            self._tick(message)
        elif kind == "HEARTBEAT" and self.linked and self._reports_mode:
            self._mode.publish(_mode_report(message))

    def _take(self, setpoint):
        self._on_the_link.append(setpoint)

    def _tick(self, position):
        arriving, self._on_the_link = self._on_the_link, []
        for setpoint in arriving:
            self.send(setpoint)
        self._clock.publish(Clock(clock=to_stamp(position.time_boot_ms / 1e3)))
        if self.linked:
            was_answered = self._state_is_answered()
            self.states.append(_state(position, self._copter.latest["ATTITUDE_QUATERNION"]))
            self._odom.publish(odometry_message(self.states[-1], "map", "base_link"))
            if was_answered:
                self._await(self._state_is_answered)
        if arriving:
            self._await(lambda: self._on_the_link)

    def _state_is_answered(self):
        stamp = self._commands[-1].header.stamp if self._commands else None
        return stamp is not None and to_seconds(stamp) > self.states[-1].time - 1e-6

    def _await(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition() and time.monotonic() < deadline:
            self._graph.executor.spin_once(timeout_sec=0.05)

    def send(self, message):
        if self.linked:
            east, north, up = xyz(message.vector)
            self.setpoints.append((self._copter.time, east, north, up))
            header = round(to_seconds(message.header.stamp) * 1e3), 1, 1
            target = (*[0.0] * 6, north, east, -up, 0.0, 0.0)
            self._copter.mav.set_position_target_local_ned_send(
                *header, mavlink.MAV_FRAME_LOCAL_NED, ACCELERATION_ONLY, *target
            )


def _state(position, attitude):
    frd_to_ned = Rotation.from_quat((attitude.q2, attitude.q3, attitude.q4, attitude.q1))
    return State(
        position.time_boot_ms / 1e3,
        (position.y, position.x, -position.z),
        (position.vy, position.vx, -position.vz),
        tuple((NED_TO_ENU * frd_to_ned * FLU_TO_FRD).as_quat().tolist()),
        (attitude.rollspeed, -attitude.pitchspeed, -attitude.yawspeed),
    )


def _mode_report(heartbeat):
    fields = {
        "connected": True,
        "armed": bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
        "guided": bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_GUIDED_ENABLED),
        "mode": MODE_NAMES.get(heartbeat.custom_mode, ""),
        "system_status": heartbeat.system_status,
    }
    if MavrosState:
        return MavrosState(**fields)
    return Bool(data=follows_setpoints(SimpleNamespace(**fields)))
