"""Cages for a position that is known badly, or not at all."""

from dataclasses import replace
from math import hypot

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.quadrotor.signals import Vector3

SLIVER = 0.02  # m of room that always remain between the margins


def has_room(cage: Cage, below: Vector3, above: Vector3) -> bool:
    """Whether a place is left when each wall moves in by so much, in m along x, y and z."""
    if cage.room and _room_inset(below, above) > _spare_in_room(cage):
        return False
    return all(
        low + high <= _spare(bounds, cage.margin)
        for bounds, low, high in zip(cage.box, below, above, strict=False)
    )


def narrowed(cage: Cage, below: Vector3, above: Vector3) -> Cage:
    """The cage with its walls moved in by so much, or by as much of it as leaves some room."""
    moved = []
    for bounds, low, high in zip(cage.box, below, above, strict=False):
        share = min(_spare(bounds, cage.margin) / (low + high), 1.0) if low + high else 0.0
        moved.append(Bounds(bounds.min + share * low, bounds.max - share * high))
    x, y, z = moved
    if cage.room:
        inset = min(_room_inset(below, above), _spare_in_room(cage))
        return replace(cage, box=cage.box._replace(z=z), room_inset=inset)
    return replace(cage, box=cage.box._replace(x=x, y=y, z=z))


def without_walls(cage: Cage) -> Cage:
    """Only the bounds on the attitude."""
    return Cage(
        Box(roll=cage.box.roll, pitch=cage.box.pitch), 0.0, cage.angle_margin, cage.return_speed
    )


def _room_inset(below: Vector3, above: Vector3) -> float:
    """A room's walls face every way, so each moves in by the most that any would, in m."""
    both_ways = max(min(below[0], above[0]), min(below[1], above[1]))
    return both_ways + hypot(below[0] - above[0], below[1] - above[1])


def _spare_in_room(cage: Cage) -> float:
    return max(0.5 * (cage.width - SLIVER) - cage.margin, 0.0)


def _spare(bounds: Bounds, margin: float) -> float:
    return max(bounds.max - bounds.min - 2.0 * margin - SLIVER, 0.0)
