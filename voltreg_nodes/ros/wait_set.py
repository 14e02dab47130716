"""Wait on the middleware with rcl's wait set, as rclpy's executors and `wait_for_message` do.

The standard executor rebuilds its view of every node for each message, which takes milliseconds in a process
with many. EventsExecutor does not, but it costs twice this per frame, and older releases lack it.
"""

from __future__ import annotations

from collections.abc import Iterable

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.utilities import get_default_context

from .port import Port


class Waiter:
    def __init__(self, ports: Iterable[Port]) -> None:
        context = get_default_context().handle
        assert context is not None
        self.ports = {port.handle.pointer: port for port in ports}
        self._handles = [port.handle for port in self.ports.values()]
        self._events = [each for port in self.ports.values() for each in port.subscription.event_handlers]
        self._never = _rclpy.GuardCondition(context)  # rcl refuses an empty set
        self._set = _rclpy.WaitSet(len(self._handles), 1, 0, 0, 0, len(self._events), context)

    def ready(self, timeout_s: float) -> list[Port]:
        """The ports that have a message, as soon as there is one. QoS events get their callbacks."""
        wait_set = self._set
        wait_set.clear_entities()
        wait_set.add_guard_condition(self._never)
        for handle in self._handles:
            wait_set.add_subscription(handle)
        for handler in self._events:
            handler.add_to_wait_set(wait_set)
        wait_set.wait(max(int(timeout_s * 1e9), 0))
        for handler in self._events:
            if handler.is_ready(wait_set) and (event := handler.take_data()):
                handler.callback(event)
        return [self.ports[pointer] for pointer in wait_set.get_ready_entities("subscription")]
