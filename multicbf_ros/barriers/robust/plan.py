"""What the robust barrier counts on: how soon the vehicle reacts, and how hard it can brake."""

from math import inf, sqrt

from multicbf_ros.barriers.robust.stopping import StoppingPoint
from multicbf_ros.quadrotor.limits import Limits
from multicbf_ros.quadrotor.model import Vehicle

PLANNED_SHARE = 0.7  # of the braking that the limits allow; the rest makes up for the model
MASS_DOUBT = 1.15  # factor by which the mass may be off before that has been learned
FLYING_LIFT = 0.45  # share of gravity always kept; with less, any swing saturates the rotors
LAST_SHARE = 0.25  # of an authority, which neither a disturbance nor the tilt may take from a plan

LEAST_FORESIGHT = 0.11  # s; a shorter one passes on more of the velocity's noise
FORESIGHT_PER_PERIOD = 4.0  # twice what the proof needs, so that a state may be lost
FORESIGHT_PER_LAG = 0.7  # a real loop is no first-order lag, least of all over shorter times


def foresight_for(period: float, delay: float, lag: float) -> float:
    """The barrier's reaction time in s. It does not try to be quicker than the vehicle."""
    return max(LEAST_FORESIGHT, FORESIGHT_PER_PERIOD * period, delay, FORESIGHT_PER_LAG * lag)


class Plan:
    """Sets the limits, and the braking within them, from the disturbance."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.limits = limits = Limits(vehicle)
        self.hardest = inf  # m/s² that may be counted on in any direction
        self._slope = limits.slope
        self._least_spare = LAST_SHARE * (limits.thrust - limits.gravity) / MASS_DOUBT
        # The thrust over the mass, in m/s², that a hovering vehicle can both gain and lose.
        sure = max(limits.thrust / MASS_DOUBT - limits.gravity, self._least_spare)
        self.sure_spare = min(sure, limits.gravity)

    def update(self, stop: StoppingPoint, tailwind: float, rise: float, flying: bool) -> None:
        """`tailwind` is the disturbance along the way and `rise` the upward one, in m/s²."""
        limits, hardest = self.limits, self.hardest
        gravity = limits.gravity
        heavier = 1.0 - rise / gravity
        spare = limits.thrust / (heavier if heavier > MASS_DOUBT else MASS_DOUBT) - gravity
        if spare < self._least_spare:
            spare = self._least_spare
        # A tilt takes time to undo, so even the steepest leaves some thrust to climb with.
        secant = (gravity + spare) / (gravity + LAST_SHARE * spare)
        slope = sqrt(secant * secant - 1.0)
        limits.slope = slope = slope if slope < self._slope else self._slope
        limits.least_lift = FLYING_LIFT * gravity if flying else 0.0

        # A disturbance that helps is left out: it may be drag, which fades as the vehicle slows.
        sideways = slope * gravity
        if tailwind > 0.0:
            sideways = max(sideways - tailwind, LAST_SHARE * sideways)
        downward = (1.0 - MASS_DOUBT * FLYING_LIFT) * gravity
        if rise > 0.0:
            downward = max(downward - rise, LAST_SHARE * downward)
        # More than twice the weight would fling a vehicle that is still tilted sideways.
        upward = spare if spare < gravity else gravity
        stop.sideways = PLANNED_SHARE * (sideways if sideways < hardest else hardest)
        stop.downward = PLANNED_SHARE * (downward if downward < hardest else hardest)
        stop.upward = PLANNED_SHARE * (upward if upward < hardest else hardest)
