"""An executor for one node that does little but call its callbacks.

For every message, rclpy's executor gathers all entities, builds a wait set and wraps the
callback in a task, and that is most of a small node's time. This one keeps its wait set
and calls subscriptions and timers directly. Services are rare, so they take the usual way.
"""

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation

FOREVER = -1  # ns


class DirectExecutor(SingleThreadedExecutor):
    """For nodes with plain callbacks. It does not wake for clients, guards or QoS events.

    Ready subscriptions run in the order of their creation, so `/clock` goes first.
    Only a timer or a service may destroy a subscription.
    """

    _outdated = True

    def wake(self) -> None:
        """A node calls this whenever it creates or destroys an entity."""
        self._outdated = True
        super().wake()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Wait, then run everything that is ready."""
        if self._outdated:
            self._gather()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entries:
            add(handle)
        wait_set.wait(FOREVER if timeout_sec is None else round(timeout_sec * 1e9))

        ready = wait_set.get_ready_entities("subscription")
        for pointer, subscription in self._subscriptions:
            if pointer in ready:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    subscription.callback(taken[0])
        ready = wait_set.get_ready_entities("timer")
        for pointer, timer in self._timers:
            if pointer in ready and timer.is_ready():
                timer.handle.call_timer()
                timer.callback()
        if wait_set.get_ready_entities("service"):
            super().spin_once(timeout_sec=0)

    def _gather(self) -> None:
        self._outdated = False
        (node,) = self.get_nodes()
        self._subscriptions = [(each.handle.pointer, each) for each in node.subscriptions]
        self._timers = [(each.handle.pointer, each) for each in node.timers]
        services = list(node.services)
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            len(self._subscriptions), 0, len(self._timers), 0, len(services), 0, self.context.handle
        )
        self._entries = [
            *((wait_set.add_subscription, each.handle) for each in node.subscriptions),
            *((wait_set.add_timer, each.handle) for each in node.timers),
            *((wait_set.add_service, each.handle) for each in services),
        ]
