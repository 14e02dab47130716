"""The physics of a plant, and the balanced one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from ...grid.powerflow import power_flow
from ...grid.problem import BASE_KVA
from ...scenario.instant import bus_problem
from ...scenario.site import Feeder


@dataclass(frozen=True)
class Positions:
    """Where the switched equipment stands, against the scenario."""

    raised: Mapping[str, float] = field(default_factory=dict)  # added to the tap of the line above a bus
    opened: frozenset[str] = frozenset()  # buses whose capacitor is off


AS_GIVEN = Positions()


@dataclass(frozen=True)
class GridState:
    """Powers are three-phase totals in kW + j·kvar. A line goes by the name of the bus at its far end."""

    v_pu: Mapping[str, float]  # mean over phases
    injection: Mapping[str, complex]  # net, shunts apart
    load: Mapping[str, complex]  # drawn at this voltage
    sent: Mapping[str, complex]  # into each line
    received: Mapping[str, complex]  # out of each line
    loss_kw: float
    phases: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # a, b, c; 0 for an absent phase

    def extremes(self, bus: str) -> tuple[float, float]:
        """The lowest and the highest phase."""
        present = [phase for phase in self.phases.get(bus, ()) if phase] or [self.v_pu[bus]]
        return min(present), max(present)


class Grid(Protocol):
    def solve(
        self, der_kva: Mapping[str, complex], load: float, positions: Positions = AS_GIVEN
    ) -> GridState:
        """The state with these injections and `load` times the nominal load. May raise PowerFlowError."""


def switched(feeder: Feeder, positions: Positions) -> Feeder:
    """The feeder with its taps and capacitors in these positions."""
    sites = dict(feeder)
    for name, change in positions.raised.items():
        site = sites[name]
        assert site.line and site.parent is not None
        line, parent = replace(site.line, tap=site.line.tap + change), sites[site.parent]
        sites[name] = replace(site, line=line)
        sites[parent.name] = replace(parent, children={**parent.children, name: line})
    for name in positions.opened:
        bus = sites[name].bus
        left = 0.0 if not bus.capacitor or bus.capacitor.kvar is None else bus.shunt_kvar - bus.capacitor.kvar
        sites[name] = replace(sites[name], bus=replace(bus, shunt_kvar=left))
    return sites


class BalancedGrid:
    """The single-phase equivalent, by AC power flow."""

    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder

    def solve(
        self, der_kva: Mapping[str, complex], load: float, positions: Positions = AS_GIVEN
    ) -> GridState:
        feeder = switched(self._feeder, positions)
        drawn = {name: load * complex(site.bus.load_kw, site.bus.load_kvar) for name, site in feeder.items()}
        problem = {
            name: replace(bus_problem(site, drawn[name] - der_kva.get(name, 0j), 0.0), resources=())
            for name, site in feeder.items()
        }
        flow = power_flow(problem)
        injection, sent, received = (
            {name: power * BASE_KVA for name, power in powers.items()}
            for powers in (flow.injection, flow.sent, flow.received)
        )
        voltage = {name: abs(v) for name, v in flow.voltage.items()}
        return GridState(voltage, injection, drawn, sent, received, flow.loss * BASE_KVA)
