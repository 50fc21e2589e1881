import shutil
import sqlite3
from contextlib import closing

import pytest
from log_support import accel_records, circle, odometry_records, write_bag

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.analysis.logs.salvage import scan_sqlite

FLIGHT = circle(seconds=80)  # several MCAP chunks, and an SQLite tree three levels deep
RECORDS = odometry_records(FLIGHT) + accel_records(FLIGHT, "/safe/accel", (1, 2, 3))


@pytest.fixture(scope="module", params=[("mcap",), ("mcap", "storage"), ("sqlite3",)], ids="-".join)
def sound_file(request, tmp_path_factory):
    bag = write_bag(tmp_path_factory.mktemp("sound") / "bag", RECORDS, *request.param)
    return next(bag.glob("bag.*"))


@pytest.mark.parametrize("share", [0.2, 0.55, 0.9])
@pytest.mark.parametrize("metadata", [True, False])
def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path, sound_file, share, metadata):
    data = sound_file.read_bytes()
    (tmp_path / sound_file.name).write_bytes(data[: int(share * len(data))])
    if metadata:
        shutil.copy(sound_file.with_name("metadata.yaml"), tmp_path)
    log = read_log(tmp_path)
    count = len(log.states.time)
    assert count >= (share - 0.06) * len(FLIGHT.time)
    assert (log.states.position == FLIGHT.position[:count]).all()
    assert abs(len(log.safe.time) - count) <= 1
    assert "cut off" in log.warnings[-1]


def test_a_folder_without_metadata_is_read_whole_with_a_warning(tmp_path, sound_file):
    shutil.copy(sound_file, tmp_path)
    log = read_log(tmp_path)
    assert len(log.states.time) == len(FLIGHT.time)
    assert "metadata.yaml is missing" in log.warnings[0]


def test_a_split_recording_is_joined_and_its_empty_last_file_named(tmp_path):
    for number, part in ((9, RECORDS[:100]), (10, RECORDS[100:200])):
        bag = write_bag(tmp_path / f"part{number}", part)
        next(bag.glob("*.mcap")).rename(tmp_path / f"flight_{number}.mcap")
    (tmp_path / "flight_11.mcap").touch()
    log = read_log(tmp_path)
    assert (log.states.position == FLIGHT.position[:200]).all()
    assert "flight_11.mcap is empty" in log.warnings[1]


def test_messages_left_in_the_write_ahead_log_are_read_and_left_there(tmp_path):
    file = write_bag(tmp_path / "bag", RECORDS[:100], "sqlite3") / "bag.db3"
    crashed = tmp_path / "crashed"
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 40").fetchall()
        database.execute("DELETE FROM messages WHERE id > 40")
        database.execute("PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        shutil.copytree(file.parent, crashed)
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert len(read_log(crashed).states.time) == 100
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


def test_topics_that_outgrew_their_page_are_still_found(tmp_path):
    file = write_bag(tmp_path / "bag", RECORDS[:100], "sqlite3") / "bag.db3"
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("UPDATE topics SET offered_qos_profiles = ?", ["long " * 1500])
        database.execute(
            "INSERT INTO topics SELECT 9, '/b', type, 'cdr', offered_qos_profiles, '' FROM topics"
        )
    assert len(list(scan_sqlite(file))) == 100


@pytest.mark.parametrize("size", [16, 20, 60, 200])
def test_a_file_cut_before_its_first_message_says_so(tmp_path, sound_file, size):
    cut = tmp_path / sound_file.name
    cut.write_bytes(sound_file.read_bytes()[:size])
    with pytest.raises(InputError, match="no messages.*cut off"):
        read_log(cut)
