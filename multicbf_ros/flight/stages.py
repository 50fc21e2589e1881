"""Builds the stages that make a command, for one vehicle, one cage and one pace of states."""

from dataclasses import replace
from math import inf

from multicbf_ros.barriers.kinds import BARRIERS
from multicbf_ros.cage.cage import Cage
from multicbf_ros.commands.kinds import ports
from multicbf_ros.commands.port import Setup
from multicbf_ros.commands.steering import Hold, VelocityLoop
from multicbf_ros.estimation.response.diagnosis import Model
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.model import Vehicle

SLOWEST_PERIOD = 0.1  # s for which the first command may be held


class Stages:
    """The ports, the hold and the barrier, chosen here by the parameters and nowhere else.

    They take a `backlog` of the states, in s, for more delay.
    """

    def __init__(
        self, config: Config, vehicle: Vehicle, cage: Cage, period: float, backlog: float = 0.0
    ) -> None:
        self._config, self.vehicle, self.backlog = config, vehicle, backlog
        self._late = vehicle = replace(vehicle, delay=vehicle.delay + backlog)
        self._loop = _velocity_loop(config, vehicle)
        self.hold = Hold(self._loop)
        gains = None if config.robust else (config.tracker_kp, config.tracker_kd)
        setup = Setup(vehicle, self._loop, gains, lambda: self.cage)
        self.inlet, self.outlet = ports(config.mode, config.input, config.output, setup)
        self.period = period  # s between states
        self.enclose(cage)

    def enclose(self, cage: Cage) -> None:
        """Build the barrier for a new cage."""
        config, self.cage = self._config, cage
        self.barrier = BARRIERS[config.barrier][config.mode](self._late, cage, config.poles)
        self.pace(self.period)

    def pace(self, period: float) -> None:
        """Adapt to states every `period` s. `model` is then how the vehicle follows."""
        vehicle, self.period = self.vehicle, period
        tilt_lag = self.outlet.pace(period)
        self.barrier.pace(period, tilt_lag)
        self._loop.pace(period)
        jerk = vehicle.max_jerk if self._config.mode == "reduced_order" else inf
        self.model = Model(vehicle.delay, tilt_lag, vehicle.thrust_lag, jerk)

    def start_slowly(self) -> None:
        """Until the states have shown their rate, an attitude loop must allow for a slow one."""
        self.outlet.pace(SLOWEST_PERIOD)


def _velocity_loop(config: Config, vehicle: Vehicle) -> VelocityLoop:
    if config.mode == "reduced_order":
        return VelocityLoop(vehicle.max_jerk, 1.0, inf)
    # Here the tilt also has to pass the barrier on roll and pitch, which slows it.
    slowest_pole = max(*config.poles.roll, *config.poles.pitch)
    return VelocityLoop(vehicle.max_jerk, 0.5, inf if config.robust else -0.25 * slowest_pole)
