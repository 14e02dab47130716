"""Limits on power: into an element at one of its buses, lost in it, or supplied by the source."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....grid.network import Element, Supply
from ...matrices.circuit import Circuit
from ...matrices.entries import Row, matches


class PowerLimit(NamedTuple):
    """Σ Re(conj(a)·b) ≤ bound, over its terms (a, b). It bounds its quantity from below if `sign` is −1."""

    place: str
    quantity: str
    part: int
    sign: int
    bound: float
    terms: list[tuple[Row, Row]]


class PowerLimits:
    """Their probes are each term's a and b in turn. Only a loss is convex, and only its curvature is kept."""

    def __init__(self, circuit: Circuit, source: Supply | None) -> None:
        self.limits = [
            limit for each in circuit.network.elements if limits_power(each) for limit in _of(each, circuit)
        ]
        self.limits += _of_source(source, circuit) if source else ()
        self.rows = [row for limit in self.limits for term in limit.terms for row in term]
        counts = np.array([2 * len(limit.terms) for limit in self.limits], np.intp)
        self._owner = np.repeat(np.arange(len(counts)), counts)
        self._partner = np.arange(len(self.rows)) ^ 1
        i, j = matches(self._owner, self._owner)
        self.blocks = i, j = i[i <= j], j[i <= j]
        convex = np.array([limit.quantity == "loss" for limit in self.limits], bool)
        self._curved = convex[self._owner[i]] & (self._partner[i] == j)

    def values(self, probes: np.ndarray) -> np.ndarray:
        return self.change(probes, probes) / 2

    def change(self, probes: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Of each value, to first order."""
        return np.bincount(self._owner, (probes[self._partner].conj() * step).real)

    def gradient(self, probes: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return multipliers[:, self._owner] * probes[self._partner]

    def hessian(self, probes: np.ndarray, z: np.ndarray, d: np.ndarray) -> np.ndarray:
        """d·∇g·∇gᵀ + z·∇²g."""
        (i, j), normal = self.blocks, probes[self._partner]
        stiff, curvature = d[self._owner[i]] * normal[i], z[self._owner[i]] * self._curved
        return np.array((stiff * normal[j].real + curvature, stiff * normal[j].imag + 1j * curvature))


def limits_power(element: Element) -> bool:
    return element.max_flow < math.inf or element.max_loss < math.inf


def _of(element: Element, circuit: Circuit) -> Iterator[PowerLimit]:
    voltages = [[(circuit.index[end], 1 + 0j)] for end in element.ends]
    if element.max_flow < math.inf:
        ends = list(zip(element.ends, circuit.currents(element), voltages, strict=True))
        for part, bus in enumerate(element.buses):
            terms: list[tuple[Row, Row]] = [(i, v) for (at, _), i, v in ends if at == bus]
            yield PowerLimit(element.name, "flow", part, 1, element.max_flow, terms)
    if element.max_loss < math.inf:
        first, at = circuit.first_current.get(element.name, 0), [circuit.index[end] for end in element.ends]
        terms = [([(first + k, 1)], list(enumerate(row, first))) for k, row in enumerate(element.impedance)]
        terms += [(voltages[k], list(zip(at, row, strict=True))) for k, row in enumerate(element.admittance)]
        yield PowerLimit(element.name, "loss", 0, 1, element.max_loss, terms)


def _of_source(source: Supply, circuit: Circuit) -> Iterator[PowerLimit]:
    if (box := source.limits) is None:
        return
    sides = ("supply_p", 1, box.p_min, box.p_max), ("supply_q", 1j, box.q_min, box.q_max)
    ends = list(zip(circuit.supplied.tolist(), circuit.top.tolist(), strict=True))
    for quantity, unit, low, high in sides:
        for sign, bound in (1, high), (-1, -low):
            if bound < math.inf:
                terms: list[tuple[Row, Row]] = [([(j, sign * unit)], [(v, 1)]) for j, v in ends]
                yield PowerLimit(source.bus, quantity, 0, sign, bound, terms)
