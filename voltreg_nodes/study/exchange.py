"""Run every bus's solver in one process, over perfect links."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..control.solver import BusResult, Message, Solver
from ..grid.problem import Problem


@dataclass(frozen=True)
class Exchange:
    results: dict[str, BusResult]
    messages: int
    hops: int  # the longest chain of messages of which each waited for the one before


def exchange(
    solvers: Mapping[str, Solver], problem: Problem, watch: Callable[[str, str, Message], None] | None = None
) -> Exchange:
    """Solve once. Reuse `solvers` for a hot start. `watch` sees each (sender, addressee, message)."""
    wave = [(name, solvers[name].start(piece)) for name, piece in problem.items()]
    messages = hops = 0
    while wave := [(sender, outbox) for sender, outbox in wave if outbox]:
        if watch:
            for sender, outbox in wave:
                for to, message in outbox:
                    watch(sender, to, message)
        wave = [
            (to, solvers[to].receive(sender, message)) for sender, outbox in wave for to, message in outbox
        ]
        messages += len(wave)
        hops += 1
    results = {name: result for name in problem if (result := solvers[name].result)}
    if len(results) < len(problem):
        raise RuntimeError(f"the solvers fell silent with no result at {set(problem) - set(results)}")
    return Exchange(results, messages, hops)
