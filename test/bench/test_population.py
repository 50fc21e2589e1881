"""The population's vehicle, and a few of its flights."""

import math

import pytest

pytest.importorskip("numba", reason="needs numba: install the extra [bench]")

from collections import namedtuple

from bench.population.ablation import WITHOUT
from bench.population.crossing import RACER, cross
from bench.population.dynamics import GRAVITY
from bench.population.flights import draw
from bench.population.holding import Job, outcome_of
from bench.population.plant import Airframe, FastPlant
from multicbf_ros import Accel, Velocity, Wrench
from multicbf_ros.barriers.robust import allowances, plan, returning, smoothing, stopping
from multicbf_ros.quadrotor.rotations import from_euler, to_euler

ALOFT = (0.0, 0.0, 5.0)


def test_the_vehicle_flies_as_rotorpys_hummingbird_does():
    rotorpy = pytest.importorskip("bench.rotorpy_plant", reason="needs RotorPy")
    it = rotorpy.VEHICLES["hummingbird"]
    mass, hover = it["mass"], math.sqrt(it["mass"] * GRAVITY / (4 * it["k_eta"]))
    airframe = Airframe(
        *(mass, mass, it["Ixx"], it["Izz"], it["rotor_pos"]["r1"][0], it["k_m"] / it["k_eta"]),
        *(4 * it["k_eta"] * it["rotor_speed_max"] ** 2, 1.5),
        *(it["kd_att"] / it["kp_att"], 1 / it["kd_att"], it["tau_m"]),
        frame_drag=it["c_Dx"] / mass,
        rotor_drag=4 * hover * it["k_d"] / mass,
        inflow_drag=4 * hover * it["k_z"] / mass,
        air_lift=4 * it["k_h"] / mass,
    )
    ours, theirs = FastPlant(airframe, ALOFT), rotorpy.RotorPyPlant("hummingbird", ALOFT)
    for command, duration in ((Accel(5.0, 0.0, 1.0), 1.0), (Accel(-2.0, 0.0, -1.0), 0.5)):
        for plant in (ours, theirs):
            plant.advance(command, duration, (2.0, 0.0, 0.0))
    assert math.dist(theirs.motion.position, ALOFT) > 3.0
    assert math.dist(ours.motion.position, theirs.motion.position) < 0.1


def test_the_autopilot_can_be_entered_at_every_level():
    def after(command, duration):
        plant = FastPlant(RACER._replace(linear_drag=0.0), ALOFT)
        plant.advance(command, duration)
        return plant.motion

    weight = RACER.mass * GRAVITY
    attitude = namedtuple("Attitude", "thrust x y z w")(weight, *from_euler(0.2, -0.1, 0.5))
    rates = namedtuple("BodyRates", "thrust x y z")(weight, 0.5, -0.3, 0.2)
    assert after(Velocity(1.0, -2.0, 0.5), 4.0).velocity == pytest.approx((1, -2, 0.5), abs=0.01)
    assert to_euler(after(attitude, 3.0).orientation) == pytest.approx((0.2, -0.1, 0.5), abs=0.01)
    assert after(rates, 1.0).rates == pytest.approx(rates[1:], abs=0.01)
    spun = after(Wrench(weight, RACER.tilt_inertia, 0.0, 0.0), 0.5).rates[0]
    assert spun == pytest.approx(0.5 - RACER.thrust_lag, abs=0.01)


def test_a_third_of_the_vehicles_are_weak_or_stiff():
    flights = [draw(number) for number in range(30)]
    assert flights[7].airframe == draw(7).airframe != draw(7, seed=1).airframe
    assert sum(it.kind != "ordinary" for it in flights) == 10
    assert len({(it.kind, it.pilot) for it in flights}) == 15


@pytest.mark.parametrize("output", ["accel", "wrench"])
@pytest.mark.parametrize("number", [11, 434], ids=["stiff", "weak"])
def test_the_cage_holds_a_vehicle_whose_rotors_saturate(number, output):
    assert draw(number).fly({"output": output}).worst > 0.0


@pytest.mark.parametrize(
    ("number", "output"), [(398, "accel"), (558, "accel"), (4, "wrench"), (435, "wrench")]
)
def test_a_vehicle_with_much_drag_is_held_in_gusts_and_taken_for_no_fault(number, output):
    outcome = outcome_of(Job(number, 1, {"output": output}))
    assert outcome.gap > 0.0 and not outcome.alarms


@pytest.mark.parametrize(
    "number",
    [751, 1079, 49],
    ids=["full thrust at a tilt", "a stiff loop at full thrust", "a swing at little thrust"],
)
def test_the_rotors_keep_room_to_turn_the_body(number):
    outcome = outcome_of(Job(number, 3, {"output": "accel"}))
    assert outcome.gap > 0.0 and not outcome.alarms


@pytest.mark.parametrize(("width", "tilt", "most"), [(4.0, 0.785, 1.4), (30.0, 1.1, 1.35)])
def test_a_racer_keeps_most_of_its_speed(width, tilt, most):
    ratio, _, clearance = cross(width, tilt)
    assert ratio <= most and clearance > 0.05


def test_the_ablation_has_a_row_for_every_constant():
    modules = (allowances, plan, returning, smoothing, stopping)
    names = {name for it in modules for name, value in vars(it).items() if type(value) is float}
    assert {name for name in names if name.isupper() and name[0] != "_"} == set(WITHOUT)
