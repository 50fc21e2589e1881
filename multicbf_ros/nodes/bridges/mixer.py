"""The node that turns `safe/wrench` into the rotor speeds that Gazebo takes."""

import math
import sys

from builtin_interfaces.msg import Time
from geometry_msgs.msg import WrenchStamped
from rclpy.duration import Duration

from multicbf_ros.flight.config.parameters import ConfigError, Range
from multicbf_ros.nodes.messages import LATEST, RELIABLE, wrench_from_message
from multicbf_ros.nodes.runner import run, steady_timer
from multicbf_ros.nodes.settings import SettingsNode
from multicbf_ros.quadrotor.mixer import STOPPED, Mixer
from multicbf_ros.sim.settings import Setting

WATCHDOG_PERIOD = 0.05  # s
FAREWELL_TIME = 0.5  # s
POSITIVE = Range(0.0, 1e6, low_included=False)
ROTOR_SETTINGS = (
    Setting("rotor_offset", None, "m", "From the roll and the pitch axis to a rotor", POSITIVE),
    Setting("yaw_lever", None, "m", "A rotor's drag torque over its thrust", POSITIVE),
    Setting("thrust_coefficient", None, "N/(rad/s)²", "Thrust over squared speed", POSITIVE),
    Setting("max_speed", None, "rad/s", "Top speed of a rotor", POSITIVE),
)
TIMEOUT = Setting("timeout", 0.25, "s", "Silence after which the rotors stop", POSITIVE)


class MixerNode(SettingsNode):
    """Gazebo's motors keep their last speed for ever, so this node is their timeout."""

    def __init__(self) -> None:
        try:
            from actuator_msgs.msg import Actuators
        except ImportError as error:
            raise ConfigError(
                "actuator_msgs is missing: install ros-$ROS_DISTRO-actuator-msgs"
            ) from error
        super().__init__("mixer", (*ROTOR_SETTINGS, TIMEOUT))
        names = [setting.name for setting in ROTOR_SETTINGS]
        if missing := [name for name in names if name not in self.values]:
            raise ConfigError(f"{', '.join(missing)} not set: see gazebo/mixer.yaml for an example")
        self._mixer = Mixer(**{name: self.values[name] for name in names})
        self._commanded_at: float | None = None
        self._message_type = Actuators
        self._rotors = self.create_publisher(Actuators, "rotor_speeds", RELIABLE)
        self.create_subscription(WrenchStamped, "safe/wrench", self._on_wrench, LATEST)
        steady_timer(self, WATCHDOG_PERIOD, self._watch)

    def destroy_node(self) -> None:
        self._stop_rotors()
        # A message that is still on its way dies with its publisher.
        self._rotors.wait_for_all_acked(Duration(seconds=FAREWELL_TIME))
        super().destroy_node()

    def _on_wrench(self, message: WrenchStamped) -> None:
        wrench = wrench_from_message(message)
        if not all(map(math.isfinite, wrench)):
            self.get_logger().warning(f"Ignoring {wrench}", throttle_duration_sec=5.0)
            return
        self._commanded_at = self._now()
        self._send(self._mixer.speeds(wrench), message.header.stamp)

    def _watch(self) -> None:
        if self._commanded_at is not None:
            # A clock that has gone back means a new simulation.
            if 0.0 <= self._now() - self._commanded_at <= self.values["timeout"]:
                return
            self._commanded_at = None
            self.get_logger().warning("The commands have stopped: stopping the rotors")
        # Repeated, so that it also reaches a bridge that starts later.
        self._stop_rotors()

    def _stop_rotors(self) -> None:
        self._send(STOPPED, self.get_clock().now().to_msg())

    def _send(self, speeds: tuple[float, ...], stamp: Time) -> None:
        message = self._message_type(velocity=speeds)
        message.header.stamp = stamp
        self._rotors.publish(message)

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)


def main() -> int:
    return run(MixerNode)


if __name__ == "__main__":
    sys.exit(main())
