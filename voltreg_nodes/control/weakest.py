"""One round trip that tells each DER which vars cannot make the feeder worse than no control.

With no control, a voltage would lie `excess` beyond one of its limits, or within it if that is negative. The
greatest excess is the `worst`, and each limit has the slack worst − excess. A DER's vars are harmless while
they use up no more than SHARE of any slack.

Limits that the same vars would break compete, and only one of them is minded: one high and one low limit on
a balanced feeder, and on three phases those of each phase. Each subtree names its greatest excess of each
kind. Each node then minds either that one or its parent's, whichever has less slack for its own vars.

A network's impedances are symmetric. So a DER moves a voltage by as much as a current into that voltage's
conductors moves the DER's own, and one such current serves all the DERs.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..scenario.area import Area
from ..solvers.lockstep import Lockstep, Steps
from .response import Response

SHARE = 0.5
RESERVE_PU = 0.005  # of each slack, for the errors of the linear model and for a sun that rises
FAR_PU = -1.0  # the excess where no voltage is known


class Weakest(NamedTuple):
    """Child to parent: the weakest limit of each kind in its subtree."""

    excess: tuple[float, ...]
    current: tuple[float, ...]  # at the boundary, of a unit current that pushes each outward; row by row


class Minded(NamedTuple):
    """Parent to child: the limits that it minds."""

    excess: tuple[float, ...]
    rise: tuple[float, ...]  # at the boundary, under those currents
    worst: float


MESSAGES = (Weakest, Minded)


class Harmless(NamedTuple):
    """What a search ends with."""

    worst: float
    vars: Sequence[tuple[float, float]]  # by DER: the least and the most, in per unit


@dataclass(frozen=True)
class Search:
    parent: str | None
    children: Sequence[str]
    response: Response
    impedance: np.ndarray  # from the top to the source
    voltages: Mapping[str, Sequence[float]]  # by bus and service, where they are known
    controlled: Sequence[float]  # how far the DERs have moved each service's voltage


class Searcher(Lockstep):
    """Its matrices have a column for each kind of limit."""

    def run(self, search: Search) -> Steps[Harmless]:  # type: ignore[override]
        response = search.response
        excess, injected = _own(search)
        for child, below in zip(search.children, (yield from self.hear(search.children)), strict=True):
            weaker = np.greater(below.excess, excess)
            excess, injected[:, weaker] = np.maximum(below.excess, excess), 0
            injected[response.joints[child]] += weaker * _matrix(below.current, len(excess))
        current, worst = response.current(injected), float(excess.max())
        x = response.solved(injected, search.impedance @ current)
        if search.parent is not None:
            above = yield from self.ask(search.parent, Weakest(tuple(excess.tolist()), _reals(current)))
            worst, theirs = above.worst, np.array(above.excess)
            other = response.solved(np.zeros_like(x), _matrix(above.rise, len(excess)))
            here, there = (abs(each[response.top_bus]).max(axis=0) for each in (x, other))
            bound = worst + RESERVE_PU
            tighter = (theirs > excess) & (there * (bound - excess) > here * (bound - theirs))
            excess, x = np.where(tighter, theirs, excess), np.where(tighter, other, x)
        for child in search.children:
            self.send(child, Minded(tuple(excess.tolist()), _reals(x[response.joints[child]]), worst))
        allowed = [SHARE * max(worst - each - RESERVE_PU, 0.0) for each in excess.tolist()]
        return Harmless(worst, [_range(row, allowed) for row in response.per_var(x).tolist()])


def bands(area: Area, voltages: Mapping[str, Sequence[float]]) -> Iterator[tuple[int, float, float, float]]:
    """Each of these voltages that has a band: its place among the services, itself, and its limits."""
    first = 0
    for name in area.buses:
        bus = area.network.buses[name]
        if not bus.held:
            for k, v_pu in enumerate(voltages.get(name, ()), first):
                yield k, v_pu, bus.v_min_pu, bus.v_max_pu
        first += len(bus.services)


def _own(search: Search) -> tuple[np.ndarray, np.ndarray]:
    """The area's greatest excess of each kind, and the current that pushes that voltage outward."""
    area, ports = search.response.area, search.response.services
    kinds = 2 if area.network.balanced else 6
    excess, flat = [FAR_PU] * kinds, ports.flat.tolist()
    found: dict[int, tuple[int, complex]] = {}
    for k, v_pu, low, high in bands(area, search.voltages):
        alone = v_pu - search.controlled[k]
        for beyond, outward in ((alone - high, 1 / flat[k]), (low - alone, -1 / flat[k])):
            kind = math.floor(cmath.phase(outward) / math.tau * kinds + 0.25) % kinds
            if beyond > excess[kind]:
                excess[kind], found[kind] = beyond, (k, outward)
    injected = np.zeros((search.response.size + 1, kinds), complex)  # earth is last
    for kind, (k, outward) in found.items():
        injected[ports.first[k], kind], injected[ports.second[k], kind] = outward, -outward
    return np.array(excess), injected[:-1]


def _range(per_var: Sequence[float], allowed: Sequence[float]) -> tuple[float, float]:
    ends = [(most / each, each > 0) for each, most in zip(per_var, allowed, strict=True) if each]
    return (
        max((q for q, injects in ends if not injects), default=-math.inf),
        min((q for q, injects in ends if injects), default=math.inf),
    )


def _reals(matrix: np.ndarray) -> tuple[float, ...]:
    return tuple(matrix.ravel().view(float).tolist())


def _matrix(reals: Sequence[float], columns: int) -> np.ndarray:
    return np.array(reals).view(complex).reshape(-1, columns)
