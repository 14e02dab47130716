"""Solve minute after minute of a day, and time each solve as the paper does."""

from __future__ import annotations

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..grid.powerflow import PowerFlow, power_flow
from ..grid.problem import BASE_KVA, BusProblem, Problem
from ..scenario.settings import Control
from ..solvers.exchange import exchange
from ..solvers.interface import SOLVERS, BusResult, Message, Outbox, Solver, make_solver
from ..solvers.solution import solve


class Sample(NamedTuple):
    problem: Problem
    solved: bool
    flow: PowerFlow  # of the setpoints
    seconds: float  # of CPU, with every bus on a processor of its own
    iterations: int

    @property
    def violation_pu(self) -> float:
        sizes = ((abs(self.flow.voltage[name]), piece) for name, piece in self.problem.items())
        return max(max(v - piece.v_max_pu, piece.v_min_pu - v, 0.0) for v, piece in sizes)

    @property
    def loss_kw(self) -> float:
        return self.flow.loss * BASE_KVA


def sample(problems: Mapping[int, Problem], algorithm: str, control: Control) -> Iterator[tuple[int, Sample]]:
    """By minute. A distributed solve starts hot from the one before."""
    stamps: dict[tuple[str, str], deque[float]] = defaultdict(deque)
    solvers: dict[str, _Clocked] = {}
    for minute, problem in problems.items():
        if algorithm in SOLVERS:
            solvers = solvers or {
                name: _Clocked(name, make_solver(algorithm, control), stamps) for name in problem
            }
            results = exchange(solvers, problem).results
            solved = all(result.status.solved for result in results.values())
            dispatch = {name: result.dispatch for name, result in results.items()}
            seconds = max(solver.clock for solver in solvers.values())
            iterations = next(iter(results.values())).iterations
        else:
            begun, solution = time.thread_time(), solve(problem, algorithm)
            seconds = time.thread_time() - begun
            solved, dispatch, iterations = (
                solution.status.solved,
                dict(solution.dispatch),
                solution.iterations,
            )
        flow = power_flow(problem, {name: sum(powers) for name, powers in dispatch.items()})
        yield minute, Sample(problem, solved, flow, seconds, iterations)


class _Clocked:
    """A solver with a clock of its own, which also waits for the senders of its messages.

    The latest clock is the paper's computing time: buses work in parallel, and messages take no time.
    """

    def __init__(self, name: str, solver: Solver, stamps: dict[tuple[str, str], deque[float]]) -> None:
        self.name, self._solver, self._stamps, self.clock = name, solver, stamps, 0.0
        self.result: BusResult | None = None

    def start(self, problem: BusProblem) -> Outbox:
        self.clock = 0.0
        return self._timed(lambda: self._solver.start(problem))

    def receive(self, sender: str, message: Message) -> Outbox:
        self.clock = max(self.clock, self._stamps[sender, self.name].popleft())
        return self._timed(lambda: self._solver.receive(sender, message))

    def _timed(self, work: Callable[[], Outbox]) -> Outbox:
        begun = time.thread_time()
        outbox, self.result = work(), self._solver.result
        self.clock += time.thread_time() - begun
        for to, _ in outbox:
            self._stamps[self.name, to].append(self.clock)
        return outbox
