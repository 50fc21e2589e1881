"""How much of a racer's speed does the cage leave? Its crossing time over the least possible."""

import math
from functools import partial

from bench.gauntlet.running import print_table
from bench.population.dynamics import GRAVITY
from bench.population.flights import Flight
from bench.population.plant import Airframe
from bench.population.release import ReleasedFilter
from multicbf_ros import Accel, SafetyFilter
from multicbf_ros.flight.config import Config
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.chaser import Chaser
from multicbf_ros.sim.vehicles.plant import Motion

WIDTHS = (4.0, 30.0, 200.0)  # m
TILTS = (0.785, 1.1)  # rad
_SHORT_OF_WALL = 0.2  # m, at the start and at the finish
RACER = Airframe(
    mass=0.7,
    declared_mass=0.7,
    tilt_inertia=0.003,
    yaw_inertia=0.005,
    rotor_offset=0.09,
    yaw_lever=0.018,
    max_thrust=4 * 0.7 * GRAVITY,
    max_tilt=0.785,
    attitude_lag=0.1,
    rate_lag=0.025,
    thrust_lag=0.02,
    linear_drag=0.1,
)


def cross(
    width: float, tilt: float, release: str | None = None, racer: Airframe = RACER
) -> tuple[float, float, float]:
    """The time over the bang-bang time, the top speed in m/s, and the least clearance in m."""
    size = (width, width, min(width, 10.0))
    start = (_SHORT_OF_WALL, size[1] / 2, size[2] / 2)
    calm = Conditions(delay=0.02)
    flight = Flight(0, "racer", racer._replace(max_tilt=tilt), size, start, 0.0, "", calm)
    told, hold, push = flight.parameters(), Chaser([start]), GRAVITY * math.tan(tilt)
    build = partial(ReleasedFilter, release) if release else SafetyFilter.from_dict
    least = 2.0 * math.sqrt((width - 2 * _SHORT_OF_WALL) / push)

    def pilot(time: float, motion: Motion) -> Accel:
        return hold.accel(time, motion)._replace(x=push)

    box = Config.from_dict(told).box
    trace = fly(flight.plant(), build(told), pilot, box, 3.0 * least + 2.0, calm)
    across = (it.time for it in trace.samples if it.truth.position[0] >= width - _SHORT_OF_WALL)
    top_speed = max(it.truth.velocity[0] for it in trace.samples)
    return next(across, math.inf) / least, top_speed, trace.worst


def crossings(release: str | None) -> None:
    """Print each cage at each tilt."""
    rows = []
    for width in WIDTHS:
        for tilt in TILTS:
            ratio, speed, gap = cross(width, tilt, release)
            rows.append([f"{width:g}", f"{tilt:g}", f"{ratio:.2f}", f"{speed:.1f}", f"{gap:.3f}"])
    measures = ["time over bang-bang", "top speed (m/s)", "least clearance (m)"]
    print_table(["cage (m)", "tilt (rad)", *measures], rows)
