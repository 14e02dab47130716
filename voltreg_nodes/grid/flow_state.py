"""A network's power flow, and the readings that can be taken from it. All are in per unit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from .assembly import Assembly, Matrices, conductors_of
from .network import EARTH, Network
from .switchgear import Pair, Sensor


class Layout:
    """Where each conductor, service and element of a network is in a flow's vectors."""

    def __init__(self, network: Network) -> None:
        buses = network.buses
        self.network = network
        wires = conductors_of({bus: node.conductors for bus, node in buses.items()})
        self.assembly = Assembly(wires, network.elements, network.switchgear)
        self.place = {bus: index for index, bus in enumerate(buses)}
        counts = [len(node.services) for node in buses.values()]
        self.first_service = [0, *accumulate(counts)]  # by a bus's place
        self.service_bus = np.repeat(np.arange(len(buses)), counts)
        self.service_pairs = self.assembly.across((b, s.pair) for b, n in buses.items() for s in n.services)
        self.service_nominal = np.array([s.nominal for node in buses.values() for s in node.services])
        self.v_min = np.repeat([node.v_min_pu for node in buses.values()], counts)  # for each service
        self.v_max = np.repeat([node.v_max_pu for node in buses.values()], counts)
        self.lost = np.array([load.lost for load in network.loads], dtype=bool)

    @cached_property
    def element(self) -> dict[str, int]:
        return {element.name: index for index, element in enumerate(self.network.elements)}

    @cached_property
    def feeding(self) -> np.ndarray:
        """For each end, whether its element feeds that end's bus from the source's side."""
        flags = []
        for element in self.network.elements:
            places = [self.place[bus] for bus, _ in element.ends]
            nearest = min(places)
            flags += [place > nearest for place in places]
        return np.array(flags, dtype=bool)


@dataclass(frozen=True)
class Flow:
    """Each vector is in the network's order: bus by bus, element by element, or load by load."""

    layout: Layout
    matrices: Matrices  # at the positions that it was solved for
    voltage: np.ndarray  # of each conductor; `layout.assembly.index[bus, conductor]` is its place
    branch_current: np.ndarray
    source_current: np.ndarray  # into the network, on each of the source's conductors
    drawn: np.ndarray  # by each load, at its present voltage
    injected: np.ndarray  # by each DER
    iterations: int

    @cached_property
    def service_phasors(self) -> np.ndarray:
        first, second = np.append(self.voltage, 0)[self.layout.service_pairs]
        return (first - second) / self.layout.service_nominal

    @cached_property
    def services(self) -> np.ndarray:
        """The magnitude of every voltage that customers get."""
        return np.abs(self.service_phasors)

    @cached_property
    def excess(self) -> np.ndarray:
        """How far each of `services` is beyond its limits, or 0."""
        return np.maximum(np.maximum(self.layout.v_min - self.services, self.services - self.layout.v_max), 0)

    @cached_property
    def end_current(self) -> np.ndarray:
        """Into each element, at each of its ends."""
        return np.asarray(self._shunts[1] + self.matrices.incidence_transposed @ self.branch_current)

    @cached_property
    def _shunts(self) -> tuple[np.ndarray, np.ndarray]:
        """V and Y·V, at each end."""
        v = self.voltage[self.layout.assembly.at_end]
        return v, self.matrices.admittance @ v

    @cached_property
    def end_power(self) -> np.ndarray:
        return self._shunts[0] * self.end_current.conj()

    @cached_property
    def loss(self) -> float:
        """In every element, and in the loads that stand for iron loss."""
        j, z = self.branch_current, self.matrices.impedance
        return float((np.vdot(j, z @ j) + np.vdot(*self._shunts) + self.drawn[self.layout.lost].sum()).real)

    @cached_property
    def supplied(self) -> np.ndarray:
        """The power that the source gives its bus, on each of its conductors."""
        source, index = self.layout.network.source, self.layout.assembly.index
        return (
            self.voltage[[index[source.bus, wire] for wire in source.conductors]] * self.source_current.conj()
        )

    @cached_property
    def inflow(self) -> np.ndarray:
        """The power that each conductor gets from the source's side."""
        layout, source = self.layout, self.layout.network.source
        total = np.zeros(len(self.voltage), dtype=complex)
        np.subtract.at(total, layout.assembly.at_end[layout.feeding], self.end_power[layout.feeding])
        total[[layout.assembly.index[source.bus, wire] for wire in source.conductors]] += self.supplied
        return total

    def phases(self, bus: str) -> np.ndarray:
        """The bus's part of `services`."""
        place = self.layout.place[bus]
        return self.services[slice(*self.layout.first_service[place : place + 2])]

    def across(self, bus: str, pair: Pair) -> complex:
        index = self.layout.assembly.index
        first, second = (0j if wire == EARTH else self.voltage[index[bus, wire]] for wire in pair)
        return complex(first - second)

    def currents(self, element: str) -> np.ndarray:
        """The element's part of `end_current`."""
        return self.end_current[self._ends(element)]

    def powers(self, element: str) -> np.ndarray:
        return self.end_power[self._ends(element)]

    def sensed(self, sensor: Sensor) -> tuple[np.ndarray, np.ndarray]:
        """The sensor's complex voltages, on its bus's base, and its currents."""
        voltages = np.array([self.across(sensor.bus, pair) for pair in sensor.pairs])
        if sensor.element is None:
            return voltages, np.zeros(len(voltages), dtype=complex)
        ends = self.layout.network.elements[self.layout.element[sensor.element]].ends
        return voltages, self.currents(sensor.element)[[ends.index(end) for end in sensor.ends]]

    def _ends(self, element: str) -> slice:
        place = self.layout.element[element]
        return slice(*self.layout.assembly.first_end[place : place + 2])
