"""The physics of a plant, and the balanced one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ..grid.powerflow import power_flow
from ..grid.problem import BusProblem
from ..grid.site import BASE_KVA, Feeder


@dataclass(frozen=True)
class GridState:
    """Powers are three-phase totals in kW + j·kvar. A line goes by the name of the bus at its far end."""

    v_pu: Mapping[str, float]  # mean over phases
    injection: Mapping[str, complex]  # net, shunts apart
    sent: Mapping[str, complex]  # into each line
    received: Mapping[str, complex]  # out of each line
    loss_kw: float
    phases: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)  # 0 for an absent phase


class Grid(Protocol):
    def solve(self, der_kva: Mapping[str, complex], load: float) -> GridState:
        """The state with these injections and `load` times the nominal load. May raise PowerFlowError."""


class BalancedGrid:
    """The single-phase equivalent, by AC power flow."""

    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder

    def solve(self, der_kva: Mapping[str, complex], load: float) -> GridState:
        problem = {
            name: BusProblem(
                site.parent,
                site.line,
                site.children,
                site.v_min_pu,
                site.v_max_pu,
                (load * complex(site.bus.load_kw, site.bus.load_kvar) - der_kva.get(name, 0j)) / BASE_KVA,
                site.bus.shunt_kvar / BASE_KVA,
            )
            for name, site in self._feeder.items()
        }
        flow = power_flow(problem)
        injection, sent, received = (
            {name: power * BASE_KVA for name, power in powers.items()}
            for powers in (flow.injection, flow.sent, flow.received)
        )
        voltage = {name: abs(v) for name, v in flow.voltage.items()}
        return GridState(voltage, injection, sent, received, flow.loss * BASE_KVA)
