"""The magnitudes that an area limits: the voltages that its customers get, and rated currents."""

from __future__ import annotations

import math
from itertools import accumulate, pairwise

import numpy as np

from ...matrices.circuit import Circuit
from ...matrices.entries import Entries


class Services:
    """Every bus's services, in one vector."""

    def __init__(self, circuit: Circuit) -> None:
        buses, loads = circuit.network.buses, circuit.network.loads
        listed = [(name, service) for name, bus in buses.items() for service in bus.services]
        counts = [len(bus.services) for bus in buses.values()]
        self.count = len(listed)
        self.of = dict(
            zip(buses, (slice(*at) for at in pairwise(accumulate(counts, initial=0))), strict=True)
        )
        self.bus = np.repeat(np.arange(len(buses)), counts)
        self.share = 1 / np.repeat(counts, counts)  # of its bus
        self.band = np.array([(bus.v_min_pu, bus.v_max_pu) for bus in buses.values()])[self.bus]
        number = {name: k for k, name in enumerate(buses)}
        self._load_bus = np.array([number[load.bus] for load in loads], np.intp)
        pairs = circuit.pairs((name, service.pair) for name, service in listed)
        self.probes = Entries.across(pairs, np.array([1 / service.nominal for _, service in listed]))

    def loading(self, sizes: np.ndarray, least: float) -> np.ndarray:
        """Each one's share of its bus's load, given the size of every load."""
        return (np.bincount(self._load_bus, sizes, len(self.of))[self.bus] + least) * self.share


class Ratings:
    """Every end of an element that has a current limit."""

    def __init__(self, circuit: Circuit) -> None:
        self.ends, rows, limits = [], [], []
        for element in circuit.network.elements:
            for end, row in enumerate(circuit.currents(element) if element.max_current else ()):
                if element.max_current[end] < math.inf:
                    self.ends.append((element.name, end))
                    rows.append(row)
                    limits.append(element.max_current[end])
        self.limits, self.probes = np.array(limits), Entries.of_rows(rows)
