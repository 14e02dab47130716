"""Write OpenDSS's shunt capacitors and reactors as banks, where they are plain ones."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...scenario.equipment import CapacitorBank
from .draft import Draft, exact
from .parts import Part, Properties


def add_shunts(draft: Draft, parts: Iterable[Part]) -> None:
    for part in parts:
        if bank := _bank(draft, part):
            name = part.name if part.kind == "capacitor" else part.label.lower()
            draft.bus(part.bus).setdefault("capacitors", {})[name] = bank
        else:
            draft.add_matrix(part)


def _bank(draft: Draft, part: Part) -> CapacitorBank | None:
    """None unless the bank that its ratings describe has the element's own matrix."""
    own, nodes = Properties(draft.dss, part.label), part.conductors()
    if len(part.buses) > 1:
        pairs = list(zip(nodes, part.conductors(1), strict=True))
    else:
        pairs = [(nodes[k], nodes[(k + 1) % len(nodes)]) for k in range(part.phases)]
    star = {back for _, back in pairs}
    if len(pairs) == 3 and len(star) == 1 and not draft.reach.has((part.bus, pairs[0][1])):
        pairs = [(nodes[k], nodes[(k + 1) % 3]) for k in range(3)]  # a star that floats acts as a delta
    wiring = draft.wiring(part.bus, pairs)
    if not wiring or not all(draft.reach.has((part.bus, node)) for pair in pairs for node in pair):
        return None

    kv, kvars = own["kv"], own.numbers("kvar")
    if part.kind == "reactor":
        kvar, steps, closed = -kvars[0], 1, int(all(part.closed))
    else:
        kvar, steps = sum(kvars), len(kvars)
        closed = int(sum(own.numbers("states"))) if any(part.closed[: part.width]) else 0
    if kv <= 0 or max(kvars) - min(kvars) > 1e-9 * abs(kvar):
        return None

    across = kv * 1000 / (math.sqrt(3) if len(pairs) > 1 and "connection" not in wiring else 1)
    ends, y = draft.connected(part)
    spans = np.array([[(node == a) - (node == b) for _, node in ends] for a, b in pairs], float)
    siemens = 1j * kvar * 1000 / len(pairs) / across**2
    if ends and abs(siemens * closed / steps * spans.T @ spans - y).max() > 1e-7 * abs(siemens):
        return None
    return CapacitorBank(exact(kvar), exact(kv), steps, None if closed == steps else closed, **wiring)
