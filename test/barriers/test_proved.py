"""The claims that `docs/robust.md` proves, on seeded random cases."""

import random

from flight_support import G, assert_within_limits, make_filter

from multicbf_ros import Accel
from multicbf_ros.barriers.budget import ThrustBudget
from multicbf_ros.barriers.robust.braking import BrakingOutput
from multicbf_ros.cage.box import Bounds


def random_output(rng):
    width = 10 ** rng.uniform(-0.5, 1.5)
    output = BrakingOutput("x", Bounds(-width, width), rng.uniform(0, 0.3), rng.uniform(1, 5))
    output.set_foresight(rng.uniform(0.05, 1.0))
    output.return_speed = rng.uniform(0.5, 3)
    return output


def test_the_two_sides_never_conflict_in_any_state():
    rng = random.Random(0)
    for _ in range(20000):
        output = random_output(rng)
        value, rate = (rng.gauss(0, 10 ** rng.uniform(-2, 2)) for _ in range(2))
        output.rising, output.falling = rng.uniform(0.1, 20), rng.uniform(0.1, 20)
        output.clip(value, rate, rng.gauss(0, 3), 0.0)
        assert output.low < output.high


def test_the_safe_set_is_invariant_between_uneven_samples():
    rng = random.Random(1)
    for _ in range(150):
        output = random_output(rng)
        rising, falling, push = rng.uniform(0.5, 10), rng.uniform(0.5, 10), rng.gauss(0, 2)
        falling = rng.choice((rising, falling))
        output.rising, output.falling = rising, falling
        least_foresight = output.foresight
        value, rate, side = rng.uniform(output.lower, output.upper), 0.0, 1
        for _ in range(150):
            output.soften(rng.choice((0, 1)) * (rising == falling), rate)
            output.clip(value, rate, push, 0.0)
            side = -side if rng.random() < 0.03 else side
            # The worst command allowed, braking no harder than was planned.
            accel = (
                max(output.high + push, -rising) if side > 0 else min(output.low + push, falling)
            )
            period = rng.uniform(0.0, 0.5) * least_foresight
            for _ in range(3):
                value, rate = (
                    value + (rate + accel * period / 6) * period / 3,
                    rate + accel * period / 3,
                )
                assert output.lower - 1e-9 <= value <= output.upper + 1e-9
                output.clip(value * (1 - 1e-9), rate * (1 - 1e-9), push, 0.0)
                assert output.in_safe_set() == (True, True)


def test_need_is_the_least_braking_that_makes_a_state_safe():
    rng = random.Random(2)
    for _ in range(2000):
        output = random_output(rng)
        value = rng.uniform(output.lower, output.upper)
        rate = rng.uniform(0.05, 0.95) * output.gain * (output.upper - value)
        need = output.need(value, rate)
        for factor in (0.999, 1.001):
            output.rising = factor * need
            output.clip(value, rate, 0.0, 0.0)
            assert output.in_safe_set()[1] == (factor > 1)


def random_vehicle(rng):
    thrust, tilt = rng.uniform(1.3, 6) * 0.5 * G, rng.uniform(0.2, 1.2)
    return make_filter(vehicle__max_thrust=thrust, vehicle__max_tilt=tilt).config


def test_the_shares_fit_together_and_stay_fitting():
    rng = random.Random(3)
    for _ in range(100):
        config = random_vehicle(rng)
        budget = ThrustBudget(config.vehicle)
        claims = [0.0] * 4
        for _ in range(30):
            shares = x, y, down, up = budget.share(*claims, 0.0, 0.0)
            assert all(share >= claim - 1e-9 for share, claim in zip(shares, claims, strict=True))
            for vertical in (-down, up):
                assert_within_limits(Accel(*(0.999999 * a for a in (x, y, vertical))), config)
            # A barrier keeps its axis's need within its share, so these are the next claims.
            most = (budget.sideways, budget.sideways, budget.downward, budget.upward)
            claims = [min(rng.random() ** 0.2 * s, m) for s, m in zip(shares, most, strict=True)]


def test_every_axis_gets_its_interval_or_at_least_its_share():
    rng = random.Random(4)
    for _ in range(100):
        config = random_vehicle(rng)
        budget = ThrustBudget(config.vehicle)
        outputs = [random_output(rng) for _ in range(3)]
        for _ in range(100):
            claims = [rng.random() * most / 3 for most in (budget.sideways,) * 2 + (4.0, 1.0)]
            x, y, down, up = budget.share(*claims, 0.0, 0.0)
            for output in outputs:
                output.low, output.high = sorted(rng.gauss(0, 12) for _ in range(2))
            wish = [max(min(rng.gauss(0, 20), o.high), o.low) for o in outputs]
            command = budget.fit(wish, outputs, (x, y, down, up), budget.least_lift, False)
            assert_within_limits(Accel(*command), config)
            for given, output, below, above in zip(
                command, outputs, (x, y, down), (x, y, up), strict=True
            ):
                assert min(output.low, above) - 1e-9 <= given <= max(output.high, -below) + 1e-9
