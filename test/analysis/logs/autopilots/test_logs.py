import sys

import numpy as np
import pytest
from log_support import assert_is, outside_logs, tour

from bench import log_writers as write
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.reader import read_log

pyulog = pytest.importorskip("pyulog", reason="the log tools need the extra [tools]")
mavutil = pytest.importorskip("pymavlink.mavutil", reason="the log tools need the extra [tools]")

FLIGHT = tour()
ACCEL = np.column_stack([np.sin(FLIGHT.time), 0.5 - FLIGHT.time, 0 * FLIGHT.time])
WRITERS = {
    "ULog": lambda path: write.write_ulog(path, write.px4_topics(FLIGHT, ACCEL)),
    "ArduPilot": lambda path: write.write_dataflash(path, write.dataflash_messages(FLIGHT, ACCEL)),
    "MAVLink": lambda path: write.write_tlog(path, write.mavlink_packets(FLIGHT, ACCEL)),
    "MAVLink 1": lambda path: write.write_tlog(path, write.mavlink_packets(FLIGHT, ACCEL, 1, 1)),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "flight"


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_flight_and_its_setpoints_in_enu(path, name):
    log = read_log(WRITERS[name](path))
    assert_is(log.states, FLIGHT)
    assert log.nominal.time == pytest.approx(FLIGHT.time, abs=1e-4)
    assert log.nominal.values == pytest.approx(ACCEL, abs=1e-4)
    assert (name.split()[0] in log.reading.format, log.warnings) == (True, [])


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_log_is_read_or_refused_and_prints_nothing(path, name, capsys):
    data, rng = WRITERS[name](path).read_bytes(), np.random.default_rng(0)
    for size in (9, 20, 100, len(data) // 2, len(data) - 3, *[len(data)] * 10):
        damaged = np.frombuffer(data[:size], np.uint8).copy()
        damaged[rng.integers(8, size, 5)] = rng.integers(0, 256, 5)
        path.write_bytes(damaged.tobytes())
        try:
            assert np.isfinite(read_log(path).states.position).all()
        except InputError as error:
            assert str(path) in str(error)
    assert capsys.readouterr().out == ""


def test_a_packet_with_a_wrong_checksum_is_counted_and_not_believed(path):
    packets = list(write.mavlink_packets(FLIGHT, ACCEL))
    time, data = packets[30]
    packets[30] = time, data[:17] + b"\x44" + data[18:]
    log = read_log(write.write_tlog(path, packets))
    assert log.states.position == pytest.approx(np.delete(FLIGHT.position, 10, 0), abs=1e-5)
    assert log.warnings[0].startswith("1 LOCAL_POSITION_NED are damaged")


def test_of_two_vehicles_on_one_link_one_must_be_named(path):
    packets = [*write.mavlink_packets(FLIGHT, ACCEL), *write.mavlink_packets(FLIGHT, -ACCEL, 2)]
    write.write_tlog(path, sorted(packets, key=lambda packet: packet[0]))
    with pytest.raises(InputError, match="'1', '2'; choose with --body"):
        read_log(path)
    assert read_log(path, LogOptions(body="2")).nominal.values == pytest.approx(-ACCEL, abs=1e-5)


def test_the_position_is_that_of_the_primary_core(path):
    messages = write.dataflash_messages(FLIGHT, ACCEL)
    primary = (FLIGHT.time >= 1).astype(np.uint8)
    messages["XKF4"] = {"TimeUS": messages["ATT"]["TimeUS"], "PI": primary}
    north = read_log(write.write_dataflash(path, messages)).states.position[:, 1]
    assert north == pytest.approx(FLIGHT.position[:, 1] + 9 * primary, abs=1e-5)


def test_a_position_that_px4_never_vouched_for_is_marked(path):
    topics = write.px4_topics(FLIGHT, ACCEL)
    topics["vehicle_local_position"]["xy_valid"] = FLIGHT.time < 0
    topics["vehicle_local_position"]["z_valid"] = FLIGHT.time >= 1
    log = read_log(write.write_ulog(path, topics))
    assert (log.reading.unmeasured, len(log.states.time)) == ("xy", 50)
    assert "50 states are marked by the estimator as not valid in z" in log.warnings[0]


def test_a_log_without_a_position_says_what_to_log(path):
    topics, messages = write.px4_topics(FLIGHT, ACCEL), write.dataflash_messages(FLIGHT, ACCEL)
    del topics["vehicle_local_position"], messages["XKF1"]
    with pytest.raises(InputError, match="no vehicle_local_position"):
        read_log(write.write_ulog(path, topics))
    with pytest.raises(InputError, match="no local position.*LOG_BITMASK"):
        read_log(write.write_dataflash(path, messages))
    with pytest.raises(InputError, match="no LOCAL_POSITION_NED"):
        read_log(write.write_tlog(path, list(write.mavlink_packets(FLIGHT, ACCEL))[1::3]))


def test_a_missing_library_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(InputError, match="pip install pyulog"):
        read_log(WRITERS["ULog"](path))


def test_the_ulogs_of_others_end_where_pyulog_says():
    for path in outside_logs("*.ulg"):
        data = pyulog.ULog(str(path), ["vehicle_local_position"]).data_list[0].data
        last = [data["y"][-1], data["x"][-1], -data["z"][-1]]
        assert read_log(path).states.position[-1] == pytest.approx(last), path


@pytest.mark.parametrize("pattern", ["*.[bB][iI][nN]", "*.tlog"])
def test_the_ardupilot_logs_of_others_hold_what_pymavlink_parses_one_by_one(pattern):
    for path in outside_logs(pattern):
        log = read_log(path)
        kind, connection = log.states.source, mavutil.mavlink_connection(str(path))
        north, east, down = ("x", "y", "z") if kind.startswith("LOCAL") else ("PN", "PE", "PD")
        rows = [each.to_dict() for each in iter(lambda: connection.recv_match(type=kind), None)]  # noqa: B023
        expected = [[row[east], row[north], -row[down]] for row in rows if not row.get("C")]
        assert log.states.position == pytest.approx(np.array(expected)), path
