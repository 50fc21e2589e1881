"""The node between the filter and MAVROS: setpoints at a steady rate, and who is flying."""

import math
import sys

from geometry_msgs.msg import AccelStamped, Vector3Stamped
from rclpy.clock import Clock, ClockType
from std_msgs.msg import Bool

from multicbf_ros.flight.config.parameters import Range
from multicbf_ros.nodes.bridges.mavros_bridge.conversions import follows_setpoints
from multicbf_ros.nodes.messages import LATCHED, LATEST, RELIABLE, xyz
from multicbf_ros.nodes.runner import run
from multicbf_ros.nodes.settings import SettingsNode
from multicbf_ros.sim.settings import Setting

# PX4 leaves offboard mode unless setpoints come at more than 2 Hz.
RATES = Range(2.0, 1000.0, low_included=False)
TIMEOUTS = Range(0.0, 600.0, low_included=False)
SETTINGS = (
    Setting("rate", 50.0, "Hz", "Setpoints sent per second", RATES),
    Setting("timeout", 0.3, "s", "Time for which a command is repeated", TIMEOUTS),
)


class MavrosAdapter(SettingsNode):
    """Repeats the latest safe command, unchanged, until it is `timeout` old.

    MAVROS sends one setpoint for each message, so the filter's uneven rate would either flood a
    serial link or starve the autopilot.
    """

    def __init__(self) -> None:
        super().__init__("mavros_adapter", SETTINGS)
        # A companion computer's wall clock steps when it finds a time server.
        simulated = self.get_parameter("use_sim_time").value
        self._pace = self.get_clock() if simulated else Clock(clock_type=ClockType.STEADY_TIME)
        self._setpoint: Vector3Stamped | None = None
        self._received_at = self._pace.now()
        self._setpoints = self.create_publisher(
            Vector3Stamped, "mavros/setpoint_accel/accel", RELIABLE
        )
        self.create_subscription(AccelStamped, "safe/accel", self._on_command, LATEST)
        self.create_timer(1 / self.values["rate"], self._send, clock=self._pace)
        self._report_engagement()

    def _on_command(self, message: AccelStamped) -> None:
        if all(map(math.isfinite, xyz(message.accel.linear))):
            self._setpoint = Vector3Stamped(header=message.header, vector=message.accel.linear)
            self._received_at = self._pace.now()

    def _send(self) -> None:
        if self._setpoint is None:
            return
        now = self._pace.now()
        if 0.0 <= (now - self._received_at).nanoseconds * 1e-9 <= self.values["timeout"]:
            self._setpoints.publish(self._setpoint)
        else:
            self._setpoint = None
            self.get_logger().warning("The filter is silent: leaving the vehicle to the autopilot")

    def _report_engagement(self) -> None:
        try:
            from mavros_msgs.msg import State
        except ImportError:
            self.get_logger().warning(
                "mavros_msgs is missing, so the filter is not told the autopilot's mode: "
                "install ros-$ROS_DISTRO-mavros-msgs"
            )
            return
        engaged = self.create_publisher(Bool, "engaged", LATCHED)
        self.create_subscription(
            State,
            "mavros/state",
            lambda state: engaged.publish(Bool(data=follows_setpoints(state))),
            LATCHED,
        )


def main() -> int:
    return run(MavrosAdapter)


if __name__ == "__main__":
    sys.exit(main())
