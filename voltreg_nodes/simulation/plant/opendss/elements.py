"""Copy a solved circuit's buses, sources and series elements out of the engine, in volts and siemens."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .engine import as_complex

Wire = tuple[str, int]
"""A bus and a node number. Node 0 is ground."""

WOUND = ("transformer", "autotrans")
_IN_SERIES = (*WOUND, "line", "reactor", "capacitor")


@dataclass(frozen=True)
class Element:
    name: str  # such as Line.l1
    kind: str  # its class, in lower case
    buses: tuple[str, ...]  # of each terminal
    wires: tuple[Wire, ...]  # of each conductor, terminal by terminal
    closed: tuple[bool, ...]  # of each conductor
    y: Any = None  # the admittance matrix of a series element


@dataclass(frozen=True)
class BusState:
    phases: dict[int, complex]  # the voltage of each live node
    neutrals: tuple[int, ...]  # nodes near ground potential
    base_volts: float  # line to neutral; 0 where the model sets none

    @property
    def volts(self) -> float:
        """The mean over phases."""
        return sum(map(abs, self.phases.values())) / max(len(self.phases), 1)


@dataclass(frozen=True)
class Circuit:
    buses: dict[str, BusState]
    elements: list[Element]


def read_circuit(dss: Any) -> Circuit:
    buses = {}
    for index, name in enumerate(dss.Circuit.AllBusNames()):
        dss.Circuit.SetActiveBusi(index)
        volts = dict(zip(dss.Bus.Nodes(), as_complex(dss.Bus.Voltages()).tolist(), strict=False))
        floor = max(0.3 * max(map(abs, volts.values()), default=0.0), 1e-3)
        phases = {node: v for node, v in volts.items() if abs(v) > floor}
        buses[name] = BusState(phases, tuple(volts.keys() - phases.keys()), dss.Bus.kVBase() * 1000)

    elements = []
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        kind = name.partition(".")[0].lower()
        if dss.CktElement.Enabled() and kind in (*_IN_SERIES, "vsource"):
            elements.append(_element(dss.CktElement, name, kind, buses))
    return Circuit(buses, elements)


def _element(active: Any, name: str, kind: str, states: dict[str, BusState]) -> Element:
    buses = tuple(bus.partition(".")[0].lower() for bus in active.BusNames())
    width = active.NumConductors()
    wires = tuple((buses[k // width], node) for k, node in enumerate(active.NodeOrder()))
    closed: list[bool] = []
    for terminal in range(1, len(buses) + 1):
        any_open = active.IsOpen(terminal, 0)
        closed += [not (any_open and active.IsOpen(terminal, k + 1)) for k in range(width)]
    element = Element(name, kind, buses, wires, tuple(closed))
    if len(set(buses)) == 1 or kind not in _IN_SERIES:
        return element
    low, high = sorted(states[bus].volts for bus in buses[:2])
    if kind in ("reactor", "capacitor") and low < 0.3 * high:  # a shunt whose star point has its own bus
        return replace(element, buses=(max(buses, key=lambda bus: states[bus].volts),))
    return replace(element, y=as_complex(active.YPrim()).reshape(len(wires), -1).T)
