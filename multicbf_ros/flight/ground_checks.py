"""What can be checked before take-off: is the vehicle near the cage, and the right way up?"""

from math import acos, degrees
from typing import NamedTuple

from multicbf_ros.cage.cage import Cage, Floor
from multicbf_ros.estimation.faults import Fault
from multicbf_ros.quadrotor.signals import Quaternion, Vector3

FAR = 5.0  # m outside the cage, further than most people take off from
TOO_FAR = 25.0  # m
STEEPEST = 0.5  # cosine of a tilt at which no vehicle stands
ANY_HEIGHT = Floor(in_force=False)


class Oddity(NamedTuple):
    """What is wrong with the way a vehicle stands."""

    fault: Fault
    detail: str
    forbids_flight: bool


def oddity_of(cage: Cage, position: Vector3, orientation: Quaternion) -> Oddity | None:
    """What is odd about a vehicle that stands at this world position, in m, if anything."""
    if odd := overturned(orientation):
        return odd
    if (outside := distance_outside(cage, position)) > FAR:
        return Oddity(Fault.FAR_OUTSIDE, f"by {outside:.0f} m", outside > TOO_FAR)
    return None


def overturned(orientation: Quaternion) -> Oddity | None:
    """The oddity of a tilt at which no vehicle is at rest, if this is one."""
    upright = 1.0 - 2.0 * (orientation[0] ** 2 + orientation[1] ** 2)
    if upright >= STEEPEST:
        return None
    tilt = degrees(acos(max(upright, -1.0)))
    return Oddity(Fault.NOT_UPRIGHT, f"tilted by {tilt:.0f} degrees", True)


def distance_outside(cage: Cage, position: Vector3) -> float:
    """By how much a world position is beyond a wall or the ceiling, in m; zero inside."""
    if cage.holds(position, ANY_HEIGHT):
        return 0.0
    gaps = zip(position, cage.box, strict=False)
    fence = cage.room.fence if cage.room else None
    past_fence = -fence.depth(*position[:2])[0] if fence else 0.0
    return max(past_fence, *(max(low - at, at - high) for at, (low, high) in gaps))
