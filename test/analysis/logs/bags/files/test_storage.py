import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml
from log_support import accel_records, circle, odometry_records, outside_logs, write_bag

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bags.files.sqlite_pages import scan_pages
from multicbf_ros.analysis.logs.bags.files.storage import open_parts
from multicbf_ros.analysis.logs.model import no_progress
from multicbf_ros.analysis.logs.reader import read_log

zstandard = pytest.importorskip("zstandard", reason="the log tools need the extra [tools]")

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
    assert "flight_11.mcap is empty" in log.warnings[2]
    assert "numbers are missing: 0, 1, 2" in log.warnings[1]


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
    assert len(list(scan_pages(file))) == 100


@pytest.mark.parametrize("size", [16, 20, 60, 200])
def test_a_file_cut_before_its_first_message_says_so(tmp_path, sound_file, size):
    cut = tmp_path / sound_file.name
    cut.write_bytes(sound_file.read_bytes()[:size])
    with pytest.raises(InputError, match="no messages.*cut off"):
        read_log(cut)


def test_sqlite_itself_reaches_no_row_of_a_cut_file_whose_pages_give_them(tmp_path):
    whole = (write_bag(tmp_path / "bag", RECORDS, "sqlite3") / "bag.db3").read_bytes()
    cut = tmp_path / "cut.db3"
    cut.write_bytes(whole[: len(whole) // 4 // 4096 * 4096])
    assert len(read_log(cut).states.time) > 0.2 * len(FLIGHT.time)
    with closing(sqlite3.connect(cut)) as database:
        database.execute("PRAGMA writable_schema = ON")  # SQLite's most lenient way to read
        for query in ("", "WHERE id = 1", "ORDER BY timestamp"):
            with pytest.raises(sqlite3.DatabaseError, match="malformed"):
                database.execute(f"SELECT data FROM messages {query}").fetchone()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("field", ["offered_qos_profiles", "type_description_hash", "type"])
def test_metadata_that_differs_from_the_storage_hides_no_message(tmp_path, storage, field):
    bag = write_bag(tmp_path / "bag", RECORDS[:100], storage)
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())
    (topic,) = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    topic["topic_metadata"][field] = "- history: 3"
    (bag / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    log = read_log(bag)
    assert (len(log.states.time), log.warnings) == (100, [])


@pytest.fixture(params=["mcap", "sqlite3"])
def split(request, tmp_path):
    """Four files of 200 states, all but the last compressed, as a crash leaves them."""
    folder = tmp_path / "flight"
    folder.mkdir()
    for number in range(4):
        part = RECORDS[200 * number : 200 * number + 200]
        file = next(write_bag(tmp_path / str(number), part, request.param).glob(f"{number}.*"))
        data, name = file.read_bytes(), f"flight_{number}{file.suffix}"
        packed = number < 3
        (folder / (name + ".zstd" * packed)).write_bytes(
            zstandard.compress(data) if packed else data
        )
    return folder


def test_compressed_files_are_read_without_metadata(split):
    assert (read_log(split).states.position == FLIGHT.position[:800]).all()


def test_one_file_of_a_split_bag_says_that_there_are_more(split):
    log = read_log(next(split.glob("flight_1.*")))
    assert (len(log.states.time), log.warnings[0][:12]) == (200, "3 more files")


def test_a_missing_file_and_its_messages_are_named(split):
    facts = {"relative_file_paths": [file.name for file in split.iterdir()], "message_count": 800}
    (split / "metadata.yaml").write_text(yaml.safe_dump({"rosbag2_bagfile_information": facts}))
    next(split.glob("flight_1.*")).unlink()
    count, name = read_log(split).warnings
    assert "lists 800 messages, and 600 were found" in count
    assert "missing: flight_1." in name


def test_a_compressed_file_that_is_cut_off_says_so(split):
    file = next(split.glob("flight_1.*"))
    file.write_bytes(file.read_bytes()[:-200])
    assert any(warning.startswith("flight_1.") for warning in read_log(split).warnings)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_messages_compressed_one_by_one_are_read_without_metadata(tmp_path, storage):
    bag = write_bag(tmp_path / "bag", RECORDS[:100], storage, "message")
    (bag / "metadata.yaml").unlink()
    assert len(read_log(bag).states.time) == 100


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path):
    file = write_bag(tmp_path / "bag", RECORDS, "mcap", "storage") / "bag.mcap"
    data = bytearray(file.read_bytes())
    second = data.index(b"\x28\xb5\x2f\xfd", data.index(b"\x28\xb5\x2f\xfd") + 1)
    data[second : second + 4] = bytes(4)
    file.write_bytes(data)
    log = read_log(file)
    assert log.states.time[-1] == pytest.approx(FLIGHT.time[-1], abs=1e-5)
    lost = len(FLIGHT.time) - len(log.states.time)
    assert f"{lost} of the 4000 messages on /odom are lost." in log.warnings


def test_the_bags_of_others_give_as_many_messages_as_their_storage_holds():
    from mcap.reader import NonSeekingReader

    def stored(file):
        if file.suffix == ".mcap":
            return sum(1 for _ in NonSeekingReader(str(file)).iter_messages(log_time_order=False))
        with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
            return database.execute("SELECT count(*) FROM messages").fetchone()[0]

    for bag in (each.parent for each in outside_logs("metadata.yaml")):
        with open_parts(bag, [], no_progress) as parts:
            found = sum(1 for part in parts for _ in part.messages(part.counts))
        assert found == sum(map(stored, [*bag.glob("*.mcap"), *bag.glob("*.db3")])), bag
