import numpy as np
import pytest
from log_support import (
    EPOCH,
    accel,
    accel_records,
    circle,
    diagnostics,
    header,
    make,
    odometry_records,
    pose,
    twist,
    vector,
    write_bag,
)

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.flight.status import Status

FLIGHT = circle()
ODOM = odometry_records(FLIGHT)


def read(tmp_path, records, **options):
    return read_log(write_bag(tmp_path / "bag", records), LogOptions(**options))


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("compression", [None, "file", "message"])
def test_states_and_both_commands_are_found(tmp_path, storage, compression):
    records = ODOM + accel_records(FLIGHT, "/safe/accel", (1, 0, 0))
    records += accel_records(FLIGHT, "/nominal/accel", (3, 0, 0))
    log = read_log(write_bag(tmp_path / "bag", records, storage, compression))
    assert log.warnings == []
    assert log.states.time == pytest.approx(FLIGHT.time, abs=1e-6)
    assert log.states.position == pytest.approx(FLIGHT.position)
    assert log.states.velocity == pytest.approx(FLIGHT.velocity)
    assert (log.nominal.values[0, 0], log.safe.values[0, 0]) == (3, 1)
    assert log.safe.time == pytest.approx(FLIGHT.time, abs=1e-6)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_any_file_of_a_bag_opens_under_any_name(tmp_path, storage):
    bag = write_bag(tmp_path / "bag", ODOM, storage).rename(tmp_path / "flight #2? 100%")
    data = next(bag.glob("bag.*"))
    renamed = tmp_path / "FLIGHT.BAK"
    renamed.write_bytes(data.read_bytes())
    for path in (bag, data, bag / "metadata.yaml", renamed):
        log = read_log(path)
        assert (len(log.states.time), log.warnings) == (len(FLIGHT.time), [])


def test_the_twist_is_read_in_the_configured_frame_and_checked(tmp_path):
    bag = write_bag(tmp_path / "bag", odometry_records(FLIGHT, world_twist=True))
    right = read_log(bag, LogOptions(twist_frame="world"))
    assert right.states.velocity == pytest.approx(FLIGHT.velocity)
    wrong = read_log(bag)
    assert wrong.states.velocity is None
    assert "twist_frame" in wrong.warnings[0]


def test_poses_alone_are_states_and_setpoints_are_not(tmp_path):
    records = [
        (EPOCH + time, topic, make("geometry_msgs/PoseStamped", header(time), pose(position)))
        for time, position in zip(FLIGHT.time, FLIGHT.position, strict=True)
        for topic in ("/vrpn_mocap/cf/pose", "/goal_pose", "/mavros/setpoint_position/local")
    ]
    states = read(tmp_path, records).states
    assert (states.source, states.velocity) == ("/vrpn_mocap/cf/pose", None)


def test_two_vehicles_need_one_flag_and_their_commands_follow(tmp_path):
    records = []
    for name, push in (("cf1", 1), ("cf2", 2)):
        records += odometry_records(FLIGHT, f"/{name}/odom")
        records += accel_records(FLIGHT, f"/{name}/safe/accel", (push, 0, 0))
        for other in ("cf1", "cf2"):
            entry = diagnostics(f"{other}/safety_filter: status", "passing", other)
            records.append((EPOCH + 1, "/diagnostics", entry))
    bag = write_bag(tmp_path / "bag", records)
    with pytest.raises(InputError, match="/cf1/odom, /cf2/odom.*--topic state="):
        read_log(bag)
    log = read_log(bag, LogOptions(topics={"state": "cf2/odom"}))
    assert (log.safe.values[0, 0], log.statuses[0].reason) == (2, "cf2")


def test_commands_whose_names_do_not_tell_need_a_flag(tmp_path):
    records = ODOM + accel_records(FLIGHT, "/a", (1, 0, 0)) + accel_records(FLIGHT, "/b", (2, 0, 0))
    bag = write_bag(tmp_path / "bag", records)
    with pytest.raises(InputError, match="/a and /b.*--topic nominal="):
        read_log(bag)
    log = read_log(bag, LogOptions(topics={"nominal": "/b"}))
    assert (log.nominal.source, log.safe.source) == ("/b", "/a")
    with pytest.raises(InputError, match="/c has no messages.*/a, /b"):
        read_log(bag, LogOptions(topics={"safe": "/c"}))


