import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multicbf_ros.quadrotor.mixer import ROTORS, STOPPED, Mixer
from multicbf_ros.quadrotor.signals import Wrench

MIXER = Mixer(rotor_offset=0.1, yaw_lever=0.02, thrust_coefficient=5e-6, max_speed=1000.0)
MAX_MOMENT = 1.0  # N m: two rotors at 5 N and two stopped
seeded = settings(derandomize=True, deadline=None, max_examples=300)


def produced(wrench):
    """The wrench that the rotors give when they are asked for `wrench`."""
    thrusts = [MIXER.thrust_coefficient * speed**2 for speed in MIXER.speeds(wrench)]
    rotors = list(zip(thrusts, ROTORS, strict=True))
    return Wrench(
        sum(thrusts),
        sum(thrust * y * MIXER.rotor_offset for thrust, (_, y, _) in rotors),
        sum(-thrust * x * MIXER.rotor_offset for thrust, (x, _, _) in rotors),
        sum(-thrust * turning * MIXER.yaw_lever for thrust, (_, _, turning) in rotors),
    )


@seeded
@given(st.floats(8, 12), st.floats(-0.2, 0.2), st.floats(-0.2, 0.2), st.floats(-0.07, 0.07))
def test_a_wrench_that_the_rotors_can_give_comes_out_exactly(thrust, mx, my, mz):
    assert produced(Wrench(thrust, mx, my, mz)) == pytest.approx((thrust, mx, my, mz), abs=1e-9)


@seeded
@given(st.floats(-50, 50), st.floats(-0.5, 0.5), st.floats(-0.5, 0.5), st.floats(-9, 9))
def test_roll_and_pitch_survive_any_thrust_and_yaw(thrust, mx, my, mz):
    assert produced(Wrench(thrust, mx, my, mz))[1:3] == pytest.approx((mx, my), abs=1e-9)


@pytest.mark.parametrize(("asked", "given"), [(99.0, 17.0), (0.5, 3.0)])
def test_thrust_yields_no_more_than_the_moment_needs(asked, given):
    assert produced(Wrench(asked, 0.3, 0.0, 0.0)).thrust == pytest.approx(given)


@pytest.mark.parametrize(("thrust", "mz"), [(19.0, 0.02), (1.0, 0.02), (0.0, 0.0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_yaw_takes_what_is_left_and_never_changes_the_thrust(thrust, mz, sign):
    assert produced(Wrench(thrust, 0.0, 0.0, sign * 5.0)) == pytest.approx(
        (thrust, 0, 0, sign * mz)
    )


@pytest.mark.parametrize("size", [10.0, 1e300, 1.7e308])
def test_too_large_a_moment_keeps_its_direction(size):
    moments = produced(Wrench(10.0, size, -size / 3, 0.0))[1:3]
    assert moments == pytest.approx((0.75 * MAX_MOMENT, -0.25 * MAX_MOMENT))


@seeded
@given(st.tuples(st.floats(), st.floats(), st.floats(), st.floats()))
def test_any_wrench_gives_four_speeds_within_range(values):
    speeds = MIXER.speeds(Wrench(*values))
    assert len(speeds) == 4
    assert all(0.0 <= speed <= MIXER.max_speed for speed in speeds)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("part", Wrench._fields)
def test_a_wrench_that_is_not_finite_stops_the_rotors(part, bad):
    assert MIXER.speeds(Wrench(10.0, 0.0, 0.0, 0.0)._replace(**{part: bad})) == STOPPED


@pytest.mark.parametrize("bad", [0.0, -1.0, math.nan, math.inf])
def test_an_impossible_rotor_is_refused_by_name(bad):
    with pytest.raises(ValueError, match="yaw_lever"):
        replace(MIXER, yaw_lever=bad)
