"""Tell from a bus's voltages with no load which of them its customers get."""

from __future__ import annotations

import math
from collections.abc import Mapping

from .network import EARTH, Service
from .switchgear import Pair

NEUTRAL = 4
LIVE_PU = 0.3
ROOT_3 = math.sqrt(3)
# On the base of a wye: its phase and line voltages; half a line voltage; two phase voltages in series.
STANDARD = (1.0, ROOT_3, ROOT_3 / 2, 2.0)

Flat = Mapping[int, complex]  # by conductor


def infer_services(flat: Flat, neutral: int, earthed: bool) -> tuple[Service, ...]:
    """Each phase to the neutral, which may be earth. Between phases on a delta: unearthed, or earthed at a
    corner or in the middle of a side.
    """
    if neutral == EARTH and not earthed:
        return _between(flat, [wire for wire in flat if wire < NEUTRAL])
    to_neutral = {wire: magnitude(flat, (wire, neutral)) for wire in flat}
    live = [wire for wire, size in to_neutral.items() if size > LIVE_PU * max(to_neutral.values())]
    sizes = [to_neutral[wire] for wire in live]
    if len(live) in (2, 3) and max(sizes) > 1.4 * min(sizes):
        return _between(flat, live)
    if len(live) == 2 and abs(magnitude(flat, (live[0], live[1])) / sizes[0] - 1) < 0.1:
        return _between(flat, [*live, neutral])
    return tuple(Service((wire, neutral), nominal(flat, (wire, neutral), 1.0)) for wire in live)


def nominal(flat: Flat, pair: Pair, otherwise: float | None = None) -> float:
    """The standard voltage that the pair has. Failing that, `otherwise`, or else the nearest."""
    size = magnitude(flat, pair)
    nearest = min(STANDARD, key=lambda standard: abs(size / standard - 1))
    return nearest if otherwise is None or abs(size / nearest - 1) < 0.03 else otherwise


def magnitude(flat: Flat, pair: Pair) -> float:
    return abs(flat.get(pair[0], 0j) - flat.get(pair[1], 0j))


def delta_pairs(wires: tuple[int, ...] | list[int]) -> tuple[Pair, ...]:
    """Two conductors make one pair, and three a ring of three."""
    ring = tuple(zip(wires, (*wires[1:], *wires[:1]), strict=True))
    return ring if len(wires) > 2 else ring[: len(wires) - 1]


def _between(flat: Flat, wires: list[int]) -> tuple[Service, ...]:
    return tuple(Service(pair, nominal(flat, pair, ROOT_3)) for pair in delta_pairs(wires))
