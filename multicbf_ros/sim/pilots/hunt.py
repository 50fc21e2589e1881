"""The tactic for a room: home in on its zones and corners, and try to cut round them."""

import math
import random
from collections.abc import Sequence

from multicbf_ros.cage.box import Bounds
from multicbf_ros.cage.room import Room
from multicbf_ros.cage.shapes import Circle, Point
from multicbf_ros.sim.pilots.tactics import Push, Tactic, TacticMaker

_SIGHT = 50.0  # m beyond the nearest target, within which it chooses the next
_HOMING = 0.5  # s of its own sideways motion that it steers against


def hunt(room: Room) -> TacticMaker:
    """Charge one target after another: now head on, now swinging round it as tightly as it can."""
    targets: list[Point] = []
    for shape in room.shapes.values():
        if isinstance(shape, Circle) and shape is not room.fence:
            targets += [(shape.x, shape.y)] * 3
        else:
            targets += shape.corners[:: 1 + len(shape.corners) // 13]

    def make(_bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
        target, until, swing, climb = targets[0], -math.inf, 0.0, 0.0

        def tactic(time: float, position: Sequence[float], velocity: Sequence[float]) -> Push:
            nonlocal target, until, swing, climb
            if time >= until:
                distances = [math.dist(it, position[:2]) for it in targets]
                sight = min(distances) + _SIGHT
                seen = [it for it in zip(targets, distances, strict=True) if it[1] < sight]
                target, distance = rng.choice(seen)
                until = time + 0.8 + math.sqrt(distance)
                swing, climb = rng.choice((0.0, 0.0, -0.6, 0.6)), rng.choice((0.0, 0.0, -1.0, 1.0))
            dx, dy = target[0] - position[0], target[1] - position[1]
            bearing = math.atan2(dy, dx)
            drift = velocity[1] * math.cos(bearing) - velocity[0] * math.sin(bearing)
            bearing += swing or -math.atan(_HOMING * drift)
            return math.cos(bearing), math.sin(bearing), climb

        return tactic

    return make
