"""What the robust barrier does alike in both orders: its reaction time, its inset, its way back."""

from collections.abc import Sequence
from math import inf, sqrt

from multicbf_ros.barriers.robust.braking import BrakingOutput
from multicbf_ros.cage.cage import Floor
from multicbf_ros.quadrotor.signals import Vector3

PLANNED_SHARE = 0.7  # of its reserve that an axis plans to brake with; the rest is for model error
RETURN_PULL = 2.5  # m/s²
RETURN_SHARE = 0.9  # of the cap on the speed of return, at which the filter itself returns
SIDE_SHARE = 0.4  # of that cap, for each axis that is inside meanwhile

LEAST_FORESIGHT = 0.1  # s
FORESIGHT_PER_LATENCY = 0.12  # a longer delay or lag is known less exactly
FORESIGHT_PER_PERIOD = 4.0  # twice what the proof needs, so that a state may be lost

# Air forces grow with the speed, and change faster than they are learned when the vehicle tilts.
INSET_PER_SPEED_SQUARED = 0.008  # m for each (m/s)²
FREE_SPEED_SQUARED = 10.0  # (m/s)² that cost nothing, so that a drift with the wind does not
LARGEST_INSET = 0.35  # share of the width of the box


def foresight_for(period: float, delay: float, lag: float) -> float:
    """The barrier's reaction time, from the period of the states, the delay and the lag, in s."""
    return max(
        LEAST_FORESIGHT + FORESIGHT_PER_LATENCY * (delay + lag), FORESIGHT_PER_PERIOD * period
    )


def inset(outputs: Sequence[BrakingOutput], extra: float) -> None:
    """Come to rest further inside than the margin, by `extra` where the box has room for it."""
    for output in outputs:
        lowest, highest = output.bounds
        largest = LARGEST_INSET * (highest - lowest - 2.0 * output.margin)
        distance = output.margin + (extra if extra < largest else largest)
        output.lower, output.upper = lowest + distance, highest - distance


def inset_for_speed(outputs: Sequence[BrakingOutput], velocity: Vector3, floor: Floor) -> None:
    """Keep further from the walls at a high speed. The last output is z."""
    vx, vy, vz = velocity
    excess = vx * vx + vy * vy + vz * vz - FREE_SPEED_SQUARED
    inset(outputs, INSET_PER_SPEED_SQUARED * excess if excess > 0.0 else 0.0)
    if not floor.in_force:
        outputs[-1].lower = -inf


def outside(outputs: Sequence[BrakingOutput], values: Sequence[float]) -> list[BrakingOutput]:
    """The outputs whose value is past a bound that is in force."""
    return [
        output
        for output, value in zip(outputs, values, strict=True)
        if value > output.bounds.max or (value < output.bounds.min and output.lower > -inf)
    ]


def make_exceptions(outputs: Sequence[BrakingOutput], return_speed: float, floor: Floor) -> None:
    """Adjust the intervals, z last, for a vehicle that is on the ground, landing or outside."""
    if floor.grounded:
        for output in outputs[:-1]:
            output.add_nothing()
        return
    if not floor.in_force:
        outputs[-1].open_below(floor.descent_limit)
    strays = outside(outputs, [output.value for output in outputs])
    others = [output for output in outputs if output not in strays] if strays else []
    # The cap is on the whole velocity, so the axes that are inside leave most of it to the rest.
    spare = 1.0 - sum((output.rate / return_speed) ** 2 for output in others)
    cap = return_speed * sqrt(max(spare, 0.25) / (len(strays) or 1))
    for output in outputs:
        output.return_speed = RETURN_SHARE * cap
    for output in strays:
        output.come_back(-1.0 if output.value > output.bounds.max else 1.0, cap)
    for output in others:
        output.gain_no_speed(SIDE_SHARE * return_speed)
