"""How fast the robust barrier lets a vehicle go in a box, from the barrier's own plan."""

from math import inf, sqrt
from typing import NamedTuple

from multicbf_ros.barriers.robust.plan import PLANNED_SHARE
from multicbf_ros.barriers.robust.reduced import RobustReduced
from multicbf_ros.cage.box import Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.quadrotor.model import Vehicle


class Reach(NamedTuple):
    """What one axis allows while the others are at rest, in the direction that brakes worse."""

    top_speed: float  # m/s in a sprint from one wall to the other; infinite on an open axis
    stopping_distance: float  # m from that speed, delay and lag included
    braking: float  # m/s² planned for


def envelope(vehicle: Vehicle, box: Box, margin: float) -> dict[str, Reach]:
    """The reach along x, y and z, in calm air."""
    barrier = RobustReduced(vehicle, Cage(box, margin, 0.0, inf))
    barrier.pace(0.0, vehicle.attitude_lag)
    stop = barrier.stop
    barrier.plan.update(stop, 0.0, 0.0, flying=True)
    sideways = (stop.sideways, stop.sideways, vehicle.attitude_lag)
    vertical = (*sorted((stop.downward, stop.upward)), vehicle.thrust_lag)
    reaches = {}
    for axis, (braking, planned, lag) in zip("xyz", (sideways, sideways, vertical), strict=True):
        low, high = getattr(box, axis)
        width, sprint = high - low - 2.0 * margin, planned / PLANNED_SHARE
        speed = sqrt(2.0 * width / (1.0 / sprint + 1.0 / braking))
        way = speed * (speed / (2.0 * braking) + vehicle.delay + lag + barrier.added_lag)
        reaches[axis] = Reach(speed, min(way, width), braking)
    return reaches
