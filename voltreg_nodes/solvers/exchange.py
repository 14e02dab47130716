"""Run every node's solver in one process, over perfect links."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..collector import collector_paused
from .interface import Message, Outbox, Solver


@dataclass(frozen=True)
class Exchange:
    results: dict[str, Any]
    messages: int
    hops: int  # the longest chain of messages of which each waited for the one before


@collector_paused()
def exchange(
    solvers: Mapping[str, Solver],
    problem: Mapping[str, Any],
    watch: Callable[[str, str, Message], None] | None = None,
) -> Exchange:
    """Solve once, given each node's piece, parents first.

    Reuse `solvers` for a hot start. `watch` sees each (sender, addressee, message).
    """
    inboxes: dict[str, deque[tuple[str, Message, int]]] = {name: deque() for name in problem}
    hops = dict.fromkeys(problem, 0)
    waiting: list[str] = []  # a stack: depth first keeps a large feeder's buses in the processor's cache

    def post(sender: str, outbox: Outbox) -> None:
        for to, message in outbox:
            if watch:
                watch(sender, to, message)
            inboxes[to].append((sender, message, hops[sender] + 1))
            waiting.append(to)

    for name, piece in problem.items():
        post(name, solvers[name].start(piece))
    messages = 0
    while waiting:
        name = waiting.pop()
        sender, message, hop = inboxes[name].popleft()
        messages += 1
        if hop > hops[name]:
            hops[name] = hop
        if outbox := solvers[name].receive(sender, message):
            post(name, outbox)
    results = {name: result for name in problem if (result := solvers[name].result)}
    if len(results) < len(problem):
        raise RuntimeError(f"the solvers fell silent with no result at {set(problem) - set(results)}")
    return Exchange(results, messages, max(hops.values()))
