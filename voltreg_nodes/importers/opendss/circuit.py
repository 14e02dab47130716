"""Copy a solved circuit out of the OpenDSS engine, in volts, siemens and kVA."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..network import MAX_BUSES

Wire = tuple[str, int]
"""A bus and a node number. Node 0 is ground."""

WOUND = ("transformer", "autotrans")
_WITHOUT_POWER = ("monitor", "energymeter", "sensor", "fuse", "relay", "recloser", "gendispatcher")


@dataclass(frozen=True)
class Element:
    name: str  # such as Line.l1
    kind: str  # its class, in lower case
    buses: tuple[str, ...]  # of each terminal
    wires: tuple[Wire, ...]  # of each conductor, terminal by terminal
    closed: tuple[bool, ...]  # of each conductor
    kva: complex  # drawn, over all terminals
    y: Any = None  # the admittance matrix of a series element; a line's is without its charging
    charging_kvar: tuple[float, ...] = ()  # that a line injects at each end


@dataclass(frozen=True)
class BusState:
    phases: dict[int, complex]  # the voltage of each live node
    neutrals: tuple[int, ...]  # nodes near ground potential
    base_volts: float  # line to neutral; 0 where the model sets none
    xy: tuple[float, float] | None

    @property
    def volts(self) -> float:
        """The mean over phases."""
        return sum(map(abs, self.phases.values())) / max(len(self.phases), 1)


@dataclass(frozen=True)
class Circuit:
    buses: dict[str, BusState]
    elements: list[Element]
    controls: list[str]
    copies: int  # 3 in a positive-sequence model, where one phase stands for all; otherwise 1


def read_circuit(dss: Any) -> Circuit:
    if (count := dss.Circuit.NumBuses()) > MAX_BUSES:
        raise InputError(f"it has {count} buses, and the limit is {MAX_BUSES}")
    buses = {}
    for index, name in enumerate(dss.Circuit.AllBusNames()):
        dss.Circuit.SetActiveBusi(index)
        volts = dict(zip(dss.Bus.Nodes(), _complex(dss.Bus.Voltages()).tolist(), strict=False))
        floor = max(0.3 * max(map(abs, volts.values()), default=0.0), 1e-3)
        phases = {node: v for node, v in volts.items() if abs(v) > floor}
        xy = (dss.Bus.X(), dss.Bus.Y()) if dss.Bus.Coorddefined() else None
        buses[name] = BusState(phases, tuple(volts.keys() - phases.keys()), dss.Bus.kVBase() * 1000, xy)

    elements, controls = [], []
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        kind = name.partition(".")[0].lower()
        if not dss.CktElement.Enabled() or kind in _WITHOUT_POWER:
            continue
        if "control" in kind:
            controls.append(name)
        else:
            elements.append(_element(dss.CktElement, name, kind, buses))
    return Circuit(buses, elements, controls, 3 if dss.Settings.CktModel() else 1)


def _element(active: Any, name: str, kind: str, states: dict[str, BusState]) -> Element:
    buses = tuple(bus.partition(".")[0].lower() for bus in active.BusNames())
    width = active.NumConductors()
    wires = tuple((buses[k // width], node) for k, node in enumerate(active.NodeOrder()))
    closed: list[bool] = []
    for terminal in range(1, len(buses) + 1):
        any_open = active.IsOpen(terminal, 0)
        closed += [not (any_open and active.IsOpen(terminal, k + 1)) for k in range(width)]
    element = Element(name, kind, buses, wires, tuple(closed), complex(_complex(active.Powers()).sum()))
    if len(set(buses)) == 1 or kind not in (*WOUND, "line", "reactor", "capacitor"):
        return element
    low, high = sorted(states[bus].volts for bus in buses[:2])
    if kind in ("reactor", "capacitor") and low < 0.3 * high:  # a shunt whose star point has its own bus
        return replace(element, buses=(max(buses, key=lambda bus: states[bus].volts),))
    y = _complex(active.YPrim()).reshape(len(wires), -1).T
    if kind != "line":
        return replace(element, y=y)
    series = y.copy()
    series[:width, :width] = series[width:, width:] = -y[:width, width:]
    volts = _complex(active.Voltages())
    kvar = -(volts * ((y - series) @ volts).conj()).imag.reshape(2, -1).sum(axis=1) / 1000
    return replace(element, y=series, charging_kvar=tuple(kvar.tolist()))


def _complex(pairs: Any) -> Any:
    values = np.asarray(pairs, dtype=float)
    return values[: len(values) // 2 * 2].view(complex)
