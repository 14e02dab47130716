"""Choose an imported feeder's voltage limits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from ..errors import some
from ..files.fields import Range
from ..scenario.schema import Bus, Scenario, Voltage

USUAL_BAND = (0.95, 1.05)


def with_limits(
    scenario: Scenario,
    seen: Mapping[str, list[float]],
    stated: Mapping[str, Range],
    primary: Collection[str],
    notes: list[str],
) -> Scenario:
    """The limits that the file states for a bus, or else limits that it keeps with no control.

    `seen` has each bus's voltages with no control, by night and at noon. `primary` are the buses above 1 kV.
    """
    if broken := [bus for bus, limits in stated.items() if not _keeps(seen[bus], limits)]:
        notes.append(f"with no control, the file's own voltage limits are broken at buses: {some(broken)}")
    if free := {bus: voltages for bus, voltages in seen.items() if bus not in stated}:
        where = f" at buses {some(free)}" if stated else ""
        notes.append(f"the file sets no voltage limits{where}, so they are {_words(USUAL_BAND)}")
        band, own = _chosen(free, primary, notes)
    else:
        band, own = Counter(stated.values()).most_common(1)[0][0] if stated else USUAL_BAND, {}
    buses = dict(scenario.buses)
    for bus, v_pu in {**own, **stated}.items():
        if v_pu != band:
            buses[bus] = replace(buses.get(bus, Bus()), v_pu=v_pu)
    return replace(scenario, voltage=Voltage(*band), buses=buses)


def _chosen(
    seen: Mapping[str, list[float]], primary: Collection[str], notes: list[str]
) -> tuple[Range, dict[str, Range]]:
    """One sagging secondary must not loosen the limits of the whole primary, so it gets its own."""
    main = [bus for bus in seen if bus in primary] or list(seen)
    band = _widened(USUAL_BAND, [v for bus in main for v in seen[bus]])
    if band != USUAL_BAND:
        notes.append(
            f"those voltage limits were widened to {_words(band)}, to fit the feeder with no control "
            f"(`--band` sets them); the buses that needed it, worst first: {_worst(main, seen, USUAL_BAND)}"
        )
    own = {bus: limits for bus, voltages in seen.items() if (limits := _widened(band, voltages)) != band}
    if own:
        names = _worst(own, seen, band)
        notes.append(f"low-voltage buses beyond those voltage limits have wider ones of their own: {names}")
    return band, own


def _worst(buses: Iterable[str], seen: Mapping[str, list[float]], band: Range) -> str:
    middle = sum(band) / 2
    furthest = {
        bus: max(seen[bus], key=lambda v: abs(v - middle))
        for bus in buses
        if _widened(band, seen[bus]) != band
    }
    ranked = sorted(furthest, key=lambda bus: -abs(furthest[bus] - middle))
    return some([f"{bus} ({furthest[bus]:.3f} pu)" for bus in ranked], 10)


def _words(band: Range) -> str:
    return f"{band[0]:g} to {band[1]:g} pu"


def _widened(band: Range, voltages: list[float]) -> Range:
    """Outwards to the next 0.01 pu that leaves 0.001 pu to spare."""
    low, high = math.floor(100 * min(voltages) - 0.1) / 100, math.ceil(100 * max(voltages) + 0.1) / 100
    return max(min(band[0], low), 0.0), min(max(band[1], high), 2.0)


def _keeps(voltages: Iterable[float], limits: Range) -> bool:
    return all(limits[0] - 1e-9 <= v <= limits[1] + 1e-9 for v in voltages)
