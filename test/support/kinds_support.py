"""Filters and pilots for each kind of command."""

from flight_support import Flight, make_filter

from multicbf_ros import Accel, Position, Velocity
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.vehicles.autopilot import within_limits

LEVELS = ("velocity", "attitude", "rates", "wrench")


def filter_for(kind, output=None, **changes):
    """The test vehicle's filter, by default with one kind going in and coming out."""
    lags = {"vehicle__velocity_lag": 0.4, "vehicle__rate_lag": 0.03}
    return make_filter(input=kind, output=output or kind, **lags | changes)


def flight_for(kind, output=None, start=(0, 0, 1.5), **changes):
    return Flight(filter_for(kind, output, **changes), start, ground=0.0)


def going_to(flight, target, heading=None):
    """A sound pilot who flies to `target` in the filter's kind of input."""
    config = flight.cage.config
    kind, cascade = config.input, Cascade.for_vehicle(config.vehicle)

    def pilot(motion):
        if kind == "position":
            return Position(*map(float, target), heading)
        wanted = [goal - at for goal, at in zip(target, motion.position, strict=True)]
        if kind == "velocity":
            return Velocity(*wanted)
        accel = Accel(*(2.5 * (v - has) for v, has in zip(wanted, motion.velocity, strict=True)))
        if kind == "accel":
            return accel
        return cascade.command(kind, within_limits(accel, config.vehicle), motion, heading)

    return pilot
