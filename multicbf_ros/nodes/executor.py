"""An executor for one node that does little but call its callbacks.

For every message, rclpy's executor gathers all entities, builds a wait set and wraps the
callback in a task, and that is most of a small node's time. This one keeps its wait set
and calls subscriptions and timers directly. Services are rare, so they take the usual way.

That needs private parts of rclpy. Where they are missing or changed, all takes the usual way.
"""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

FOREVER = -1  # ns
# What using a name, a signature or a result that is no longer there raises.
CHANGED_RCLPY = (ImportError, AttributeError, TypeError, LookupError)

Call = tuple[Callable[..., Any], tuple[Any, ...]]  # a callback and its arguments


class DirectExecutor(SingleThreadedExecutor):
    """For nodes with plain callbacks. It does not wake for clients, guards or QoS events.

    Ready subscriptions run in the order of their creation, so `/clock` goes first.
    Only a timer or a service may destroy a subscription.
    """

    is_direct = True
    _kept: "_KeptWaitSet | None" = None

    def wake(self) -> None:
        """A node calls this whenever it creates or destroys an entity."""
        self._kept = None
        super().wake()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Wait, then run everything that is ready."""
        if not self.is_direct:
            super().spin_once(timeout_sec)
            return
        for callback, arguments in self._ready_calls(timeout_sec):
            callback(*arguments)

    def _ready_calls(self, timeout_sec: float | None) -> Iterator[Call]:
        """A generator, so that a callback's own error is not taken for a change in rclpy."""
        try:
            kept = self._kept = self._kept or _KeptWaitSet(*self.get_nodes())
            yield from kept.ready_calls(timeout_sec)
            if kept.has_request():
                yield super().spin_once, (0,)
        except CHANGED_RCLPY as error:
            self.is_direct = False
            for node in self.get_nodes():
                node.get_logger().warning(f"using rclpy's own, slower executor: {error!r}")


class _KeptWaitSet:
    """All that is private to rclpy."""

    def __init__(self, node: Node) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._subscriptions = {each.handle.pointer: each for each in node.subscriptions}
        self._timers = {each.handle.pointer: each for each in node.timers}
        services = list(node.services)
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            len(self._subscriptions), 0, len(self._timers), 0, len(services), 0, node.context.handle
        )
        self._entries = [
            *((wait_set.add_subscription, each.handle) for each in node.subscriptions),
            *((wait_set.add_timer, each.handle) for each in node.timers),
            *((wait_set.add_service, each.handle) for each in services),
        ]

    def ready_calls(self, timeout_sec: float | None) -> Iterator[Call]:
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entries:
            add(handle)
        wait_set.wait(FOREVER if timeout_sec is None else round(timeout_sec * 1e9))

        # Looking each one up makes an unknown name for it an error, and not a silent node.
        ready = [self._subscriptions[it] for it in wait_set.get_ready_entities("subscription")]
        for subscription in self._subscriptions.values():
            if subscription in ready:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    yield subscription.callback, (taken[0],)
        ready = [self._timers[it] for it in wait_set.get_ready_entities("timer")]
        for timer in self._timers.values():
            if timer in ready and timer.is_ready():
                timer.handle.call_timer()
                yield timer.callback, ()

    def has_request(self) -> bool:
        return bool(self._wait_set.get_ready_entities("service"))
