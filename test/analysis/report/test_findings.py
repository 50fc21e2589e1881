import numpy as np
import pytest
from log_support import CAGE, circle, path_log

from multicbf_ros.analysis.logs.model import Commands, Log, States, StatusChange
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.analysis.report.findings import examine
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status

CONFIG = Config.from_dict(CAGE)
TAKE_OFF = ((0, 0, 0), (1, 0, 0), (3, 0, 1), (4, 0, 1))


def real_cage(half_width, floor):
    walls = {"min": -half_width, "max": half_width}
    box = {"x": walls, "y": walls, "z": {"min": floor, "max": 2.5}}
    return Config.from_dict(CAGE | {"box": box})


@pytest.mark.parametrize(
    "rest",
    [
        [(6, 0, 0), (7, 0, 0)],
        [(6, 0, 0)],
        [(6, 0, 0), (8, 0, 0), (10, 0, 1), (12, 0, 0), (13, 0, 0)],
        [(6, 0, 0.15), (12, 0, 0.15), (13, 0, 0), (14, 0, 0)],
    ],
    ids=["landing", "log ends at touchdown", "second flight", "hover before touchdown"],
)
def test_taking_off_and_landing_is_not_leaving_the_box(rest):
    assert examine(path_log(*TAKE_OFF, *rest), CONFIG).exits == []


@pytest.mark.parametrize(
    "rest",
    [
        [(5, 0, 0.3), (6, 0, 1)],
        [(5, 0, 0.3), (9, 0, 0.3)],
        [(4.25, 0, 0), (6, 0, 0)],
        [(5, 0, 0.4), (10, 1, 0.4), (11, 1, 0), (12, 1, 0)],
        [(8, 0, -3), (10, 0, -3)],
    ],
    ids=["dip", "sag", "crash", "flight under the floor", "through the ground"],
)
def test_any_other_time_below_the_floor_is(rest):
    assert [each.wall for each in examine(path_log(*TAKE_OFF, *rest), CONFIG).exits] == ["z.min"]


def test_sinking_to_the_ground_against_the_filter_is_an_exit():
    log = path_log(*TAKE_OFF, (6, 0, 0), (7, 0, 0))
    log.statuses = [StatusChange(4.5, Status.CANNOT_STOP)]
    assert examine(log, CONFIG).exits[0].wall == "z.min"


def test_ground_above_the_origin_is_learnt_from_the_start():
    log = path_log((0, 0, 10), (1, 0, 10), (3, 0, 11), (5, 0, 10), (6, 0, 10))
    config = Config.from_dict(CAGE | {"box": {"z": {"min": 10.5}}})
    assert examine(log, config).exits == []


def test_a_floor_that_never_counted_is_named():
    findings = examine(path_log((0, 0, 0), (1, 0, 0), (2, 0, 0.3), (3, 0, 0)), CONFIG)
    assert findings.closest("z.min") is None
    assert "never rose above the floor" in findings.log.warnings[0]


def test_an_exit_has_its_wall_times_and_depth():
    findings = examine(path_log((0, 1, 1), (3, 2.5, 1), (6, 1, 1)), CONFIG)
    ((wall, *figures),) = findings.exits
    assert (wall, figures) == ("x.max", pytest.approx([2, 4, 0.5], abs=0.011))
    assert findings.closest("x.min") == pytest.approx((3, 0))


def test_full_order_judges_the_attitude_and_replays_a_wrench():
    box = {"z": {"max": 3}, "roll": {"min": -0.08, "max": 0.3}}
    findings = examine(Log(circle()), Config.from_dict(CAGE | {"mode": "full_order", "box": box}))
    assert findings.exits[0].wall == "roll.min"
    assert findings.exits[0].depth == pytest.approx(0.02)
    assert findings.log.safe.kind == "wrench"
    assert findings.interventions


def test_interventions_come_from_recorded_commands_that_are_out_of_step():
    states = circle()
    wanted = np.column_stack([states.time, -states.time, 0 * states.time])
    sent = wanted.copy()
    sent[50:75, 0] -= 3
    nominal = Commands("nominal", "accel", states.time + 0.015, wanted)
    findings = examine(Log(states, nominal, Commands("safe", "accel", states.time, sent)), CONFIG)
    ((start, end, change, wall, _, reason),) = findings.interventions
    assert (start, end, wall, reason) == (1, 1.5, "x.max", "holding back from x.max")
    assert change == pytest.approx([-3, 0, 0], abs=0.03)
    assert (findings.replayed, findings.acting_share) == (False, 25 / 200)


def test_interventions_come_from_the_status_where_the_commands_differ_in_kind():
    states = circle()
    safe = Commands("safe", "wrench", states.time, np.ones((200, 4)))
    statuses = [StatusChange(1, Status.FILTERING), StatusChange(2, Status.PASSING)]
    (only,) = examine(Log(states, None, safe, statuses), CONFIG).interventions
    assert only[:3] == (1, 2, None)


def test_gaps_are_found_without_a_box():
    states = circle()
    states.time[100:] += 0.5
    timing = examine(Log(states), None).timings["state"]
    assert timing.gaps == [pytest.approx((1.98, 0.52))]


@pytest.mark.parametrize("kind", ["accel", "velocity"])
def test_the_replay_filters_the_recorded_nominal(kind):
    log = path_log((0, 0, 1), (4, 1.95, 1), (5, 1.95, 1))
    push = np.tile([0.5, 0.0, 0.0], (50, 1))
    log.nominal = Commands("pilot", kind, log.states.time[::10], push)
    findings = examine(log, CONFIG)
    assert findings.replayed
    assert not findings.acting[50:200].any()
    assert findings.acting[-1]
    assert findings.log.safe.values[-1, 0] <= 0


def test_a_real_flight_in_a_roomy_cage_is_left_alone(flight):
    findings = examine(read_log(flight), real_cage(2, floor=0.3))
    assert findings.exits == []
    assert findings.acting_share < 0.01


def test_the_replay_brakes_before_a_real_flight_leaves_a_small_cage(flight):
    findings = examine(read_log(flight), real_cage(0.7, floor=0.3))
    time = findings.log.states.time
    assert findings.exits
    for each in findings.exits:
        assert each.wall[0] in "xy"
        assert findings.acting[(time > each.start - 0.5) & (time < each.start - 0.1)].any()


@pytest.mark.parametrize(("gap", "doubted"), [(0.05, False), (0.7, True)])
def test_a_gap_that_is_long_enough_to_pass_a_wall_is_a_caveat(gap, doubted):
    states = path_log((0, 0, 1.5), (3.4, CONFIG.box.x.max + 0.05, 1.5), (6, 0, 1.5)).states
    seen = (states.time < 3.0) | (states.time > 3.0 + gap)
    seen &= states.time < (6.0 if doubted else 3.2)
    log = Log(States("test", states.time[seen], states.position[seen]))
    assert ("may have passed x.max" in examine(log, CONFIG).caveat) == doubted
