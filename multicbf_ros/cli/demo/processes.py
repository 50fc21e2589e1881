"""Starts the demo's nodes where no real vehicle can hear them, and leaves none behind."""

import ctypes
import os
import random
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from multicbf_ros.resources import NODE_MODULES

_DOMAINS = range(60, 100)  # ROS 2 documents 0 to 101 as free of port clashes
_PR_SET_PDEATHSIG = 1
_GRACE = 5.0  # s for a node to exit before it is killed
# Each can point discovery at another machine.
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


class DemoError(RuntimeError):
    """The demo could not be flown. The message says why."""


def isolate() -> int:
    """Confine this process and its children to loopback and a domain of their own; returns it."""
    domain = random.choice([it for it in _DOMAINS if str(it) != os.getenv("ROS_DOMAIN_ID")])
    for name in (*_WAYS_OUT, "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    if "zenoh" in os.getenv("RMW_IMPLEMENTATION", ""):  # its router would pass the topics on
        del os.environ["RMW_IMPLEMENTATION"]
    if os.getenv("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS reads a profile from the working folder
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    return domain


class Nodes:
    """The running nodes. Their output goes to files in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._running: list[tuple[subprocess.Popen[bytes], Path]] = []

    def start(self, node: str, namespace: str, arguments: Sequence[str]) -> subprocess.Popen[bytes]:
        """Run one of `NODE_MODULES`. Even its global topics go under `namespace`."""
        command = [sys.executable, "-m", NODE_MODULES[node], "--ros-args"]
        command += ["-r", f"__ns:={namespace}", "--disable-rosout-logs", *arguments]
        for topic in ("/clock", "/diagnostics"):
            command += ["-r", f"{topic}:={namespace}{topic}"]
        settings = {"ROS_LOG_DIR": str(self._scratch), "OPENBLAS_NUM_THREADS": "1"}
        prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: 0)
        log = self._scratch / f"{namespace.rpartition('/')[2]} {node}"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command,
                cwd=Path(__file__).resolve().parents[3],  # finds the package in a bare checkout
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                # On Linux the node then ends even if the demo is killed outright.
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
            )
        self._running.append((process, log))
        return process

    def check(self) -> None:
        """Raise `DemoError`, with its last words, if a node has failed."""
        for process, log in self._running:
            if process.poll():
                tail = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
                raise DemoError(f"the {log.name} node ended with status {process.poll()}:\n{tail}")

    def close(self) -> None:
        """Stop them all."""
        for process, _ in self._running:
            process.terminate()
        for process, _ in self._running:
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
