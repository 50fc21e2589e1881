"""The corrections of PX4's estimator, which show whichever link its states come over."""

from dataclasses import replace
from math import isfinite

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import State

CORRECTION_TIME = 0.25  # s, as EKF2_TAU_POS, over which PX4 spreads a correction of its position
FASTEST_CORRECTION = 2.0  # m/s; more is a reset of the position, or a step of the stamps


class Corrections:
    """Makes the velocity the rate of the position, which is what the cage holds.

    EKF2 corrects the two apart. Under GPS they differ by 0.5 m/s for seconds on end, and a vehicle
    that is at rest by its velocity creeps through the wall.
    """

    def __init__(self) -> None:
        self._last: State | None = None
        self._rate = ZERO  # m/s, world, at which the position is being corrected

    def added_to(self, state: State) -> State:
        last, velocity = self._last, state.velocity
        if velocity is None or not isfinite(sum(state.position) + sum(velocity)):
            return state
        self._last = state
        if last and last.velocity and 0.0 < (step := state.time - last.time) < CORRECTION_TIME:
            axes = zip(state.position, last.position, velocity, last.velocity, strict=True)
            rates = ((at - was) / step - 0.5 * (has + had) for at, was, has, had in axes)
            share = step / (step + CORRECTION_TIME)
            x, y, z = (
                old + share * (min(max(new, -FASTEST_CORRECTION), FASTEST_CORRECTION) - old)
                for old, new in zip(self._rate, rates, strict=True)
            )
            self._rate = (x, y, z)
        x, y, z = (has + more for has, more in zip(velocity, self._rate, strict=True))
        return replace(state, velocity=(x, y, z))
