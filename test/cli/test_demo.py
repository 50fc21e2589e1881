"""`multicbf demo`, run as a user runs it."""

import os
import signal
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pytest

from multicbf_ros.cli.demo import processes as demo_processes
from multicbf_ros.cli.main import main

REPO = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "multicbf_ros.cli.main", "demo"]
ENV = os.environ | {"PYTHONPATH": os.pathsep.join([str(REPO), os.getenv("PYTHONPATH", "")])}
needs_ros = pytest.mark.skipif(
    not all(map(find_spec, ("rclpy", "matplotlib", "rosbags"))),
    reason="needs ROS 2 and the extra [tools]",
)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def running():
    """The parent of each live process, by process id."""
    table = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if state != "Z":
            table[int(stat.parent.name)] = int(parent)
    return table


@needs_ros
def test_the_demo_shows_only_the_robust_barrier_holding_and_leaves_a_log(tmp_path, capsys):
    done = subprocess.run(COMMAND, cwd=tmp_path, env=ENV, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Flying:" in done.stderr
    table = done.stdout.partition("Robust barrier\n")[2].replace("OUTSIDE", "").splitlines()[:6]
    rows = ([float(cell) for cell in line.split()[1:]] for line in table)
    unfiltered, exponential, robust = zip(*rows, strict=True)
    assert max(unfiltered) < 0.0
    assert min(exponential) < -0.3
    assert 0.0 < min(robust) <= max(robust) < 0.15

    folder = tmp_path / "multicbf_demo"
    pictures = {"cage.png", "paper_full_order.png", "paper_reduced_order.png"}
    assert set(os.listdir(folder)) == pictures | {"flight", "cage.yaml", "summary.txt"}
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    assert main(["identify", str(folder / "flight")]) == 0
    assert "attitude_lag" in capsys.readouterr().out


@needs_ros
@pytest.mark.skipif(not Path("/proc/self").exists(), reason="finds processes through /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_demo_leaves_no_process_behind(tmp_path, number):
    with subprocess.Popen(COMMAND, cwd=tmp_path, env=ENV, stderr=subprocess.PIPE) as demo:

        def children():
            return {child for child, parent in running().items() if parent == demo.pid}

        wait_for(lambda: len(children()) == 8)
        nodes = children()
        demo.send_signal(number)
        assert b"Traceback" not in demo.communicate(timeout=60)[1]
    wait_for(lambda: not nodes & running().keys())
    assert demo.returncode == (130 if number == signal.SIGINT else -number)


def test_without_ros_it_says_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert main(["demo", "--output", str(tmp_path / "out")]) == 2
    assert "source your ROS 2 installation" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@needs_ros
@pytest.mark.parametrize("output, words", [(".", "not from a demo"), ("cage.yaml", "cannot write")])
def test_it_overwrites_no_file_of_the_users(tmp_path, capsys, output, words):
    (tmp_path / "cage.yaml").write_text("mine")
    assert main(["demo", "--output", str(tmp_path / output)]) == 2
    assert words in capsys.readouterr().err
    assert (tmp_path / "cage.yaml").read_text() == "mine"


def test_it_leaves_the_users_domain_and_network_settings(monkeypatch):
    users = {"ROS_DOMAIN_ID": "70", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    for _ in range(200):
        monkeypatch.setattr(os, "environ", users | {"ROS_STATIC_PEERS": "drone"})
        assert str(demo_processes.isolate()) == os.environ["ROS_DOMAIN_ID"] != "70"
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
