"""Choose an imported feeder's voltage limits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..files.fields import Range
from ..scenario.schema import Bus, Scenario, Voltage
from .base_case import flow
from .network import Network

USUAL_BAND = (0.95, 1.05)


def with_limits(scenario: Scenario, network: Network) -> Scenario:
    """The file's own limits, or else limits that the feeder keeps with no control, by night and at noon."""
    suns = (0.0, 1.0) if any(node.pv_kw for node in network.nodes.values()) else (0.0,)
    flows = [flow(scenario, sun).voltage for sun in suns]
    seen = {bus: [abs(v[bus]) for v in flows] for bus in network.nodes if bus != scenario.source.bus}
    own = {bus: limits for bus in seen if (limits := network.nodes[bus].limits)}
    if own:
        ((band, _),) = Counter(own.values()).most_common(1)
        broken = [bus for bus, voltages in seen.items() if not _keeps(voltages, own.get(bus, band))]
        network.note("with no control, the file's own voltage limits are broken at buses", broken)
    else:
        band, own = _chosen(seen, network)
    buses = dict(scenario.buses)
    buses.update(
        (bus, replace(buses.get(bus, Bus()), v_pu=v_pu)) for bus, v_pu in own.items() if v_pu != band
    )
    return replace(scenario, voltage=Voltage(*band), buses=buses)


def _chosen(seen: Mapping[str, list[float]], network: Network) -> tuple[Range, dict[str, Range]]:
    """One sagging secondary must not loosen the limits of the whole primary, so it gets its own."""
    primary = [bus for bus in seen if network.nodes[bus].kv > 1]
    main = primary if primary and network.base_kv() > 1 else seen
    band = _widened(USUAL_BAND, [v for bus in main for v in seen[bus]])
    why = "" if band == USUAL_BAND else ", wide enough for the feeder as it stands with no control"
    network.notes.append(f"the file sets no voltage limits, so they are {band[0]:g} to {band[1]:g} pu{why}")
    own = {bus: limits for bus, voltages in seen.items() if (limits := _widened(band, voltages)) != band}
    network.note("low-voltage buses that stand beyond those voltage limits have wider ones of their own", own)
    return band, own


def _widened(band: Range, voltages: list[float]) -> Range:
    """Outwards to the next 0.01 pu that leaves 0.001 pu to spare."""
    low, high = math.floor(100 * min(voltages) - 0.1) / 100, math.ceil(100 * max(voltages) + 0.1) / 100
    return max(min(band[0], low), 0.0), min(max(band[1], high), 2.0)


def _keeps(voltages: Iterable[float], limits: Range) -> bool:
    return all(limits[0] - 1e-9 <= v <= limits[1] + 1e-9 for v in voltages)
