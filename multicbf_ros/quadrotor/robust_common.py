"""What the robust barrier does alike in both orders: its reaction time, its inset, its way back."""

from collections.abc import Sequence
from math import inf, sqrt

from multicbf_ros.quadrotor.braking import BrakingOutput
from multicbf_ros.quadrotor.motion import Floor

PLANNED_SHARE = 0.7  # of its reserve that an axis plans to brake with; the rest is for model error
RETURN_PULL = 2.5  # m/s²
RETURN_SHARE = 0.9  # of the cap on the speed of return, at which the filter itself returns

LEAST_FORESIGHT = 0.1  # s
FORESIGHT_PER_LATENCY = 0.15  # a longer delay or lag is known less exactly
FORESIGHT_PER_PERIOD = 4.0  # twice what the proof needs, so that a state may be lost

# Rotors gain and lose lift with airspeed, suddenly when the vehicle tilts to brake.
INSET_PER_SPEED_SQUARED = 0.004  # m for each (m/s)² of horizontal speed
LARGEST_INSET = 0.35  # share of the height of the box


def foresight_for(period: float, delay: float, lag: float) -> float:
    """The barrier's reaction time, from the period of the states, the delay and the lag, in s."""
    return max(
        LEAST_FORESIGHT + FORESIGHT_PER_LATENCY * (delay + lag), FORESIGHT_PER_PERIOD * period
    )


def inset_for_speed(z: BrakingOutput, speed_squared: float, floor: Floor) -> None:
    """Keep further from the floor and the ceiling at a high horizontal speed."""
    lowest, highest = z.bounds
    inset = INSET_PER_SPEED_SQUARED * speed_squared
    largest = LARGEST_INSET * (highest - lowest - 2.0 * z.margin)
    inset = z.margin + (inset if inset < largest else largest)
    z.lower = lowest + inset if floor.in_force else -inf
    z.upper = highest - inset


def bring_back(
    outputs: Sequence[BrakingOutput], pushes: Sequence[float], return_speed: float, floor: Floor
) -> None:
    """Adjust the intervals, z last, for a vehicle that is on the ground, landing or outside."""
    z = outputs[-1]
    if floor.grounded:
        for output in outputs[:-1]:
            output.add_nothing()
        return
    if not floor.in_force:
        z.open_below(floor.descent_limit, pushes[-1])
    outside = [
        (output, push)
        for output, push in zip(outputs, pushes, strict=True)
        if output.value > output.bounds.max
        or output.value < output.bounds.min < output.lower + 1e-9
    ]
    cap = return_speed / sqrt(len(outside) or 1)
    for output in outputs:
        output.return_speed = RETURN_SHARE * cap
    for output, push in outside:
        inward = -1.0 if output.value > output.bounds.max else 1.0
        output.come_back(inward, output.wanted, cap, push)
