"""Scripts that call `multicbf`, and a bag that the release's demo recorded."""

import json
import lzma
import re
import shutil

import pytest
from release.offered import FROZEN, OFFERED, key_paths

from multicbf_ros.cli.main import main

CONFIG = FROZEN / "config"
TOO_SMALL = CONFIG / "paper_reduced_order.yaml"  # for the bag; and `check` finds that it leaks


@pytest.fixture
def bag(tmp_path, monkeypatch):
    pytest.importorskip("rosbags", reason="needs the extra [tools]")
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(FROZEN / "flight", tmp_path / "flight")
    packed = folder / "flight.mcap.xz"
    packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    packed.unlink()
    return folder


@pytest.fixture
def as_json(capsys):
    def run(*words, status=0):
        assert main([*map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


def assert_keys(command, *results):
    assert not set(OFFERED["json"][command]).difference(*map(key_paths, results))


@pytest.mark.parametrize("command", OFFERED["flags"])
def test_no_flag_is_gone(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    shown = re.findall(r"(?<![\w-])--?[\w-]+", capsys.readouterr().out.partition("options:")[2])
    assert set(OFFERED["flags"][command]) <= set(shown)


def test_check_keeps_its_keys_and_its_verdicts(as_json):
    held = as_json("check", CONFIG / "safety_filter.yaml", "--rate", 25)
    left = as_json("check", TOO_SMALL, "--rate", 25, status=1)
    assert (held["verdict"], left["verdict"]) == ("holds", "left")
    assert_keys("check", held, left)


def test_report_keeps_its_keys_and_reads_the_bag_whole(as_json, bag):
    pytest.importorskip("matplotlib", reason="needs the extra [tools]")
    held = as_json("report", bag, "--config", CONFIG / "cage.yaml")
    assert_keys("report", held, as_json("report", bag, "--config", TOO_SMALL, status=1))
    clearances = {wall: least["clearance"] for wall, least in held["walls"].items()}
    assert clearances == pytest.approx(OFFERED["clearances"], abs=1e-6)
    samples = [held["streams"][role]["samples"] for role in ("state", "nominal", "safe")]
    assert samples == [401, 401, 774]
    assert [it["status"] for it in held["status_changes"]] == ["waiting", "passing", "filtering"]


def test_identify_keeps_its_keys_and_finds_the_demos_vehicle(as_json, bag):
    found = as_json("identify", bag, "--config", CONFIG / "cage.yaml")
    assert_keys("identify", found)
    lags = [found["fits"][part]["delay_plus_lag"] for part in ("tilt", "thrust")]
    assert lags == pytest.approx([0.02 + 0.09, 0.02 + 0.02], abs=0.005)
