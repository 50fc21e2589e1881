import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.flight.config.parameters import PARAMETERS

VEHICLE = {"vehicle": {"mass": 0.5, "inertia": {"xx": 0.004, "yy": 0.005, "zz": 0.007}}}
FULL = {"mode": "full_order"}
PAPER = {"barrier": "exponential"}


def config(settings=None):
    return Config.from_dict(VEHICLE | {"box.z.max": 2.5} | (settings or {}))


def test_mass_inertia_and_one_bound_are_enough():
    it = config()
    assert (it.mode, it.barrier, it.input, it.output) == (
        "reduced_order",
        "robust",
        "accel",
        "accel",
    )
    assert it.box.z == (-math.inf, 2.5) and it.box.x == (-math.inf, math.inf)
    assert it.vehicle.inertia == (0.004, 0.005, 0.007)
    assert it.vehicle.max_thrust == pytest.approx(1.8 * 0.5 * 9.81)
    assert (it.vehicle.max_tilt, it.margin) == (0.5, 0.1)


def test_the_exponential_barrier_has_no_margin_and_only_the_limits_given():
    it = config(PAPER | {"margin": 0.3, "vehicle.max_tilt": 0.7, "poles.z.second": -3})
    assert (it.margin, it.angle_margin) == (0, 0)
    assert (it.vehicle.max_thrust, it.vehicle.max_tilt) == (math.inf, 0.7)
    assert (it.poles.x, it.poles.z) == ((-1, -1), (-1, -3))


def test_full_order_takes_and_gives_a_wrench():
    assert (config(FULL).input, config(FULL).output) == ("wrench", "wrench")


@pytest.mark.parametrize("low, high", [(-0.04, 0.04), (-0.5, 0.02), (0.1, 0.14), (-0.5, 0.5)])
def test_the_default_angle_margin_fits_the_range_and_keeps_level_in_it(low, high):
    margin = config(FULL | {"box.roll": {"min": low, "max": high}}).angle_margin
    assert 0 < margin <= 0.08 and low + margin < high - margin
    assert (low < 0 < high) == (low + margin < 0 < high - margin)


