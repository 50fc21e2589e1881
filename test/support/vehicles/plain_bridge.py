"""A bridge to no autopilot: it says on `orders` what it would have sent, and when."""

import sys

from std_msgs.msg import String

from multicbf_ros.nodes.bridges.core.node import BridgeNode, max_rate, run_bridge


class PlainBridge(BridgeNode):
    def __init__(self):
        super().__init__("plain_bridge", [max_rate(float("inf"))], ["accel"])
        self._orders = self.create_publisher(String, "orders", 100)

    def send(self, command):
        self._orders.publish(String(data=f"fly {self.now()}"))

    def brake(self, stop):
        self._orders.publish(String(data=f"brake {self.now()}"))


if __name__ == "__main__":
    sys.exit(run_bridge(PlainBridge))
