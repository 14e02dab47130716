"""The voltage ratio of the elements that feed a bus, from their own admittance matrices."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from .elements import BusState, Circuit, Wire
from .feeds import Feed, live_wires

_FLOATING = 1e-6  # an ungrounded winding is tied to ground by a millionth of its rating


def unloaded_ratio(circuit: Circuit, feed: Feed, bus: str) -> float:
    """With the parent's nodes a held and the bus's nodes b open, V_b = −Y_bb⁻¹·Y_ba·V_a."""
    live = {wire for element in feed.elements for wire in live_wires(circuit, element)}
    wires = dict.fromkeys(w for element in feed.elements for w in element.wires if w[1])
    near = [w for w in wires if w[0] == feed.parent and w in live]
    far = [w for w in wires if w[0] == bus and w in live]
    phases = len(far)
    if phases < 3:  # the current comes back along a neutral, where the model has one
        far += [w for w in wires if w[0] == bus and w[1] in circuit.buses[bus].neutrals and _carries(feed, w)]
    inner = [w for w in wires if w[0] not in (feed.parent, bus)]
    y = _admittance(feed, near + far, inner)
    a, b = slice(len(near)), slice(len(near), None)

    z = np.linalg.pinv(y[b, b], rcond=_FLOATING) if len(far) > 1 else 1 / y[b, b]
    held = _phasors(circuit.buses[feed.parent], near)
    unloaded = -z @ y[b, a] @ held
    return float(abs(unloaded[:phases]).mean())


def _carries(feed: Feed, wire: Wire) -> bool:
    return any(e.closed[e.wires.index(wire)] for e in feed.elements if wire in e.wires)


def _admittance(feed: Feed, outer: list[Wire], inner: list[Wire]) -> Any:
    """Seen from `outer`, with `inner` open and every other wire grounded."""
    place = {wire: k for k, wire in enumerate(outer + inner)}
    y = np.zeros((len(place) + 1, len(place) + 1), complex)
    for element in feed.elements:
        at = np.array([place.get(wire, len(place)) for wire in element.wires])
        np.add.at(y, (at[:, None], at), element.y)
    o, i = slice(len(outer)), slice(len(outer), -1)
    return y[o, o] - y[o, i] @ np.linalg.pinv(y[i, i]) @ y[i, o] if inner else y[o, o]


def _phasors(bus: BusState, wires: list[Wire]) -> Any:
    """Unit phasors, a whole number of sixths of a turn apart, nearest to the solved voltages."""
    angles = [cmath.phase(bus.phases[node] / bus.phases[wires[0][1]]) for _, node in wires]
    if len(wires) == 3 and angles[1] * angles[2] < 0:
        angles = [0.0, *(math.copysign(math.tau / 3, angle) for angle in angles[1:])]
    return np.exp(1j * math.tau / 6 * np.round(np.array(angles) * 6 / math.tau))
