"""Wait on the middleware with rcl's wait set, as rclpy's executors and `wait_for_message` do.

The standard executor rebuilds its view of every node for each message, which takes milliseconds in a process
with many. EventsExecutor does not, but it costs twice this per frame, and older releases lack it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.utilities import get_default_context

from .node import Port


class Waiter:
    def __init__(self, ports: Iterable[Port]) -> None:
        self.ports = {port.handle.pointer: port for port in ports}
        self._handles = [port.handle for port in self.ports.values()]
        self._never = _rclpy.GuardCondition(get_default_context().handle)  # rcl refuses an empty set
        self._set = _wait_set(subscriptions=len(self._handles), guards=1)

    def ready(self, timeout_s: float) -> list[Port]:
        """The ports that have a message, as soon as there is one."""
        wait_set = self._set
        wait_set.clear_entities()
        wait_set.add_guard_condition(self._never)
        for handle in self._handles:
            wait_set.add_subscription(handle)
        wait_set.wait(max(int(timeout_s * 1e9), 0))
        return [self.ports[pointer] for pointer in wait_set.get_ready_entities("subscription")]


def run_event_handlers(ports: Iterable[Port]) -> None:
    """Call back for each QoS event that has happened."""
    if handlers := [handler for port in ports for handler in port.subscription.event_handlers]:
        wait_set = _wait_set(events=len(handlers))
        for handler in handlers:
            handler.add_to_wait_set(wait_set)
        wait_set.wait(0)
        for handler in handlers:
            if handler.is_ready(wait_set) and (event := handler.take_data()):
                handler.callback(event)


def _wait_set(subscriptions: int = 0, guards: int = 0, events: int = 0) -> Any:
    return _rclpy.WaitSet(subscriptions, guards, 0, 0, 0, events, get_default_context().handle)
