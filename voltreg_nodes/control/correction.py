"""Correct the model from measured voltage."""

from __future__ import annotations

from ..grid.problem import BusProblem
from .messages import Open
from .senses import Senses
from .solver import BusResult


class Correction:
    def adjust(
        self, problem: BusProblem, senses: Senses, opening: Open | None, now: float
    ) -> tuple[BusProblem, float]:
        """The problem to solve, and the offset to pass to the children. `opening` is None at a head."""
        return problem, 0.0

    def solved(self, result: BusResult) -> None:
        """Note the answer that is about to be applied."""
