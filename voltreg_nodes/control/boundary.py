"""Stand-ins for the parts of the feeder that a bus cannot reach.

A silent child is a load. A silent parent is a Thévenin source behind the impedance to the substation, so
that the part below knows how far its own injections move its voltage. Both come from the bus's own
measurements where it has them, and otherwise from the last solve.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from ..grid.problem import BusProblem
from ..grid.site import BASE_KVA, Branch
from .senses import Senses
from .solver import BusResult


class Boundary:
    def __init__(self) -> None:
        self.path: complex | None = None  # impedance from the source to this bus
        self._drawn: dict[str, complex] = {}
        self._emf_pu = 0.0

    def note_path(self, line: Branch | None, above: complex | None) -> None:
        if line is None:
            self.path = 0j
        elif above is not None:
            self.path = above * line.tap**2 + complex(line.r, line.x)

    def note_child(self, child: str, drawn_kva: complex) -> None:
        self._drawn[child] = drawn_kva

    def note_solve(self, line: Branch, result: BusResult) -> None:
        if self.path is not None and result.v > 0:
            current = (
                (result.w - result.v) / complex(line.r, line.x)
                if line.r or line.x
                else result.flow.conjugate()
            )
            self._emf_pu = self._emf(math.sqrt(result.v), current.conjugate())

    def without(self, problem: BusProblem, silent: Collection[str], senses: Senses, now: float) -> BusProblem:
        """The problem with these children turned into load."""
        if not silent:
            return problem
        measured = ((child, senses.leaving_kva(child, now)) for child in silent)
        drawn = sum(self._drawn.get(child, 0j) if kva is None else kva for child, kva in measured)
        children = {child: line for child, line in problem.children.items() if child not in silent}
        return replace(problem, children=children, load=problem.load + drawn / BASE_KVA)

    def knows(self, child: str, senses: Senses, now: float) -> bool:
        return child in self._drawn or senses.leaving_kva(child, now) is not None

    def thevenin(self, parent: str, senses: Senses, now: float) -> tuple[Branch, float] | None:
        """The line to a stand-in source and that source's voltage, if they are known."""
        if self.path is None:
            return None
        voltage, leaving = senses.voltage_pu(now), senses.leaving_kva(parent, now)
        emf = self._emf(voltage, -leaving / BASE_KVA) if voltage and leaving is not None else self._emf_pu
        return (Branch(self.path.real, self.path.imag), emf) if emf else None

    def _emf(self, voltage_pu: float, received: complex) -> float:
        assert self.path is not None
        return abs(voltage_pu + self.path * received.conjugate() / voltage_pu)