@pytest.mark.parametrize(
    "settings",
    [
        PAPER | {"box.z.min": 2.49},
        {"box.z.min": 2.49, "margin": 0},
        {"box.x": {"min": -math.inf, "max": math.inf}, "box.roll.max": math.inf},
        FULL | {"box.x.max": math.inf},
        {"use_sim_time": True, "start_type_description_service": False},
        {"qos_overrides": {"/odom": {"subscription": {"depth": 5}}}},
        {"vehicle.delay": 0, "vehicle.attitude_lag": 0, "vehicle.thrust_lag": 0},
        {"box.x": {"min": 4_000_000, "max": 4_000_020}},
        {"margin": np.float32(0.25), "box.x.min": np.int64(-2)},
        {"input": "velocity", "output": "wrench"},
        {"vehicle.mass": 0.5},
        {"poles.x.first": -2},
    ],
)
def test_unusual_but_valid_settings_are_accepted(settings):
    values = config(settings).values()
    assert all(type(values[name]) is it.type for name, it in PARAMETERS.items())


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"box.z.max": math.inf}, ["no bounds", "node name", "/**"]),
        ({"margn": 0.2}, ["margn = 0.2", "did you mean margin?"]),
        ({"vehicle.max_trust": 9}, ["max_trust = 9", "vehicle.max_thrust?"]),
        ({"delay": 0.03}, ["delay = 0.03", "vehicle.delay?"]),
        ({"vehicle.margin": 0.2}, ["did you mean margin?"]),
        ({"box.X.Min": -1}, ["box.X.Min = -1", "box.x.min?"]),
        ({"box.y.minimum": -1}, ["box.y.min?"]),
        ({"box.x": [-2, 2]}, ["box.x = [-2, 2]", "box.x.min and box.x.max"]),
        ({"box.yaw.max": 1}, ["box.yaw.max = 1", "remove"]),
        ({"margin": {"x": 0.1}}, ["margin.x = 0.1", "single value"]),
        ({"/**": {"ros__parameters": {"margin": 1}}}, ["under ros__parameters"]),
        ({"box.z.min": 3}, ["box.z.min = 3", "box.z.max = 2.5", "swap"]),
        (PAPER | {"box.z.min": 2.5}, ["box.z.min = 2.5", "apart"]),
        ({"box.z.min": math.inf}, ["box.z.min = .inf", "-.inf"]),
        ({"box.z.min": 0.5, "margin": 1.2}, ["margin = 1.2", "box.z.min = 0.5", "less than 1 m"]),
        ({"box.z.min": 2.3}, ["margin = 0.1", "widen"]),
        ({"margin": -0.1}, ["margin = -0.1", "[0, "]),
        ({"vehicle.max_tilt": 45}, ["vehicle.max_tilt = 45", "radians", "degrees", "0.785"]),
        ({"vehicle.max_tilt": 90}, ["vehicle.max_tilt = 90", "radians"]),
        (FULL | {"box.roll.min": -30}, ["box.roll.min = -30", "-0.524"]),
        ({"vehicle.max_yaw_rate": 90}, ["max_yaw_rate = 90", "1.57"]),
        ({"vehicle.delay": 20}, ["vehicle.delay = 20", "seconds", "0.02"]),
        ({"vehicle.max_thrust": 4}, ["max_thrust = 4", "hover", "4.905 N"]),
        (PAPER | {"vehicle.max_thrust": 4.905}, ["max_thrust = 4.905", "hover"]),
        ({"vehicle.max_thrust": math.inf}, ["max_thrust = .inf", "limit in N"]),
        ({"box.roll.max": 0.3}, ["box.roll.max = 0.3", "full_order"]),
        (FULL | {"box.x.min": -2}, ["box.x.min = -2", "reduced_order"]),
        (FULL | {"box.pitch.min": 0.6}, ["box.pitch.min = 0.6", "max_tilt = 0.5", "level"]),
        ({"input": "wrench", "output": "accel"}, ["input = 'wrench'", "Set output to wrench"]),
        ({"output": "velocity"}, ["output = 'velocity'", "vehicle.velocity_lag"]),
        (FULL | {"input": "velocity"}, ["input = 'velocity'", "write wrench"]),
        (FULL | {"output": "accel"}, ["output = 'accel'", "write wrench"]),
        ({"mode": "reduced"}, ["mode = 'reduced'", "did you mean reduced_order?"]),
        ({"state.on_loss": False}, ["state.on_loss = false", "silent, hover"]),
        ({"poles.x.first": 2}, ["poles.x.first = 2", "negative", "-2"]),
        ({"poles.x.first": 0}, ["poles.x.first = 0", "negative", "-1"]),
        ({"margin": math.nan}, ["margin = .nan", "write a number"]),
        ({"margin": True}, ["margin = true", "not a number"]),
        ({"margin": "0,1"}, ["margin = '0,1'", "decimal point"]),
        ({"margin": 10**5000}, ["margin", "write a number"]),
        ({"frame_id": 7}, ["frame_id = 7", "quotes"]),
        ({"vehicle.mass": 0.6}, ["vehicle.mass", "twice", "0.5", "0.6", "keep one"]),
        ({"vehicle": {"mass": 1}}, ["vehicle.inertia.xx (kg m²)", "add"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_refusal_names_the_key_the_value_and_the_fix(settings, words):
    with pytest.raises(ConfigError) as refusal:
        config(settings)
    assert [word for word in words if word not in str(refusal.value)] == [], refusal.value


def test_a_box_may_move_past_its_old_place_in_one_change():
    moved = config({"box.z.min": 0.5}).updated({"box": {"z": {"min": 5, "max": 8}}, "margin": 1})
    assert (moved.box.z, moved.margin) == ((5, 8), 1)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"box.z.min": 1, "margin": 0.8}, "margin = 0.8"),
        ({"box.z.max": math.inf}, "no bounds"),
        ({"margin": 0.2, "vehicle.mass": 0.6}, "vehicle.mass = 0.6.*restart"),
    ],
)
def test_a_refused_change_leaves_everything_as_it_was(change, words):
    before = config()
    with pytest.raises(ConfigError, match=words):
        before.updated(change)
    assert before.values() == config().values()


ANYTHING = st.one_of(
    st.floats(), st.floats(-3, 3), st.integers(), st.booleans(), st.none(), st.text(max_size=3),
    st.sampled_from([choice for it in PARAMETERS.values() for choice in it.choices]),
)  # fmt: skip


@given(st.dictionaries(st.sampled_from(list(PARAMETERS)) | st.text(), ANYTHING, max_size=2))
def test_any_settings_are_refused_in_one_line_or_survive_a_round_trip(settings):
    try:
        it = config(settings)
    except ConfigError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert Config.from_dict(it.values()) == it
