"""Copy a solved circuit's elements out of the OpenDSS engine, in volts, amperes and siemens."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...grid.switchgear import End

LINEAR = ("line", "transformer", "autotrans", "capacitor", "reactor", "fault", "gictransformer")


@dataclass(frozen=True)
class Part:
    """An enabled element that carries power."""

    label: str  # such as Line.l1
    kind: str  # line
    name: str  # l1
    phases: int
    width: int  # conductors in each terminal
    ends: tuple[End, ...]  # terminal by terminal; conductor 0 is earth
    closed: tuple[bool, ...]  # at each end
    y: Any  # the admittance matrix over its ends, if it is linear or a voltage source
    amps: Any  # into each end, unless it is linear or a load

    @property
    def bus(self) -> str:
        return self.ends[0][0]

    @property
    def buses(self) -> tuple[str, ...]:
        """Of each terminal."""
        return tuple(bus for bus, _ in self.ends[:: self.width])

    def conductors(self, terminal: int = 0) -> tuple[int, ...]:
        return tuple(node for _, node in self.ends[terminal * self.width :][: self.width])


def read_parts(dss: Any) -> tuple[list[Part], list[str]]:
    """With them come the labels of the enabled controls and meters."""
    parts, others, active = [], [], dss.CktElement
    nodes = _ends(dss.Circuit.YNodeOrder())  # an autotransformer's winding ends on another terminal's bus
    carries_power: dict[str, bool] = {}
    for label in dss.Circuit.AllElementNames():
        kind, _, name = label.lower().partition(".")
        if kind not in carries_power:
            dss.Circuit.SetActiveClass(kind)
            carries_power[kind] = dss.ActiveClass.ActiveClassParent() not in ("TControlClass", "TMeterClass")
        dss.Circuit.SetActiveElement(label)
        if not active.Enabled():
            continue
        if not carries_power[kind]:
            others.append(label)
            continue
        buses, width = [bus.partition(".")[0].lower() for bus in active.BusNames()], active.NumConductors()
        ends = tuple(nodes[n - 1] if n else (buses[k // width], 0) for k, n in enumerate(active.NodeRef()))
        closed: list[bool] = []
        for terminal in range(1, len(buses) + 1):
            any_open = active.IsOpen(terminal, 0)
            closed += [not (any_open and active.IsOpen(terminal, k + 1)) for k in range(width)]
        y = _complex(active.YPrim()).reshape(len(ends), -1).T if kind in (*LINEAR, "vsource") else None
        amps = None if kind in (*LINEAR, "load") else _complex(active.Currents())
        parts.append(Part(label, kind, name, active.NumPhases(), width, ends, tuple(closed), y, amps))
    return parts, others


def read_volts(dss: Any) -> dict[End, complex]:
    """Each conductor's voltage to earth."""
    ends = _ends(dss.Circuit.AllNodeNames())
    return dict(zip(ends, _complex(dss.Circuit.AllBusVolts()).tolist(), strict=True))


class Properties:
    """The properties of one element, while it is the engine's active one."""

    def __init__(self, dss: Any, label: str) -> None:
        dss.Circuit.SetActiveElement(label)
        self._value = dss.Properties.Value

    def __getitem__(self, name: str) -> float:
        return float(self._value(name))

    def text(self, name: str) -> str:
        return str(self._value(name)).strip().lower()

    def yes(self, name: str) -> bool:
        return self.text(name) in ("yes", "true")

    def numbers(self, name: str) -> list[float]:
        return [float(word) for word in self.text(name).strip("[]()").replace(",", " ").split()]


def _ends(names: list[str]) -> list[End]:
    return [(bus.lower(), int(node)) for bus, _, node in (name.rpartition(".") for name in names)]


def _complex(pairs: Any) -> Any:
    values = np.asarray(pairs, dtype=float)
    return values[: len(values) // 2 * 2].view(complex)
