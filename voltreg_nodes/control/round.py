"""One bus's part in one solve."""

from __future__ import annotations

from dataclasses import replace

from ..grid.problem import Branch, BusProblem
from ..scenario.settings import Control
from ..solvers.interface import Message, Outbox, Solver, make_solver


class Round:
    """A solver under way. At the head of a cut-off part it also plays that part's stand-in source."""

    def __init__(self, name: str, solver: Solver, problem: BusProblem) -> None:
        self.name, self.solver, self.problem = name, solver, problem
        self._source: Solver | None = None

    def start(self) -> Outbox:
        return self.solver.start(self.problem)

    def start_behind(self, line: Branch, emf_pu: float, algorithm: str, control: Control) -> Outbox:
        """Start with a stand-in source in the parent's place."""
        self.problem = replace(self.problem, line=line)
        self._source = make_solver(algorithm, control)
        down = self._source.start(BusProblem(None, None, {self.name: line}, emf_pu, emf_pu))
        return self._loop_back(self.start() + self._hear_source(down))

    def receive(self, sender: str, message: Message) -> Outbox:
        outbox = self.solver.receive(sender, message)
        return self._loop_back(outbox) if self._source else outbox

    def _hear_source(self, down: Outbox) -> Outbox:
        parent = str(self.problem.parent)
        return [entry for _, message in down for entry in self.solver.receive(parent, message)]

    def _loop_back(self, outbox: Outbox) -> Outbox:
        assert self._source is not None
        for to, message in outbox:  # it grows as the two answer each other
            if to == self.problem.parent:
                outbox += self._hear_source(self._source.receive(self.name, message))
        return [entry for entry in outbox if entry[0] != self.problem.parent]
