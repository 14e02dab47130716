"""A network's power flow in an engineer's units: what `flow --json` and `solve --json` print of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..grid.flow_state import Flow
from ..grid.network import Element
from ..grid.problem import BASE_KVA
from .area import Der
from .instant import der_resources
from .modelled import Modelled

NAMED_EXCESS = 1e-6  # per unit: a limit that is exceeded by less is not named


def idle_powers(model: Modelled, sun: float, load: float = 1.0) -> dict[str, complex]:
    """What each DER gives when nobody commands it, in per unit."""
    return {der.name: sum((each.idle for each in der_resources(der, sun, load)), 0j) for der in model.ders}


def flow_report(model: Modelled, flow: Flow, sun: float, load: float = 1.0) -> dict[str, Any]:
    """A bus's `p_kw` and `q_kvar` are its net injection, shunts apart. `angle_deg` is its first voltage's."""
    network, layout = model.network, flow.layout
    net = np.zeros(len(network.buses), dtype=complex)
    np.subtract.at(net, [layout.place[each.bus] for each in network.loads], flow.drawn * ~layout.lost)
    np.add.at(net, [layout.place[der.bus] for der in model.ders], flow.injected)
    net[0] += flow.supplied.sum()
    sizes, angles = flow.services.tolist(), np.degrees(np.angle(flow.service_phasors)).tolist()
    first, buses = layout.first_service, {}
    for place, (name, kva) in enumerate(zip(network.buses, (net * BASE_KVA).tolist(), strict=True)):
        phases = sizes[first[place] : first[place + 1]]
        buses[name] = {
            "v_pu": math.fsum(phases) / len(phases) if phases else 0.0,
            "angle_deg": angles[first[place]] + 0.0 if phases else 0.0,
            "p_kw": kva.real + 0.0,  # + 0.0 turns −0 into 0
            "q_kvar": kva.imag + 0.0,
            "phases_pu": phases,
        }
    outputs = list(zip(model.ders, (flow.injected * BASE_KVA).tolist(), strict=True))
    return {
        "model": "balanced" if network.balanced else "three-phase",
        "loss_kw": flow.loss * BASE_KVA,
        "curtailed_kw": math.fsum(_curtailed_kw(der, kva.real, sun, load) for der, kva in outputs),
        "violations": list(violations(flow, complex(net[0]))),
        "inverters": {
            der.name: {"bus": der.bus, "p_kw": kva.real + 0.0, "q_kvar": kva.imag + 0.0}
            for der, kva in outputs
            if der.site.bus.inverter
        },
        "buses": buses,
    }


def _curtailed_kw(der: Der, kw: float, sun: float, load: float) -> float:
    """A DER's power includes that of a battery beside its inverter, so for those the caller knows better."""
    bus = der.site.bus
    if not bus.inverter or bus.inverter.stores_surplus or bus.storage or bus.flexible:
        return 0.0
    return max(der_resources(der, sun, load)[0].idle.real * BASE_KVA - kw, 0.0)


def violations(flow: Flow, supplied: complex) -> Iterator[dict[str, Any]]:
    """Each exceeded limit: where, which quantity, its value and the limit. A bus's worst phase counts.

    `supplied` is the net injection of the source's bus.
    """
    layout, network = flow.layout, flow.layout.network
    names, first = list(network.buses), layout.first_service
    for place in np.unique(layout.service_bus[flow.excess > NAMED_EXCESS]).tolist():
        node, worst = network.buses[names[place]], int(flow.excess[first[place] : first[place + 1]].argmax())
        where: dict[str, Any] = {"bus": names[place]}
        where |= {} if network.balanced else {"conductors": list(node.services[worst].pair)}
        yield from _beyond(
            where, "v_pu", flow.services[first[place] + worst], node.v_min_pu, node.v_max_pu, 1.0
        )
    for element in network.elements:
        if element.max_current or element.max_flow < math.inf or element.max_loss < math.inf:
            yield from _overloads(flow, element)
    if limits := network.source.limits:
        where = {"bus": network.source.bus}
        yield from _beyond(where, "p_kw", supplied.real, limits.p_min, limits.p_max, BASE_KVA)
        yield from _beyond(where, "q_kvar", supplied.imag, limits.q_min, limits.q_max, BASE_KVA)


def _overloads(flow: Flow, element: Element) -> Iterator[dict[str, Any]]:
    buses = sorted(element.buses, key=flow.layout.place.__getitem__)
    where = {"line": [buses[0], buses[-1]], "element": element.name}
    powers = flow.powers(element.name).real
    totals = [sum(p for p, end in zip(powers, element.ends, strict=True) if end[0] == bus) for bus in buses]
    yield from _beyond(where, "flow_kw", max(map(abs, totals)), 0.0, element.max_flow, BASE_KVA)
    yield from _beyond(where, "loss_kw", sum(totals), -math.inf, element.max_loss, BASE_KVA)
    if element.max_current:
        currents = np.abs(flow.currents(element.name))
        worst = int((currents / element.max_current).argmax())
        amps = flow.layout.network.base_amps(element.ends[worst][0])
        yield from _beyond(where, "amps", currents[worst], 0.0, element.max_current[worst], amps)


def _beyond(
    where: dict[str, Any], quantity: str, value: float, low: float, high: float, scale: float
) -> Iterator[dict[str, Any]]:
    if not low - NAMED_EXCESS <= value <= high + NAMED_EXCESS:
        limit = low if value < low else high
        yield {**where, "quantity": quantity, "value": float(value) * scale, "limit": limit * scale}
