"""One round trip that tells each DER which vars cannot make the feeder worse than no control.

With no control, a voltage would lie `excess` beyond one of its limits, or within it if that is negative. The
greatest excess is the `worst`, and each limit has the slack worst − excess. A DER's vars are harmless while
they use up no more than SHARE of any slack.

Limits that the same vars would break are of one kind: the high or the low ones, and on three phases those of
one phase. A node hears of one limit of each kind from each neighbour. From a child, that is the one with the
greatest excess. From the parent, it is the one outside its subtree whose slack it would use up first.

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
LEAST_PU = 1e-4  # by which a DER may always move a voltage
TINY = 1e-9  # the inverse of vars that have no bound
FAR_PU = -1.0  # the excess where no voltage is known


class Weakest(NamedTuple):
    """Child to parent: the weakest limit of each kind in its subtree."""

    excess: tuple[float, ...]
    current: tuple[float, ...]  # at the boundary, of a unit current that pushes each outward; row by row


class Minded(NamedTuple):
    """Parent to child: the limit of each kind, outside its subtree, that it could break first."""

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
    apart: bool = False  # then a silent neighbour may hide a weaker limit, of the kind that is weakest here


class Searcher(Lockstep):
    """Its matrices have a column for each limit: its own, each child's in turn, and the parent's."""

    def run(self, search: Search) -> Steps[Harmless]:  # type: ignore[override]
        response, count = search.response, 2 if search.response.area.network.balanced else 6
        excess, kinds, injected = _own(search, count)
        columns = {}
        for child, below in zip(search.children, (yield from self.hear(search.children)), strict=True):
            joint, columns[child] = response.joints[child], slice(len(excess), len(excess) + count)
            theirs, injected[joint, columns[child]] = _read(below.excess, below.current, len(joint), count)
            excess, kinds = excess + theirs, [*kinds, *range(count)]
        current, worst = response.current(injected), max(excess)
        x = response.solved(injected, search.impedance @ current)

        if search.parent is not None:
            weakest = Weakest(*_of_each_kind(excess, kinds, excess, current))
            above = yield from self.ask(search.parent, weakest)
            theirs, rise = _read(above.excess, above.rise, len(current), count)
            x = np.hstack((x, response.solved(np.zeros((len(x), count), complex), rise)))
            excess, kinds, worst = excess + theirs, [*kinds, *range(count)], max(worst, above.worst, *theirs)

        slack = worst - np.array(excess)
        for child in search.children:
            rise = x[response.joints[child]]
            urgency = abs(rise).max(axis=0) / (slack + RESERVE_PU)
            urgency[columns[child]] = -1.0
            self.send(child, Minded(*_of_each_kind(urgency.tolist(), kinds, excess, rise), worst))
        if search.apart:
            slack[np.equal(kinds, kinds[slack.argmin()])] = 0.0
        per_var = response.per_var(x) / np.maximum(SHARE * (slack - RESERVE_PU), LEAST_PU)
        least, most = 1 / per_var.min(axis=1, initial=-TINY), 1 / per_var.max(axis=1, initial=TINY)
        return Harmless(worst, list(zip(least.tolist(), most.tolist(), strict=True)))


def bands(area: Area, voltages: Mapping[str, Sequence[float]]) -> Iterator[tuple[int, float, float, float]]:
    """Each of these voltages that has a band: its place among the services, itself, and its limits."""
    first = 0
    for name in area.buses:
        bus = area.network.buses[name]
        if not bus.held:
            for k, v_pu in enumerate(voltages.get(name, ()), first):
                yield k, v_pu, bus.v_min_pu, bus.v_max_pu
        first += len(bus.services)


def _own(search: Search, count: int) -> tuple[list[float], list[int], np.ndarray]:
    """Each stretch's weakest limit of each kind: its excess, its kind, and a current that pushes it outward.

    Columns are left free for the children's.
    """
    response, ports = search.response, search.response.services
    flat, found = ports.flat.tolist(), {(0, kind): (FAR_PU, 0, 0j) for kind in range(count)}
    for k, v_pu, low, high in bands(response.area, search.voltages):
        alone = v_pu - search.controlled[k]
        for excess, outward in ((alone - high, 1 / flat[k]), (low - alone, -1 / flat[k])):
            key = response.stretches[k], math.floor(cmath.phase(outward) / math.tau * count + 0.25) % count
            if excess > found.get(key, (FAR_PU,))[0]:
                found[key] = excess, k, outward
    injected = np.zeros((response.size + 1, len(found) + count * len(search.children)), complex)
    for column, (_, k, outward) in enumerate(found.values()):
        if outward:
            injected[ports.first[k], column], injected[ports.second[k], column] = outward, -outward
    return [each[0] for each in found.values()], [kind for _, kind in found], injected[:-1]  # earth was last


def _of_each_kind(
    scores: Sequence[float], kinds: Sequence[int], excess: Sequence[float], matrix: np.ndarray
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The excesses and the columns of those with the highest score, as a message has them."""
    best = {kinds[k]: k for k in sorted(range(len(scores)), key=scores.__getitem__)}
    chosen = [best[kind] for kind in range(len(best))]
    return tuple(excess[k] for k in chosen), tuple(matrix[:, chosen].ravel().view(float).tolist())


def _read(excess: Sequence[float], reals: Sequence[float], wires: int, count: int) -> tuple[list, np.ndarray]:
    """A neighbour's excesses and its matrix. Those that do not fit the boundary name no limit."""
    if len(excess) != count or len(reals) != 2 * wires * count:
        return [FAR_PU] * count, np.zeros((wires, count), complex)
    return list(excess), np.array(reals).view(complex).reshape(wires, count)
