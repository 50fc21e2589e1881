"""Flights with faulty sensors, on the package's own simulator."""

import math
from dataclasses import replace
from typing import NamedTuple

from flight_support import make_filter

from multicbf_ros import Accel, Status
from multicbf_ros.sim.faults.rig import Rig
from multicbf_ros.sim.faults.sensors import thinned
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.chaser import Chaser
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor

WITHOUT_STATE = (Status.BLIND_BRAKING, Status.STATE_LOST)


class Flown(NamedTuple):
    trace: object
    rig: Rig
    cage: object

    @property
    def clearance(self):
        return self.trace.worst

    @property
    def clearance_above_ground(self):
        return min(gap for wall, gap in self.trace.clearance.items() if wall != "z.min")

    @property
    def statuses(self):
        return {sample.status for sample in self.trace.samples}

    @property
    def flown_through(self):
        return self.clearance > 0.0 and not self.statuses.intersection(WITHOUT_STATE)

    def truth(self, since=0.0, until=math.inf):
        return [it.truth for it in self.trace.samples if since <= it.time <= until]

    def top_speed(self, since=0.0):
        return max(math.hypot(*it.velocity) for it in self.truth(since))

    def handed_over_for(self, words):
        """Whether it fell silent, with these words in the reason."""
        return Status.STATE_LOST in self.statuses and any(words in it for it in self.rig.reasons)

    def warned_of(self, words):
        return any(words in it for it in self.rig.warnings)


def flown(
    pilot,
    seconds,
    *sensors,
    start=(0.0, 0.0, 1.5),
    setup="accel",
    told=None,
    truly=None,
    delay=0.02,
    rate=100.0,
    noise=0.0005,
    poses=False,
    mass_ratio=1.0,
    yaw=0.0,
    **axes,
):
    """`told` changes the filter's parameters, and `truly` the facts of the vehicle."""
    cage = make_filter(setup, **(told or {}))
    vehicle = replace(make_filter(setup).config.vehicle, **(truly or {}))
    plant = Quadrotor(vehicle, start, ground=0.0, mass_ratio=mass_ratio, yaw=yaw)
    rig = Rig(cage, plant, [thinned(1.0 / rate), *sensors], heaviness=mass_ratio, **axes)
    conditions = Conditions(
        rate=max(rate, 50.0),
        delay=delay,
        position_noise=noise,
        velocity_noise=0.01 if noise else 0.0,
        attitude_noise=0.001 if noise else 0.0,
        rate_noise=0.01 if noise else 0.0,
        pose_only=poses,
    )
    return Flown(fly(plant, rig, pilot, cage.config.box, seconds, conditions), rig, cage)


def go_to(*target):
    return Chaser([target], kp=4.0, kd=3.5, max_accel=4.0).accel


def circling(time, motion):
    """A sound pilot on a circle of 1 m, at 1 m/s."""
    cos, sin = math.cos(time), math.sin(time)
    axes = zip((-cos, -sin, 0), (cos, sin, 1.5), (-sin, cos, 0), *motion[:2], strict=True)
    return Accel(*(a + 4.0 * (p - at) + 3.5 * (v - speed) for a, p, v, at, speed in axes))


def pushing(*accel):
    return lambda time, motion: Accel(*accel)


def ramming(time, motion):
    side = 1.0 if time % 5.0 < 2.5 else -1.0
    return Accel(8.0 * side, 6.0 * side, 2.0 * side)


def taking_off(*target):
    climb = go_to(*target)
    return lambda time, motion: Accel(0.0, 0.0, -9.81) if time < 1.0 else climb(time, motion)
