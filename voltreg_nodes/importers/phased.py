"""What a reader of a three-phase file produces, and how it is finished and checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..files.fields import Range
from ..grid.powerflow import PowerFlowError
from ..grid.problem import BASE_KVA
from ..grid.switchgear import End
from ..scenario.models import build_model
from ..scenario.schema import Scenario
from .comparison import WARNING, Comparison, asked
from .limits import with_limits
from .network import Reference
from .unearthed import between_phases

if TYPE_CHECKING:
    from ..grid.flow_state import Flow

_PRIMARY_V = 1000 / 3**0.5  # to neutral


@dataclass(frozen=True)
class Solved:
    """The power flow of the user's file in its own engine."""

    engine: str
    loss_kw: float
    volts: Mapping[End, complex]  # to earth
    inverter_kva: Mapping[str, complex]  # what each injects
    storage_kva: Mapping[str, complex]  # likewise, by bus


@dataclass(frozen=True)
class Reading:
    scenario: Scenario  # with no voltage limits yet
    notes: tuple[str, ...]
    solved: Solved | Callable[[], Solved]  # a function, if reading the file did not solve it
    band: Range | None = None  # the file's own
    cut_off: tuple[str, ...] = ()  # the buses that were left out though they have a load
    limits: Mapping[str, Range] = field(default_factory=dict)  # those that the file gives single buses


def finish(reading: Reading, notes: list[str], side_by_side: bool) -> tuple[Scenario, Comparison | None]:
    """Choose the voltage limits, and set our power flow beside the engine's. Adds to `notes`."""
    from ..grid.flow import FlowSolver

    scenario, solved = between_phases(reading.scenario, notes.append), None
    if isinstance(reading.solved, Solved):
        solved = reading.solved
    elif side_by_side:
        solved = asked(reading.solved, notes)
    modelled = build_model(scenario)
    network, solver = modelled.network, FlowSolver(modelled.network)
    as_solved, at_noon = {}, {}
    for der in modelled.ders:
        inverter = der.site.bus.inverter
        if solved:
            kva = solved.inverter_kva[der.name] if inverter else solved.storage_kva[der.bus]
            as_solved[der.name] = kva / BASE_KVA
        at_noon[der.name] = min(inverter.pv_kw, inverter.kva) / BASE_KVA if inverter else 0.0
    try:
        comparison = _compared(solver.solve(as_solved), solved) if solved else None
        flows = [solver.solve({}), solver.solve(at_noon)]
    except PowerFlowError as error:
        opening = f"{solved.engine} solves this feeder, but " if solved else ""
        notes.insert(0, f"{WARNING}{opening}in voltreg {error}")
        return scenario, None
    buses = [bus for bus, node in network.buses.items() if node.services and node.parent is not None]
    seen = {bus: [v for flow in flows for v in flow.phases(bus).tolist()] for bus in buses}
    stated = dict.fromkeys(buses, reading.band) if reading.band else {}
    stated |= {bus: limits for bus, limits in reading.limits.items() if bus in seen}
    primary = {bus for bus in buses if network.buses[bus].base_v > _PRIMARY_V}
    return with_limits(scenario, seen, stated, primary, notes), comparison


def _compared(flow: Flow, solved: Solved) -> Comparison:
    """At every voltage that customers get."""
    ours, theirs, primary = {}, {}, set()
    for bus, node in flow.layout.network.buses.items():
        for service, v_pu in zip(node.services, flow.phases(bus).tolist(), strict=True):
            one, other = service.pair
            if (bus, one) not in solved.volts:  # the bus above several sources is only ours
                continue
            name = f"{bus}.{one}" + (f"-{other}" if other else "")
            volts = solved.volts[bus, one] - solved.volts.get((bus, other), 0j)
            ours[name], theirs[name] = v_pu, abs(volts) / node.base_v / service.nominal
            if node.base_v > _PRIMARY_V:
                primary.add(name)
    return Comparison(
        Reference("voltreg", flow.loss * BASE_KVA, ours),
        Reference(solved.engine, solved.loss_kw, theirs),
        frozenset(primary),
    )
