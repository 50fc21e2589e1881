"""Every input with every output, and what each does with a command that means nothing."""

import itertools
import math

import numpy as np
import pytest
from flight_support import MASS, G, hovering, make_filter
from kinds_support import LEVELS, filter_for, flight_for, going_to

from multicbf_ros import Attitude, BodyRates, ConfigError, Position, Status, Velocity, Wrench
from multicbf_ros.commands.kinds import KINDS

OUTPUTS = ("accel", *LEVELS)
REFUSED = {
    *itertools.product(("attitude", "rates", "wrench"), ("accel", "velocity")),
    ("rates", "attitude"),
    ("wrench", "attitude"),
    ("wrench", "rates"),
}
WORKING = [pair for pair in itertools.product(KINDS, OUTPUTS) if pair not in REFUSED]


@pytest.mark.parametrize(("kind", "output"), sorted(REFUSED))
def test_an_output_above_the_pilots_loops_is_refused_with_the_reason(kind, output):
    with pytest.raises(ConfigError, match=f"{output}.*{kind}.*slower loop.*Set output to"):
        filter_for(kind, output)


def test_a_position_is_no_output():
    with pytest.raises(ConfigError, match="output = 'position'"):
        filter_for("position")


def test_only_the_inner_kinds_come_out_as_they_go_in_by_default():
    outputs = [make_filter(input=kind).config.output for kind in KINDS]
    assert outputs == ["accel", "accel", "accel", "attitude", "rates", "wrench"]


@pytest.mark.parametrize(("kind", "output"), WORKING)
def test_every_other_pair_flies_to_a_corner_and_stays_inside(kind, output):
    flight = flight_for(kind, output, start=(0.5, -0.5, 1.5))
    flight.fly(4.0, going_to(flight, (4, -4, 4)))
    assert {type(result.command) for result in flight.results} == {KINDS[output].type}
    assert flight.extent("x")[1] < 2 and flight.extent("y")[0] > -2 and flight.extent("z")[1] < 2.5
    assert flight.position == pytest.approx((1.9, -1.9, 2.4), abs=0.15)
    assert flight.cage.warnings == []


@pytest.mark.parametrize("kind", LEVELS)
def test_the_papers_barrier_takes_every_kind_too(kind):
    flight = flight_for(kind, barrier="exponential", start=(1, 0, 1.5))
    flight.fly(5.0, going_to(flight, (4, 0, 1.5)))
    assert 1.8 < flight.extent("x")[1] < 2.0


@pytest.mark.parametrize(
    ("kind", "nominal"),
    [
        ("attitude", Attitude(MASS * G, 0.0, 0.0, 0.0, 0.0)),
        ("attitude", Attitude(math.nan, 0.0, 0.0, 0.0, 1.0)),
        ("rates", BodyRates(MASS * G, 0.0, math.inf, 0.0)),
        ("rates", Wrench(MASS * G, 0.0, 0.0, 0.0)),
        ("wrench", BodyRates(MASS * G, 0.0, 0.0, 0.0)),
        ("wrench", ("4.9", "0", "0", "0")),
        ("position", Position(0.0, 0.0, 1.5, math.nan)),
        ("position", Position(0.0, None, 1.5)),
        ("position", Velocity(0.0, 0.0, 1.5)),
    ],
)
def test_a_command_that_means_nothing_is_named_and_the_vehicle_held(kind, nominal):
    flight = flight_for(kind, "wrench")
    flight.fly(0.1, going_to(flight, (0, 0, 1.5))).fly(0.1, nominal)
    assert flight.statuses == {Status.HOLDING}
    assert flight.cage.counters["invalid_nominal"] == 10


@pytest.mark.parametrize(
    ("kind", "numbers"), [("position", (0, 0, 1.5)), ("attitude", (4.9, 0, 0, 0, 1))]
)
def test_an_array_will_do_for_a_command(kind, numbers):
    assert filter_for(kind, "attitude").step(hovering(), np.array(numbers)).status is Status.PASSING
