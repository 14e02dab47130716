"""Where each of an area's unknowns and equations stands. All are complex.

The unknowns z are the conductors' voltages V, the branch currents J, the currents that the source delivers
and the children draw, and then the factors on the source's voltage and on each load, the DERs' powers, the
positions of the switchgear, and the level of all loads. Equation k belongs to unknown k: Kirchhoff's current
law to a voltage, a branch's drop to its current, the source's to its own, and to each of the rest a prior.
After those come the quantities that a meter can read.
"""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from ...grid.network import EARTH, Load
from ...grid.problem import BASE_KVA
from ...scenario.area import Area
from ...scenario.schema import Bus
from ..area_messages import WHOLE, Quantity

NOWHERE = -1  # earth's voltage, which is a 0 after the unknowns; and a row after the rest, that nothing reads

KVAR = {Quantity.LOAD_KVAR, Quantity.INFLOW_KVAR, Quantity.OUTFLOW_KVAR, Quantity.DER_KVAR}
METERS = (
    *(Quantity.VOLTAGE_PU, Quantity.LOAD_KW, Quantity.INFLOW_KW),
    *(Quantity.OUTFLOW_KW, Quantity.DER_KW, Quantity.POSITION),
)


class Layout:
    """`loads` are the network's, and any that only a meter knows of.

    A meter is all the readings of one kind at one place. Its rows are the whole, and then each part.
    """

    def __init__(self, area: Area, loads: tuple[Load, ...]) -> None:
        network = area.network
        self.area, self.loads, self.buses = area, loads, area.buses
        self.place = {bus: k for k, bus in enumerate(self.buses)}
        self.gear = area.switchgear
        nodes = [network.buses[bus] for bus in self.buses]
        ends = [(bus, wire) for bus, node in network.buses.items() for wire in node.conductors]
        self._nodes = {end: k for k, end in enumerate(ends)}
        self.flat = np.array([v for node in network.buses.values() for v in node.flat], dtype=complex)

        wires = [len(joint.conductors) for joint in area.children.values()]
        branches = [len(element.impedance) for element in network.elements]
        fed = len(network.source.conductors)
        sizes = len(ends), sum(branches), fed, sum(wires), fed, len(loads), len(area.ders), len(self.gear), 1
        blocks = _slices(0, sizes)
        self.voltage, self.current, self.supplied, self.drawn, self.emf = blocks[:5]
        self.load, self.der, self.position, self.level = blocks[5:]
        self.unknowns, self.physical = self.level.stop, self.supplied.stop
        self.branches = _slices(self.current.start, branches)
        self.ports = dict(zip(area.children, _slices(self.drawn.start, wires), strict=True))
        self.feed = self.nodes(network.source.bus, network.source.conductors)
        self.joints = {name: self.nodes(j.bus, j.conductors) for name, j in area.children.items()}
        self.handover = slice(self.unknowns, self.unknowns + fed)  # its share of the parent's `drawn` rows

        parts = (
            [len(node.services) for node in nodes],
            [0] * len(nodes),
            [len(node.conductors) for node in nodes],
            wires,
            [0] * len(area.ders),
            [0] * len(self.gear),
        )
        self.meters = [(kind, k) for kind, each in zip(METERS, parts, strict=True) for k in range(len(each))]
        self.parts = np.array([count for each in parts for count in each], dtype=int)
        self.first_row = self.handover.stop + np.concatenate([[0], np.cumsum(self.parts + 1)])
        self.rows = int(self.first_row[-1]) + 1
        self.of_kind = dict(zip(METERS, _slices(0, [len(each) for each in parts]), strict=True))
        self.meter_of = np.full(self.rows, NOWHERE)
        self.meter_of[self.handover.stop : -1] = np.repeat(np.arange(len(self.meters)), self.parts + 1)

        services = [
            (bus, k, each) for bus in self.buses for k, each in enumerate(network.buses[bus].services)
        ]
        pairs = [self.nodes(bus, each.pair) for bus, _, each in services]
        self.service_ends = np.array(pairs, dtype=int).reshape(-1, 2).T
        self.service_nominal = np.array([each.nominal for *_, each in services])
        self.service_bus = np.array([self.place[bus] for bus, *_ in services], dtype=int)
        self.service_row = self.first_row[self.service_bus] + np.array([1 + k for _, k, _ in services], int)
        self.load_bus = np.array([self.place[load.bus] for load in loads], dtype=int)
        self.load_row = self.first_row[self.of_kind[Quantity.LOAD_KW].start + self.load_bus]
        self.ratings = np.array([_rating(der.site.bus) / BASE_KVA for der in area.ders])
        self.phasors = np.exp(1j * np.angle(self.flat[self.feed]))  # the source's factors are along these
        self.load_power = np.array([load.power for load in loads], dtype=complex)

    def nodes(self, bus: str, wires: tuple[int, ...]) -> list[int]:
        return [self.node(bus, wire) for wire in wires]

    def node(self, bus: str, wire: int) -> int:
        return NOWHERE if wire == EARTH else self._nodes[bus, wire]

    def row(self, kind: Quantity, place: int, part: int = WHOLE) -> int:
        return int(self.first_row[self.of_kind[kind].start + place]) + 1 + part

    def rows_of(self, kind: Quantity) -> slice:
        meters = self.of_kind[kind]
        return slice(int(self.first_row[meters.start]), int(self.first_row[meters.stop]))

    def across(self, z: np.ndarray) -> np.ndarray:
        """Each service's complex voltage, over its nominal one. `z` may have columns."""
        first, second = self.service_ends
        return ((z[first] - z[second]).T / self.service_nominal).T


def halves(index: np.ndarray | list[int] | slice) -> np.ndarray:
    """Where the real and imaginary parts of these complex entries stand, in a vector of pairs."""
    if isinstance(index, slice):
        return np.arange(2 * index.start, 2 * index.stop)
    return (2 * np.asarray(index, dtype=int)[:, None] + (0, 1)).ravel()


def _rating(bus: Bus) -> float:
    """About the most kVA that a DER can give or take."""
    limits = [abs(limit) for limits in (bus.p_kw, bus.q_kvar) for limit in limits or () if abs(limit) < 1e9]
    moved = max(limits) + abs(complex(bus.load_kw, bus.load_kvar)) if limits else 0.0
    stored = sum(part.kw for part in (bus.storage, bus.flexible) if part)
    return max((bus.inverter.kva if bus.inverter else moved) + stored, 0.1)


def _slices(start: int, sizes: list[int] | tuple[int, ...]) -> list[slice]:
    edges = list(accumulate(sizes, initial=start))
    return list(map(slice, edges, edges[1:]))
