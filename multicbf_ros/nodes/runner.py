"""Runs one node as a process: start, spin, and stop cleanly on SIGINT or SIGTERM."""

import signal
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

BAD_INPUT = 2  # exit status
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
STOP_LATENCY = 0.2  # s


def run(
    node_factory: Callable[[], Node],
    argv: Sequence[str] | None = None,
    executor_factory: Callable[[], SingleThreadedExecutor] = SingleThreadedExecutor,
) -> int:
    """Spin the node until a signal comes, and return the exit status.

    A `ValueError` from the factory means bad parameters, and a `RuntimeError` that the middleware
    has refused the node: either is printed and gives status 2.
    ROS is still up during `destroy_node`, so a node may publish a last message there.
    A callback may end the process by raising `SystemExit`.
    """
    # With rclpy's own handlers the context would die in the middle of a callback.
    stop = threading.Event()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    try:
        rclpy.init(args=list(argv or sys.argv), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        return _refuse(error)
    try:
        try:
            node = node_factory()
        except (ValueError, ParameterException, RuntimeError) as error:
            return _refuse(error)
        _spin(node, executor_factory(), stop)
        return 0
    finally:
        # Ctrl-C under `ros2 launch` arrives twice: from the terminal, and again from launch.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer that keeps firing when simulation time is paused or absent."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _spin(node: Node, executor: SingleThreadedExecutor, stop: threading.Event) -> None:
    # Python runs a signal handler only once the executor's wait has returned.
    steady_timer(node, STOP_LATENCY, lambda: None)
    executor.add_node(node)
    try:
        while not stop.is_set():
            executor.spin_once()
    except ExternalShutdownException:
        pass
    finally:
        executor.shutdown()
        node.destroy_node()


def _refuse(error: Exception) -> int:
    print(f"{Path(sys.argv[0]).stem}: cannot start: {error}", file=sys.stderr)
    return BAD_INPUT
