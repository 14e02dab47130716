"""Give each bus of an OpenDSS circuit its nominal voltage, its neutral and its coordinates."""

from __future__ import annotations

import math

from ...grid.switchgear import Pair
from .draft import NEUTRAL, Draft, exact
from .parts import Part, Properties

MISMATCH = 1.12  # less than 240 V over 208 V, which a script's list of bases often confuses


def add_bases(draft: Draft, sources: list[Part]) -> dict[str, float]:
    """Each live bus's base in kV, line to line: the script's, unless the ratings above it say otherwise."""
    dss, bases = draft.dss, dict[str, float]()
    for bus, feed in draft.reach.parents.items():
        if feed is None:
            source = next(part for part in sources if bus in part.buses)
            rated = Properties(dss, source.label)["basekv"] * (math.sqrt(3) if source.phases == 1 else 1)
            rated = rated if source.phases > 1 or not any(source.conductors(1)) else rated / math.sqrt(3)
        elif feed[1].kind in ("transformer", "autotrans"):
            rated = _winding_kv(draft, feed[1], bus)
            rated = bases[feed[0]] if abs(rated / _winding_kv(draft, feed[1], feed[0]) - 1) < 0.02 else rated
        else:
            rated = bases[feed[0]]
        dss.Circuit.SetActiveBus(bus)
        stated = dss.Bus.kVBase() * math.sqrt(3)
        high_leg = _has_high_leg(draft, bus)  # a base of 208 V says nothing of its 240 V
        fits = rated / MISMATCH < stated < rated * MISMATCH
        bases[bus] = exact(stated if fits and not high_leg else rated)
        if not (fits or high_leg):
            draft.remark("voltage bases that were missing or wrong come from the ratings above buses", bus)
        if feed is None or feed[1].kind != "line" or bases[bus] != bases[feed[0]]:
            draft.bus(bus)["kv"] = bases[bus]
        if pairs := _to_neutral(draft, bus):
            draft.bus(bus)["voltages"] = pairs
        if dss.Bus.Coorddefined():
            draft.bus(bus)["xy"] = (dss.Bus.X(), dss.Bus.Y())
    return bases


def _has_high_leg(draft: Draft, bus: str) -> bool:
    if not draft.reach.conductors[bus] >= {1, 2, 3}:
        return False
    low, middle, high = sorted(abs(draft.volts[bus, wire]) for wire in (1, 2, 3))
    return middle < 1.2 * low and 1.5 * middle < high < 2 * low


def _to_neutral(draft: Draft, bus: str) -> tuple[Pair, ...]:
    """Each phase with the bus's neutral, if that has another number than the 4 that a scenario assumes."""
    wires = sorted(draft.reach.conductors[bus])
    if not wires or wires[-1] <= NEUTRAL or NEUTRAL in wires:
        return ()
    volts = dict(zip(wires, abs(draft.voltages((bus, wire) for wire in wires)), strict=True))
    neutral = min(wires, key=volts.__getitem__)
    if neutral < NEUTRAL or volts[neutral] > max(volts.values()) / 2:
        return ()
    return tuple((wire, neutral) for wire in wires if wire != neutral)


def _winding_kv(draft: Draft, part: Part, bus: str) -> float:
    index = part.buses.index(bus)
    kv, nodes = Properties(draft.dss, part.label).numbers("kvs")[index], part.conductors(index)
    across_phases = part.phases > 1 or all(0 < node < NEUTRAL for node in nodes)
    return kv if across_phases else kv * math.sqrt(3)