def test_measured_twists_and_vectors_are_not_taken_for_commands(tmp_path):
    stamped = make("geometry_msgs/Vector3Stamped", header(EPOCH), vector((1, 2, 3)))
    records = ODOM + [
        (EPOCH, "/mavros/local_position/velocity_local", twist((1, 0, 0))),
        (EPOCH, "/imu/acceleration", stamped),
        (EPOCH, "/cmd_vel", twist((2, 0, 0))),
        (EPOCH, "/nominal/velocity", twist((3, 0, 0))),
        (EPOCH, "/mavros/setpoint_accel/accel", stamped),
    ]
    log = read(tmp_path, records)
    assert (log.nominal.source, log.safe.source) == (records[-2][1], records[-1][1])


def test_commands_are_timed_by_their_state_whatever_they_are_stamped_with(tmp_path):
    # States are recorded 30 ms after they were measured, and commands at once after the states.
    records = odometry_records(FLIGHT, stamps=EPOCH + FLIGHT.time - 0.03)
    for time in EPOCH + FLIGHT.time:
        records.append((time, "/nominal/accel", accel(time, (1, 0, 0))))
        records.append((time + 0.001, "/safe/accel", accel(time - 0.03, (1, 0, 0))))
        records.append((time + 0.006, "/safe/accel", accel(time - 0.03, (2, 0, 0))))
    log = read(tmp_path, records)
    assert log.nominal.time == pytest.approx(FLIGHT.time, abs=1e-5)
    assert log.safe.time[::2] == pytest.approx(FLIGHT.time, abs=1e-5)
    assert log.safe.time[1::2] == pytest.approx(FLIGHT.time + 0.005, abs=1e-5)


def test_unstamped_topics_are_put_on_a_simulators_clock(tmp_path):
    records = odometry_records(circle(radius=0.1), stamps=7 + 3 * FLIGHT.time)
    records += [(EPOCH + 1, "/nominal/velocity", twist((1, 0, 0)))]
    records += [(EPOCH + 2, "/safety_filter/status", make("std_msgs/String", "holding"))]
    log = read(tmp_path, records)
    assert (log.nominal.time[0], log.statuses[0].time) == pytest.approx((3, 6), abs=1e-4)


@pytest.mark.parametrize(
    ("stamps", "warning"),
    [
        (0 * FLIGHT.time, "hardly advance"),
        (5 + FLIGHT.time % 2, "reset"),
        (np.where(FLIGHT.time == 1, 0, EPOCH + FLIGHT.time), "re-timed"),
        (np.where(FLIGHT.time == 0, 0, EPOCH + FLIGHT.time), "re-timed"),
    ],
)
def test_bad_stamps_lose_no_state(tmp_path, stamps, warning):
    log = read(tmp_path, odometry_records(FLIGHT, stamps=stamps))
    assert log.states.time == pytest.approx(FLIGHT.time, abs=1e-4)
    assert warning in log.warnings[0]


def test_status_changes_take_their_reasons_from_the_diagnostics(tmp_path):
    reports = [
        (EPOCH + 1.2, "/diagnostics", diagnostics("safety_filter: status", "filtering", "x.max")),
        (EPOCH + 1.3, "/diagnostics", diagnostics("battery", "full", "")),
        (EPOCH + 1.7, "/diagnostics", diagnostics("safety_filter: status", "filtering", "y.max")),
    ]
    changes = [
        (EPOCH + time, "/safety_filter/status", make("std_msgs/String", status))
        for time, status in ((0, "passing"), (1, "filtering"))
    ]
    both = read_log(write_bag(tmp_path / "both", ODOM + reports + changes)).statuses
    assert both == [(0, Status.PASSING, ""), (pytest.approx(1), Status.FILTERING, "x.max")]
    alone = read(tmp_path, ODOM + reports).statuses
    assert alone == [(pytest.approx(1.2), Status.FILTERING, "x.max")]


def test_a_bag_without_states_lists_what_it_has(tmp_path):
    with pytest.raises(InputError, match="no Odometry or PoseStamped.*/safe/accel"):
        read(tmp_path, accel_records(FLIGHT, "/safe/accel", (0, 0, 0)))


def test_too_long_a_bag_is_refused_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("multicbf_ros.analysis.logs.bags.flight.MAX_STATES", 100)
    with pytest.raises(InputError, match="200 messages, and the limit is 100"):
        read(tmp_path, ODOM)
