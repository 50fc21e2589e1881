"""What the flights share: the outside programs, stand-ins for missing ones, and the judge."""

import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from multicbf_ros.resources import NODE_MODULES
from multicbf_ros.sim.clearance import Clearance

HERE = Path(__file__).resolve().parent
REPO = HERE.parents[2]


def gazebo_command():
    """The words that start Gazebo. Skips the test without it, or without its Python bindings."""
    if named := os.environ.get("MULTICBF_GZ_SIM"):
        command = shlex.split(named)
        assert shutil.which(command[0]), f"MULTICBF_GZ_SIM names no program: {named}"
    else:
        command = ["gz", "sim"]
        asked = shutil.which("gz") and subprocess.run([*command, "--versions"], capture_output=True)
        if not (asked and asked.stdout.startswith(b"8.")):
            pytest.skip("Gazebo Harmonic is not here: install `gz sim`, or set MULTICBF_GZ_SIM")
    pytest.importorskip("gz.transport13", reason="the relay needs python3-gz-transport13")
    return command


def arducopter_path():
    """ArduCopter's software-in-the-loop build. Skips the test without it, or without pymavlink."""
    named = os.environ.get("MULTICBF_ARDUCOPTER")
    if not named:
        pytest.skip("ArduCopter is not here: set MULTICBF_ARDUCOPTER to its SITL program")
    assert shutil.which(named), f"MULTICBF_ARDUCOPTER names no program: {named}"
    pytest.importorskip("pymavlink", reason="the relay needs pymavlink")
    return Path(shutil.which(named)).resolve()


def provide_actuator_msgs(graph):
    """Give the graph's processes the stand-in if the real package is absent. Returns the type."""
    if find_spec("actuator_msgs"):
        from actuator_msgs.msg import Actuators
    else:
        from vehicles.stand_ins.actuator_msgs.msg import Actuators

        graph.env["PYTHONPATH"] += f"{os.pathsep}{HERE / 'stand_ins'}"
    return Actuators


def launch(graph, prefix, name, **arguments):
    """`ros2 launch` on a file of this checkout, with the relay installed as `ros_gz_bridge`."""
    if not (find_spec("launch_ros") and shutil.which("ros2")):
        pytest.skip("needs ros2 launch")
    programs = {f"multicbf_ros/{it}_node": ["-m", module] for it, module in NODE_MODULES.items()}
    programs["ros_gz_bridge/parameter_bridge"] = [str(HERE / "gz_relay.py")]
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True, exist_ok=True)
    for program, words in programs.items():
        script = prefix / "lib" / program
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, *words])} "$@"\n')
        script.chmod(0o755)
        (index / script.parent.name).touch()
    graph.env["AMENT_PREFIX_PATH"] = f"{prefix}{os.pathsep}{graph.env['AMENT_PREFIX_PATH']}"
    words = [
        f"{key}:={value}" for key, value in {"namespace": graph.namespace, **arguments}.items()
    ]
    return graph.run(["ros2", "launch", "--noninteractive", REPO / "launch" / name, *words])


def clearances(states, box):
    """The least clearance to each wall, from when the vehicle first rose above the floor."""
    risen = next(index for index, it in enumerate(states) if it.position[2] > box.z.min + 0.1)
    clearance = Clearance(box)
    for state in states[risen:]:
        clearance.record(state)
    print("least clearance:", {wall: round(gap, 3) for wall, gap in clearance.least.items()})
    return clearance.least
