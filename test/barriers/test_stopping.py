"""What `docs/robust.md` proves of the barrier on the stopping point, on seeded random cases."""

import math
import random

import numpy as np
import pytest
from flight_support import G, assert_within_limits, make_filter

from multicbf_ros import Accel
from multicbf_ros.barriers.robust.plan import Plan
from multicbf_ros.barriers.robust.stopping import GAIN_RATIO, StoppingPoint
from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.quadrotor.motion import ZERO


class Case:
    """A random vehicle at rest in a random cage, as a double integrator with no disturbance."""

    def __init__(self, rng):
        thrust, tilt = rng.uniform(1.3, 8) * 0.5 * G, rng.uniform(0.2, 1.2)
        self.config = make_filter(vehicle__max_thrust=thrust, vehicle__max_tilt=tilt).config
        self.halves = [10 ** rng.uniform(-0.3, 1.7) for _ in range(3)]
        cage = Cage(Box(*(Bounds(-half, half) for half in self.halves)), 0.0, 0.0, 1.0)
        self.stop, plan = StoppingPoint(cage), Plan(self.config.vehicle)
        self.stop.pace(rng.uniform(0.05, 0.5))
        plan.update(self.stop, 0.0, 0.0, flying=True)
        self.limits = plan.limits
        self.place([rng.uniform(-half, half) for half in self.halves], ZERO)

    def place(self, position, velocity):
        self.stop.position, self.stop.velocity = tuple(position), tuple(velocity)
        self.stop.reach = self.stop.reach_of(*velocity)

    def hold(self, accel, time):
        motion = list(zip(self.stop.position, self.stop.velocity, accel, strict=True))
        self.place(
            [p + (v + 0.5 * a * time) * time for p, v, a in motion],
            [v + a * time for _, v, a in motion],
        )

    def aim_at_a_corner(self, rng):
        """A safe state whose stopping point is exactly in a corner."""
        corner, way = np.array([rng.choice((-1, 1)) * it for it in self.halves]), rng.random()
        line = way * (corner - [rng.uniform(-it, it) for it in self.halves])
        time, least = self.stop.time_to_stop(*line), self.stop.least_reach
        if time > least * least:  # the inverse of the stopping point
            self.place(corner - line, line * math.sqrt(2 * time - least * least) / time)
        else:
            self.place(corner - line, line / least)
        assert self.stop.point() == pytest.approx(corner)

    def excess(self, point):
        return max(abs(part) - half for part, half in zip(point, self.halves, strict=True))


def test_braking_is_safe_and_allowed_in_any_corner():
    rng = random.Random(0)
    for _ in range(100):
        case = Case(rng)
        for _ in range(30):
            case.aim_at_a_corner(rng)
            braking = case.stop.braking()
            assert case.limits.fit(braking) is braking
            # Its output lies on the way from the vehicle to the stopping point.
            assert case.excess(case.stop.point(braking)) < 1e-9


def test_braking_earns_its_credit_at_every_speed():
    stop = Case(random.Random(1)).stop
    for ratio in np.geomspace(1e-2, 1e3, 5000):
        speed = ratio * stop.least_reach * stop.sideways
        stop.position, stop.velocity = ZERO, (speed, 0.0, 0.0)
        stop.reach = stop.reach_of(speed, 0.0, 0.0)
        assert 0.0 < stop.point(stop.braking())[0] <= stop.point()[0] * (1 + 1e-12)
    assert stop.foresight == pytest.approx(GAIN_RATIO * stop.least_reach)


def test_the_vehicle_and_its_stopping_point_stay_inside_between_uneven_samples():
    rng, nearest = random.Random(2), []
    for _ in range(120):
        case = Case(rng)
        case.aim_at_a_corner(rng)
        case.place(case.stop.position, [0.999 * part for part in case.stop.velocity])
        excess = -math.inf
        for step in range(100):
            if step == 0 or rng.random() < 0.1:
                wish = case.limits.fit(tuple(rng.gauss(0, 15) for _ in range(3)))
            command, strained = case.stop.command(wish, ZERO, case.limits)
            assert not strained
            assert_within_limits(Accel(*command), case.config)
            period = rng.choice((0.5, rng.uniform(0.0, 0.5))) * case.stop.foresight
            for _ in range(3):
                case.hold(command, period / 3)
                excess = max(excess, *map(case.excess, (case.stop.position, case.stop.point())))
        nearest.append(excess)
    assert max(nearest) < 1e-9
    assert np.median(nearest) > -0.01


def test_a_wall_changes_nothing_along_itself():
    rng, changed = random.Random(3), 0
    for _ in range(300):
        case = Case(rng)
        case.place((0.95 * case.halves[0], 0.0, 0.0), (rng.uniform(0.0, 3.0), 0.05, 0.02))
        if change := case.stop.change(1.0, 0.2, -0.1):
            changed += 1
            assert change[0] < 0.0 and change[1:] == (0.0, 0.0)
    assert changed > 100


def test_any_state_and_disturbance_give_a_command_within_the_limits():
    rng = random.Random(4)
    for _ in range(100):
        case = Case(rng)
        for _ in range(50):
            position, velocity, push, wish = (
                tuple(rng.gauss(0, 10 ** rng.uniform(-2, 2)) for _ in range(3)) for _ in range(4)
            )
            case.place(position, velocity)
            command, _ = case.stop.command(case.limits.fit(wish), push, case.limits)
            assert_within_limits(Accel(*command), case.config)
