"""What `docs/robust.md` proves of one output of the full order, on seeded random cases."""

import random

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
