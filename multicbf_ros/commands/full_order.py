"""Both ways of the full order, whose barrier filters thrust and moments themselves."""

from typing import Any

from multicbf_ros.cage.cage import Floor
from multicbf_ros.commands.port import Wish
from multicbf_ros.commands.wrench import WrenchOutlet
from multicbf_ros.estimation.ahead import UPRIGHT, Ahead, Sent
from multicbf_ros.quadrotor.signals import Accel, Wrench

HOVER = Accel(0.0, 0.0, 0.0)


class FullOrder(WrenchOutlet):
    """Uses the tracker before the barrier, and only where the pilot's wrench will not do."""

    spin_bandwidth: float | None = 6.5  # a bound on the angles needs it learned quickly

    def pace(self, period: float) -> float:
        self._tracker.pace(period)
        return self._vehicle.thrust_lag

    def to_wish(self, nominal: Wrench, ahead: Ahead, floor: Floor) -> Wish:
        if self._is_upset(ahead):
            return self.own_wish(HOVER, ahead, floor)
        self._heading.take(self._tracker.basis(ahead), ahead)
        return Wish(nominal)

    def own_wish(self, accel: Accel, ahead: Ahead, floor: Floor) -> Wish:
        heading = self._heading.turned(0.0, ahead)
        target = HOVER if self._is_upset(ahead) else accel
        return Wish(self._tracker.fitted(target, heading, ahead, floor), changed=True)

    def to_command(self, safe: Any, wish: Wish, ahead: Ahead, floor: Floor) -> Sent:
        return self._sent(safe, None, ahead)

    def _is_upset(self, ahead: Ahead) -> bool:
        return min(self._tracker.basis(ahead).upright, ahead.measured.upright) < UPRIGHT
