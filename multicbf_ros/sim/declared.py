"""Flies the vehicle that a parameter file declares, through the filter that it configures."""

import math

from multicbf_ros.flight.config import Config
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.clearance import centre
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.chaser import Pilot
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor


def fly_declared(
    config: Config,
    pilot: Pilot,
    duration: float,
    conditions: Conditions | None = None,
    *,
    mass_ratio: float = 1.0,
    start: Vector3 | None = None,
    give_up_at: float = math.inf,
) -> Trace:
    """One flight with no ground, from a hover at `start`, by default the middle of the box.

    Without `conditions` it runs at 100 Hz in calm air, with the declared delay.
    """
    plant = Quadrotor(
        config.vehicle, start or centre(config.box, config.room), mass_ratio=mass_ratio
    )
    conditions = conditions or Conditions(delay=config.vehicle.delay)
    cage = SafetyFilter(config)
    return fly(
        plant,
        cage,
        pilot,
        config.box,
        duration,
        conditions,
        give_up_at=give_up_at,
        room=config.room,
    )
