"""An area's linear answer to injected currents, about its voltages at no load.

One round trip solves the whole feeder. Up goes the current that each subtree would give to an ideal source
at its top, and down comes the rise of voltage there. Both go as `messages.reals`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..scenario.area import Area
from ..solvers.matrices.circuit import Circuit
from .messages import complexes, reals

STRETCHES = 16

Currents = Mapping[str, tuple[float, ...]]
"""By child."""


class Ports:
    """Pairs of conductors, each with its voltage at no load."""

    def __init__(self, circuit: Circuit, pairs: np.ndarray) -> None:
        self._size, self.first, self.second = circuit.size, pairs[:, 0], pairs[:, 1]
        self.flat = self.across(circuit.flat())

    def across(self, x: np.ndarray) -> np.ndarray:
        earthed = np.concatenate((x, np.zeros_like(x[:1])))
        return earthed[self.first] - earthed[self.second]

    def rises(self, x: np.ndarray) -> np.ndarray:
        """How far x moves the magnitude of each one's voltage, in per unit."""
        return (self.across(x) / self.flat).real

    def injected(self, currents: np.ndarray) -> np.ndarray:
        """Into each conductor, given the current into each port."""
        found = np.zeros(self._size + 1, complex)  # earth is last
        np.add.at(found, self.first, currents)
        np.subtract.at(found, self.second, currents)
        return found[:-1]


class Response:
    def __init__(self, area: Area, positions: Mapping[str, float]) -> None:
        self.area, self.positions, network = area, positions, area.network
        circuit = Circuit(network, positions, replace(network.source, impedance=()))
        m = circuit.m.matrix(circuit.size, circuit.size)
        if isinstance(m, np.ndarray):
            self._solve = np.linalg.inv(m).__matmul__
        else:
            from scipy.sparse.linalg import splu

            self._solve = splu(m.tocsc()).solve
        self.size, self._supplied = circuit.size, circuit.supplied
        self.joints = {child: circuit.at(j.bus, j.conductors) for child, j in area.children.items()}
        self.stretches = _stretches(area)
        services = ((bus, each.pair) for bus in area.buses for each in network.buses[bus].services)
        self.services = Ports(circuit, circuit.pairs(services))
        self.ders = Ports(circuit, circuit.pairs((der.bus, pair) for der in area.ders for pair in der.pairs))
        counts = np.array([len(der.pairs) for der in area.ders], int)
        self.owner = np.repeat(np.arange(len(counts)), counts)  # of each of `ders`
        self.per_watt = 1 / (counts[self.owner] * self.ders.flat.conj())  # the current into each of `ders`

    def injected(self, below: Currents, powers: Sequence[complex] = ()) -> np.ndarray:
        """Into each conductor: the children's currents, and I = conj(S/V) for each DER's power."""
        if any(powers):
            found = self.ders.injected(np.array(powers, complex).conj()[self.owner] * self.per_watt)
        else:
            found = np.zeros(self.size, complex)
        for child, current in below.items():
            if len(current) == 2 * len(at := self.joints[child]):
                found[at] += complexes(current)
        return found

    def current(self, injected: np.ndarray) -> np.ndarray:
        """What reaches the top."""
        return -self._solve(injected)[self._supplied]

    def solved(self, injected: np.ndarray, rise: Sequence[complex] | np.ndarray) -> np.ndarray:
        """The circuit's x. A rise at the top that does not fit counts as none."""
        right = injected.copy()
        if len(rise) == len(self._supplied):
            right[self._supplied] = rise
        return self._solve(right)

    def per_var(self, x: np.ndarray) -> np.ndarray:
        """Re Σ x·I over each DER's ports, where I is the current of one var: −j·per_watt."""
        found = np.zeros((len(self.area.ders), x.shape[1]))
        if len(found):
            np.add.at(found, self.owner, (self.ders.across(x) * self.per_watt[:, None]).imag)
        return found

    def rise(self, x: np.ndarray, child: str) -> tuple[float, ...]:
        return reals(x[self.joints[child]].tolist())

    def impedance(self, above: np.ndarray, child: str) -> tuple[float, ...]:
        """From a child's joint to the source, row by row, given that from the top."""
        at = self.joints[child]
        unit = np.zeros((self.size, len(at)), complex)
        unit[at, np.arange(len(at))] = 1
        unit[self._supplied] = above @ self.current(unit)
        return reals(self._solve(unit)[at].ravel())


def _stretches(area: Area) -> list[int]:
    """For each service, its stretch: an equal share of the buses, taken lateral by lateral."""
    buses = area.network.buses
    size, start = dict.fromkeys(area.buses, 1), {area.buses[0]: 0}
    for bus in reversed(area.buses[1:]):
        size[str(buses[bus].parent)] += size[bus]
    free = {area.buses[0]: 1}  # the next place in each bus's subtree
    for bus in area.buses[1:]:
        parent = str(buses[bus].parent)
        start[bus], free[bus] = free[parent], free[parent] + 1
        free[parent] += size[bus]
    return [start[bus] * STRETCHES // len(start) for bus in area.buses for _ in buses[bus].services]
