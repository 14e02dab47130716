"""Build a scenario's model once, though reading it, cutting it and simulating it each ask for one."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar

from .schema import Scenario

T = TypeVar("T")


def remembered(build: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """Keeps the result for the very scenario that it was last called with. A scenario does not change."""
    last: list[tuple[Scenario, T]] = []

    @wraps(build)
    def recall(scenario: Scenario) -> T:
        for known, result in last:
            if known is scenario:
                return result
        with collector_paused():
            result = build(scenario)
        last[:] = [(scenario, result)]
        return result

    return recall


@contextmanager
def collector_paused() -> Iterator[None]:
    """While millions of objects are made and none is freed, the cycle collector would only walk them."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
