"""Cages for a position that is known badly, or not at all."""

from dataclasses import replace

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.quadrotor.signals import Vector3

SLIVER = 0.02  # m of room that always remain between the margins


def has_room(cage: Cage, below: Vector3, above: Vector3) -> bool:
    """Whether a place is left when each wall moves in by so much, in m along x, y and z."""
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
    return replace(cage, box=cage.box._replace(x=x, y=y, z=z))


def without_walls(cage: Cage) -> Cage:
    """Only the bounds on the attitude."""
    return Cage(
        Box(roll=cage.box.roll, pitch=cage.box.pitch), 0.0, cage.angle_margin, cage.return_speed
    )


def _spare(bounds: Bounds, margin: float) -> float:
    return max(bounds.max - bounds.min - 2.0 * margin - SLIVER, 0.0)
