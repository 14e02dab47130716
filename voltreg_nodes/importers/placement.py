"""Give a feeder that has no PV something to control."""

from __future__ import annotations

from dataclasses import replace

from ..scenario.ders import Inverter
from ..scenario.schema import Scenario
from .network import tidy


def place_pv(scenario: Scenario, share: float, oversize: float = 1.1) -> Scenario:
    """PV of `share` times the load, on an inverter `oversize` times the PV, at each load that has none."""
    buses = dict(scenario.buses)
    for name, bus in buses.items():
        if bus.load_kw > 0 and not bus.inverter and name != scenario.source.bus:
            pv_kw = share * bus.load_kw
            buses[name] = replace(bus, inverter=Inverter(tidy(oversize * pv_kw), tidy(pv_kw)))
    return replace(scenario, buses=buses)
