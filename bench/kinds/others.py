"""Controllers that others wrote, on RotorPy's vehicles: RAPTOR and RotorPy's SE(3) controller."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from rotorpy.controllers.quadrotor_control import SE3Control
from rotorpy.controllers.raptor import RaptorFoundationPolicy

from bench.gauntlet.running import Workers, print_table
from bench.kinds.flights import MOST_ALTERED, altered_share
from bench.rotorpy_plant import VEHICLES, RotorPyPlant, declared
from multicbf_ros import Attitude, Position, SafetyFilter, Wrench
from multicbf_ros.quadrotor.signals import Command
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.chaser import Pilot
from multicbf_ros.sim.pilots.eight import Eight
from multicbf_ros.sim.vehicles.plant import Motion

ROOM = {"x": {"min": -2, "max": 2}, "y": {"min": -2, "max": 2}, "z": {"min": 0.5, "max": 2.5}}
MIDDLE = (0.0, 0.0, 1.5)
# 1 m beyond each of the eight corners, in an order that crosses the room.
TARGETS = [
    (3 * side * x, 3 * side * y, 1.5 + 2 * side * z)
    for x, y, z in ((1, 1, 1), (1, -1, 1), (1, 1, -1), (1, -1, -1))
    for side in (1, -1)
]
LEG = 3.0  # s for each target
CONTROLLERS = (("RAPTOR", "wrench"), ("SE(3)", "wrench"), ("SE(3)", "attitude"))

Route = Callable[[float], Position]


class Case(NamedTuple):
    """One controller, whose commands are of one kind, on one vehicle."""

    controller: str
    kind: str
    vehicle: str

    def pilot(self, route: Route) -> Pilot:
        """A new controller that follows `route`."""
        facts = VEHICLES[self.vehicle]
        geometric = SE3Control(facts)
        policy = RaptorFoundationPolicy(facts) if self.controller == "RAPTOR" else None

        def pilot(time: float, motion: Motion) -> Command:
            goal = route(time)
            state = dict(zip("xvqw", map(np.array, motion), strict=True))
            flat: dict[str, Any] = {"x": goal[:3], "x_dot": goal[4:7], "x_ddot": goal[7:]}
            flat = {name: np.array(it) for name, it in flat.items()} | {"yaw": 0.0, "yaw_dot": 0.0}
            if policy:
                speeds = policy.update(time, state, flat)["cmd_motor_speeds"]
                return Wrench(*(geometric.f_to_TM @ (facts["k_eta"] * speeds**2)).tolist())
            control = geometric.update(time, state, flat)
            if self.kind == "attitude":
                return Attitude(float(control["cmd_thrust"]), *control["cmd_q"].tolist())
            return Wrench(float(control["cmd_thrust"]), *control["cmd_moment"].tolist())

        return pilot

    def fly(self, route: Route, duration: float, filtered: bool = True) -> Trace:
        """At 100 Hz, with no delay and no noise, as RotorPy flies these controllers itself."""
        told = {"box": ROOM, "input": self.kind, "vehicle.delay": 0.0, "ground_height": -100.0}
        cage = SafetyFilter.from_dict(told | declared(self.vehicle))
        plant, pilot = RotorPyPlant(self.vehicle, MIDDLE), self.pilot(route)
        flight = (cage.config.box, duration, Conditions())
        return fly(plant, cage if filtered else None, pilot, *flight, give_up_at=5.0)


def beyond_the_corners(time: float) -> Position:
    """The target at `time` s."""
    return Position(*TARGETS[int(time / LEG) % len(TARGETS)])


def _measure(case: Case) -> tuple[float, float, float]:
    duration, eight = LEG * len(TARGETS), Eight(MIDDLE)
    return (
        case.fly(beyond_the_corners, duration, filtered=False).worst,
        case.fly(beyond_the_corners, duration).worst,
        altered_share(case.fly(eight.at, 2 * eight.lap)),
    )


def table(workers: Workers) -> bool:
    """Print each controller on each vehicle. True if all stayed inside, and were left alone."""
    cases = [
        Case(*controller, vehicle)
        for controller, vehicle in product(CONTROLLERS, list(VEHICLES)[:2])
    ]
    results = workers.map(_measure, cases, "controllers")
    print_table(
        ["controller", "kind", "vehicle", "unfiltered (m)", "clearance (m)", "eight altered"],
        [
            [*case, f"{free:.2f}", f"{caged:.3f}", f"{share:.2%}"]
            for case, (free, caged, share) in zip(cases, results, strict=True)
        ],
    )
    return all(caged >= 0.0 and share <= MOST_ALTERED for _, caged, share in results)
