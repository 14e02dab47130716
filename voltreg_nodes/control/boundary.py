"""Stand-ins for the parts of the feeder that a bus cannot reach.

A silent child is a load. A silent parent is a Thévenin source behind the impedance to the substation, so
that the part below knows how far its own injections move its voltage. Both start from the last solve and
move towards the bus's own measurements, where it has any.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from ..grid.problem import BASE_KVA, Branch, BusProblem
from ..grid.resource import clamp
from ..solvers.interface import BusResult
from .readings import Readings

# The parts on both sides of a gap answer the same cloud. If each also answered the other in full, they
# would swing against each other with growing amplitude.
TRUST = 0.4


class Boundary:
    def __init__(self) -> None:
        self.path: complex | None = None  # impedance from the source to this bus
        self._drawn_kva: dict[str, complex] = {}
        self._emf_pu = 0.0

    def note_path(self, line: Branch | None, above: complex | None) -> None:
        if line is None:
            self.path = 0j
        elif above is not None:
            self.path = above * line.tap**2 + complex(line.r, line.x)

    def note_child(self, child: str, drawn_kva: complex) -> None:
        self._drawn_kva[child] = drawn_kva

    def note_solve(self, line: Branch, result: BusResult) -> None:
        if self.path is not None and result.v > 0:
            z = complex(line.r, line.x)
            received = (result.w - result.v) / z if z else result.flow.conjugate()  # W − v = z·conj(S)
            self._emf_pu = _emf(self.path, math.sqrt(result.v), received.conjugate())

    def without(
        self, problem: BusProblem, silent: Collection[str], readings: Readings, now: float
    ) -> BusProblem:
        """The problem with these children turned into load, and a band that keeps them inside it too."""
        if not silent:
            return problem
        for child in silent:
            if (measured := readings.leaving_kva(child, now)) is not None:
                before = self._drawn_kva.get(child, measured)
                self._drawn_kva[child] = before + TRUST * (measured - before)
        drawn = {child: self._drawn_kva.get(child, 0j) / BASE_KVA for child in silent}
        children = {child: line for child, line in problem.children.items() if child not in silent}
        low, high = problem.v_min_pu, problem.v_max_pu
        if problem.line and not readings.site.held:
            for child, flow in drawn.items():
                line = problem.children[child]
                drop = line.r * flow.real + line.x * flow.imag
                low = clamp((problem.v_min_pu + drop) / line.tap, low, high)
                high = clamp((problem.v_max_pu + drop) / line.tap, low, high)
        load = problem.load + sum(drawn.values())
        return replace(problem, children=children, load=load, v_min_pu=low, v_max_pu=high)

    def thevenin(self, parent: str, readings: Readings, now: float) -> tuple[Branch, float] | None:
        """The line to a stand-in source and that source's voltage, if they are known."""
        if self.path is None:
            return None
        voltage, leaving = readings.voltage_pu(now), readings.leaving_kva(parent, now)
        if voltage and leaving is not None:
            measured = _emf(self.path, voltage, -leaving / BASE_KVA)
            self._emf_pu += TRUST * (measured - self._emf_pu) if self._emf_pu else measured
        return (Branch(self.path.real, self.path.imag), self._emf_pu) if self._emf_pu else None


def _emf(path: complex, voltage_pu: float, received: complex) -> float:
    return abs(voltage_pu + path * received.conjugate() / voltage_pu)
