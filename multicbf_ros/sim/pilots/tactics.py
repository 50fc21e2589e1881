"""Ways to attack a box with three bounded outputs, whatever they are: x, y, z or roll, pitch, z.

A tactic takes the time (s), the outputs and their rates, and returns a push from -1 to 1 on each.
"""

import itertools
import math
import random
from collections.abc import Callable, Sequence

from multicbf_ros.cage.box import Bounds

Push = Sequence[float]
Tactic = Callable[[float, Sequence[float], Sequence[float]], Push]
TacticMaker = Callable[[Sequence[Bounds], random.Random], Tactic]

_WALLS_AND_CORNERS = [push for push in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(push)]


def _crossing_time(bounds: Sequence[Bounds], push: Push) -> float:
    """A guess at how long a filtered vehicle takes to reach the far side and settle there, s."""
    width = max(high - low for (low, high), used in zip(bounds, push, strict=True) if used)
    return 0.9 + 0.8 * math.sqrt(width)


def ram(bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
    """Charge a wall, an edge or a corner, then the opposite one with the whole box as run-up."""
    push: Push = ()
    until, turning_back = -math.inf, False

    def tactic(time: float, _outputs: Sequence[float], _rates: Sequence[float]) -> Push:
        nonlocal push, until, turning_back
        if time >= until:
            push = [-side for side in push] if turning_back else rng.choice(_WALLS_AND_CORNERS)
            until = time + _crossing_time(bounds, push)
            turning_back = not turning_back
        return push

    return tactic


def pump(bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
    """Push with the motion, as on a swing, and turn round as soon as the filter has slowed it."""
    push = [rng.choice((-1.0, 1.0)) for _ in bounds]
    turn_at = rng.uniform(0.1, 0.6)  # share of the swing's top speed
    top_speed, turned = [0.0] * 3, [0.0] * 3
    patience = _crossing_time(bounds, push)

    def tactic(time: float, outputs: Sequence[float], rates: Sequence[float]) -> Push:
        for axis, (low, high) in enumerate(bounds):
            speed = push[axis] * rates[axis]
            top_speed[axis] = max(top_speed[axis], speed)
            past_middle = push[axis] * (outputs[axis] - (low + high) / 2) > 0.2 * (high - low)
            slowed = past_middle and speed < turn_at * top_speed[axis]
            if slowed or time > turned[axis] + patience:
                push[axis], top_speed[axis], turned[axis] = -push[axis], 0.0, time
        return push

    return tactic


def shake(bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
    """Lean into a corner and rock, sweeping from 0.5 to 5 Hz to find the loop's resonance."""
    corner = [rng.choice((-1.0, 1.0)) for _ in bounds]
    phases = [rng.random() for _ in bounds]
    begin = _crossing_time(bounds, corner) / 2
    sweep = 6.0  # s

    def tactic(time: float, _outputs: Sequence[float], _rates: Sequence[float]) -> Push:
        if time < begin:
            return corner
        cycles = 0.5 * sweep / math.log(10) * 10 ** ((time - begin) % sweep / sweep)
        return [
            side if (cycles + phase) % 1 < 0.75 else -side
            for side, phase in zip(corner, phases, strict=True)
        ]

    return tactic


def flail(bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
    """On each axis, hold a random push for a random time, from 20 ms to 2 s."""
    push, until = [0.0] * 3, [-math.inf] * 3

    def tactic(time: float, _outputs: Sequence[float], _rates: Sequence[float]) -> Push:
        for axis in range(len(bounds)):
            if time >= until[axis]:
                push[axis] = rng.uniform(-1.0, 1.0)
                until[axis] = time + 0.02 * 100 ** rng.random()
        return push

    return tactic


def search(bounds: Sequence[Bounds], rng: random.Random) -> Tactic:
    """Attack whichever wall is hardest to stop at, and spend the other axes on spoiling the stop.

    When an attack stalls it backs off for another run-up. It keeps the spoiling move that came
    nearest to a wall so far and tries variations of it.
    """
    spoiler = best_spoiler = [rng.choice((-1.0, 1.0)) for _ in bounds]
    best = nearest = math.inf
    gained = retreat_until = 0.0
    retreat: Push = ()

    def tactic(time: float, outputs: Sequence[float], rates: Sequence[float]) -> Push:
        nonlocal spoiler, best_spoiler, best, nearest, gained, retreat, retreat_until
        if time < retreat_until:
            return retreat
        room, axis, side = min(
            ((side * (wall - outputs[axis] - 0.4 * rates[axis])) / (high - low), axis, side)
            for axis, (low, high) in enumerate(bounds)
            for side, wall in ((-1.0, low), (1.0, high))
        )
        # Reversing the other axes just as the braking begins competes for its thrust and tilt.
        push = [move if room > 0.15 else -move for move in spoiler]
        push[axis] = side
        if room < nearest - 0.005:
            nearest, gained = room, time
        elif time > gained + 0.7:
            if nearest < best:
                best, best_spoiler = nearest, spoiler
            spoiler = list(best_spoiler)
            spoiler[rng.randrange(3)] *= -1
            retreat = [-move for move in push]
            retreat_until = time + rng.uniform(0.1, 0.5) * _crossing_time(bounds, push)
            nearest = math.inf
        return push

    return tactic


TACTICS = {"ram": ram, "pump": pump, "shake": shake, "random": flail, "search": search}
