"""What every barrier offers."""

from typing import Any, Protocol

from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.model import Poles, Vehicle
from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import Wall


class Barrier(Protocol):
    """Keeps one vehicle in one cage. A new cage gets a new barrier."""

    overrun: bool  # whether the vehicle's limits kept the last command from holding the cage

    def __init__(self, vehicle: Vehicle, cage: Cage, poles: Poles) -> None: ...

    def pace(self, period: float, tilt_lag: float) -> None:
        """Adapt to states every `period` s, and to a tilt that lags its command by `tilt_lag` s."""

    def filter(self, wish: Any, ahead: Ahead, floor: Floor) -> Any:
        """The nearest safe `Accel`, or in full order `Wrench`: `wish` itself if that is safe."""

    def walls(self, measured: Motion) -> dict[str, Wall]:
        """Each closed bound by name, as the last wish met it."""
