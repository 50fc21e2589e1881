"""Real ROS processes for tests and benchmarks, on a DDS domain that stays on this machine.

    with Graph() as graph:
        node = graph.start("safety_filter", params=[path])
        commands = graph.listen(AccelStamped, "safe/accel")
        odom = graph.publisher(Odometry, "odom")
        graph.wait_connected(odom, commands)
        ...
        graph.wait_for(lambda: commands, "a command")
        assert node.stop() == 0

Call `pytest.importorskip("rclpy")` before importing this module.
"""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from multicbf_ros.resources import NODE_MODULES

REPO = Path(__file__).resolve().parents[2]
QUICK_DISCOVERY = Path(__file__).resolve().with_name("quick_discovery.xml")
PATIENCE = 60.0  # s; only a failing test waits this long
DOMAINS = range(20, 60)  # the demo draws its own from 60 up, and claims none
KEEP_EVERYTHING = QoSProfile(depth=10_000)


def keep_dds_local():
    """Confine discovery to this machine, for this process and its children."""
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for way_out in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(way_out, None)


def claim_domain():
    """A domain that no test in any process uses, and the open file that holds the claim."""
    for step in range(len(DOMAINS)):
        domain = DOMAINS[(os.getpid() + step) % len(DOMAINS)]
        path = Path(tempfile.gettempdir(), f"multicbf-test-domain-{os.getuid()}-{domain}")
        claim = path.open("w")
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            claim.close()
        else:
            return domain, claim
    raise RuntimeError("every test domain is taken")


class Process:
    """A child process whose output is kept."""

    def __init__(self, command, env=None, cwd=None):
        self.command = [str(word) for word in command]
        handle, self._log = tempfile.mkstemp(suffix=".log")
        with open(handle, "wb") as log:
            self.popen = subprocess.Popen(
                self.command, env=env, cwd=cwd, stdout=log, stderr=log, start_new_session=True
            )

    @property
    def output(self):
        return Path(self._log).read_text(errors="replace")

    @property
    def alive(self):
        return self.popen.poll() is None

    def wait(self, timeout=PATIENCE):
        return self.popen.wait(timeout)

    def stop(self, number=signal.SIGINT):
        """Signal it and its children as Ctrl-C would, and return its exit status."""
        if self.alive:
            os.killpg(self.popen.pid, number)
        return self.wait()

    def close(self):
        try:
            self.stop()
        except subprocess.TimeoutExpired:
            self.stop(signal.SIGKILL)
        if "PYTEST_CURRENT_TEST" in os.environ:  # pytest shows it if the test fails
            print(f"--- {' '.join(self.command)}\n{self.output}")
        os.unlink(self._log)


class Inbox(list):
    """The messages that a subscription has received."""

    subscription = None


class Graph:
    """A private domain and namespace, the processes in it, and a node to talk to them."""

    def __init__(self, namespace=None, executor_type=SingleThreadedExecutor, stock_dds=False):
        keep_dds_local()
        if not stock_dds:
            os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(QUICK_DISCOVERY)
        self._cleanup = ExitStack()
        self.domain, claim = claim_domain()
        self._cleanup.enter_context(claim)
        self.namespace = namespace or f"/test_{uuid.uuid4().hex[:8]}"
        self.env = os.environ | {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_LOG_DIR": self._cleanup.enter_context(tempfile.TemporaryDirectory()),
            "PYTHONPATH": os.pathsep.join(filter(None, [str(REPO), os.getenv("PYTHONPATH")])),
            "OMP_NUM_THREADS": "1",
        }
        context = rclpy.Context()
        context.init(args=[], domain_id=self.domain, initialize_logging=False)
        self._cleanup.callback(context.try_shutdown)
        self.node = rclpy.create_node(
            "probe",
            namespace=self.namespace,
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._cleanup.callback(self.node.destroy_node)
        self.executor = executor_type(context=context)
        self.executor.add_node(self.node)
        self._cleanup.callback(self.executor.shutdown)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def run(self, command, cwd=None):
        """Start any command in this domain. It is stopped when the graph closes."""
        process = Process(command, self.env, cwd)
        self._cleanup.callback(process.close)
        return process

    def start(self, module, params=(), overrides=None, remap=None, namespace=None):
        """Start one of `NODE_MODULES` with parameter files, single values and remaps."""
        arguments = ["--ros-args", "-r", f"__ns:={namespace or self.namespace}"]
        for path in params:
            arguments += ["--params-file", path]
        for name, value in (overrides or {}).items():
            arguments += ["-p", f"{name}:={value}"]
        for name, target in (remap or {}).items():
            arguments += ["-r", f"{name}:={target}"]
        return self.run([sys.executable, "-m", NODE_MODULES[module], *arguments])

    def publisher(self, message_type, topic, qos=10):
        return self.node.create_publisher(message_type, topic, qos)

    def listen(self, message_type, topic, qos=KEEP_EVERYTHING):
        """A list that fills while the graph spins. Pass a `qos` for a best-effort publisher."""
        inbox = Inbox()
        inbox.subscription = self.node.create_subscription(
            message_type, topic, lambda message: inbox.append(message), qos
        )
        return inbox

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left)

    def wait_for(self, condition, what="the condition", timeout=PATIENCE, spin_as=None):
        """Spin until `condition()` gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
            (spin_as or type(self.executor)).spin_once(self.executor, timeout_sec=0.02)
        return value

    def wait_connected(self, *ends):
        """Wait until each publisher has a subscriber and each inbox has a publisher."""
        for end in ends:
            if isinstance(end, Inbox):
                topic = end.subscription.topic_name
                self.wait_for(lambda t=topic: self.node.count_publishers(t), f"a source of {topic}")
            else:
                self.wait_for(end.get_subscription_count, f"a subscriber to {end.topic_name}")

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        try:
            self.wait_for(client.service_is_ready, f"the service {name}")
            future = client.call_async(request)
            # A `DirectExecutor` does not look at clients.
            self.wait_for(future.done, f"an answer from {name}", spin_as=SingleThreadedExecutor)
            return future.result()
        finally:
            self.node.destroy_client(client)
