"""Build a scenario's model once, though reading it, cutting it and simulating it each ask for one."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from ..collector import collector_paused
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
