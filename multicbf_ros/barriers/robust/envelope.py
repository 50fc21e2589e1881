"""How fast the robust barrier lets a vehicle go in a box, from the barrier's own curves."""

from math import inf
from typing import NamedTuple

from multicbf_ros.barriers.budget import ThrustBudget
from multicbf_ros.barriers.robust.braking import speed_limit
from multicbf_ros.barriers.robust.reduced import RobustReduced
from multicbf_ros.cage.box import Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.quadrotor.model import Vehicle

TYPICAL_PERIOD = 0.01  # s between states


class Reach(NamedTuple):
    """What one axis allows while the others are at rest, in the direction that brakes worse."""

    top_speed: float  # m/s in a sprint from one wall to the other; infinite on an open axis
    stopping_distance: float  # m from that speed, delay and lag included
    braking: float  # m/s² planned for


def envelope(vehicle: Vehicle, box: Box, margin: float) -> dict[str, Reach]:
    """The reach along x, y and z."""
    barrier = RobustReduced(vehicle, Cage(box, margin, 0.0, inf))
    barrier.pace(TYPICAL_PERIOD, vehicle.attitude_lag)
    budget = ThrustBudget(vehicle)
    sprints = (budget.sideways, budget.sideways, budget.upward)
    reaches = {}
    for output, sprint, braking in zip(
        barrier.outputs, sprints, barrier.plan.lone_braking(), strict=True
    ):
        width = output.upper - output.lower
        if width == inf:
            reaches[output.name] = Reach(inf, inf, braking)
            continue
        lag = vehicle.thrust_lag if output.name == "z" else vehicle.attitude_lag
        latency = vehicle.delay + lag
        # Bisect for the speed at which a sprint from one wall meets the other wall's curve.
        slow, fast = 0.0, speed_limit(width, braking, output.gain)
        for _ in range(40):
            speed = 0.5 * (slow + fast)
            left = max(width - speed * speed / (2.0 * sprint), 0.0)
            if speed < speed_limit(left, braking, output.gain):
                slow = speed
            else:
                fast = speed
        reaches[output.name] = Reach(speed, min(left + speed * latency, width), braking)
    return reaches
