"""A quick part of the gauntlet, on RotorPy's vehicles."""

import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rotorpy", reason="needs RotorPy: install the extra [bench]")

from bench.gauntlet import agility
from bench.gauntlet.holding import Flight, outcome_of
from bench.gauntlet.scenarios import CAGES, Scenario, draw
from bench.rotorpy_plant import VEHICLES, RotorPyPlant
from multicbf_ros import Accel, Wrench

ALOFT = (0.0, 0.0, 5.0)


@pytest.mark.parametrize("name", VEHICLES)
def test_the_cheap_integrator_follows_rotorpys_own_to_millimetres(name):
    cheap, exact = RotorPyPlant(name, ALOFT), RotorPyPlant(name, ALOFT, exact=True)
    for command in (Accel(7.0, -4.0, 3.0), Accel(-7.0, 4.0, -2.0)):
        for plant in (cheap, exact):
            plant.advance(command, 0.5, (3.0, 0.0, 0.0))
        assert math.dist(cheap.motion.position, exact.motion.position) < 0.003
    assert math.dist(exact.motion.position, ALOFT) > 1.0


@pytest.mark.parametrize("hover", [Accel(0.0, 0.0, 0.0), Wrench(0.5 * 9.81, 0.0, 0.0, 0.0)])
@pytest.mark.parametrize("mass_ratio", [1.0, 1.15])
def test_a_mass_error_is_felt_through_either_kind_of_command(hover, mass_ratio):
    plant = RotorPyPlant("hummingbird", ALOFT, mass_ratio=mass_ratio)
    plant.advance(hover, 0.2)
    expected = 0.2 * 9.81 * (1 / mass_ratio - 1)
    assert plant.motion.velocity[2] == pytest.approx(expected, rel=0.15, abs=1e-9)


def test_the_flights_cover_every_combination_and_the_end_of_every_range():
    flights = [draw(number) for number in range(240)]
    assert flights[7] == draw(7) != draw(7, seed=1)
    assert len({(it.setup, it.vehicle, it.pilot) for it in flights[:30]}) == 30
    assert len({(it.setup, it.cage, it.rate) for it in flights}) == 3 * len(CAGES) * 2
    worst = {(it.setup, it.mass_ratio) for it in flights if (it.delay, it.wind_speed) == (0.05, 3)}
    assert {(it.setup, ratio) for it in flights for ratio in (0.85, 1.15)} <= worst


@pytest.mark.parametrize("number", range(6))
def test_the_robust_barrier_holds_a_flight_that_leaves_without_it(number):
    assert outcome_of(Flight(draw(number), "unfiltered")).left
    assert not outcome_of(Flight(draw(number), "robust")).left, str(draw(number))


def test_it_holds_on_poses_alone():
    assert not outcome_of(Flight(replace(draw(6), pose_only=True, rate=100.0))).left


@pytest.mark.parametrize("setup", ["accel", "full_order"])
def test_cbfpy_is_set_up_fairly_and_holds_an_ideal_flight(setup):
    pytest.importorskip("jax", reason="needs cbfpy: install the extra [bench]")
    ideal = Scenario("hummingbird", setup, delay=0.0, builtin=True)
    assert -0.01 < min(outcome_of(Flight(ideal, "cbfpy", 1.0)).clearance.values()) < 0.7


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_it_crosses_the_room_in_time_and_stays_inside(vehicle):
    time, clearance = agility.cross((Scenario(vehicle, "accel"), "robust"))
    assert time <= 2.2
    assert clearance > 0.0


def test_pushed_at_a_wall_it_rests_near_it_without_creep_or_chatter():
    windy = Scenario("crazyflie", "accel", mass_ratio=1.15, wind_speed=3.0)
    rest = agility.rest_at((windy, "x.max"))
    assert 0.0 < rest.distance <= 0.15
    assert abs(rest.creep) < 0.001
    assert rest.chatter < 0.05


def test_it_leaves_a_real_flight_alone_where_the_exponential_barrier_meddles(flight):
    share, airborne = agility.altered_share(flight, "robust")
    assert airborne > 1000
    assert share <= 0.01 < agility.altered_share(flight, "exponential")[0]


def test_the_command_prints_a_table_from_several_processes():
    options = ["--builtin", "--flights", "3", "--jobs", "2", "--filters", "unfiltered", "robust"]
    command = [sys.executable, "-m", "bench.gauntlet", *options]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    rows = [[cell.strip() for cell in line.split("|")[1:4]] for line in done.stdout.splitlines()]
    assert ["unfiltered", "all", "3 of 3"] in rows, done.stderr
    assert ["robust", "all", "0 of 3"] in rows
    assert done.returncode == 0
