"""One round trip that tells a node how stiff the feeder is where it stands.

Up goes the current that each subtree would inject if every inverter gave kva·(1 + j) more. Down comes the
rise of voltage that all of it would cause, which is each inverter's `reach` (see `law`), and the impedance to
the source, which a part needs once it is cut off. In the same way, each node learns how far the DERs have
moved its voltages from where they would be with no control.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..grid.network import Matrix
from ..grid.problem import BASE_KVA
from ..scenario.area import Area
from ..solvers.lockstep import Lockstep, Steps
from .claims import ANY_PU
from .messages import complexes, reals
from .outlooks import LIFE_PERIODS
from .response import Response

ALONE = 2.0  # the inverters of one phase, acting alone, move it up to this much more than all phases together


class Fleet(NamedTuple):
    """Child to parent. Complex vectors go as real and imaginary parts in turn."""

    current: tuple[float, ...]  # on each conductor of the boundary
    effort: tuple[float, ...]  # the same for what the DERs give now, beyond what they would with no control
    unprepared: int  # 1 if a node below has no optima for other suns
    missing: int  # 1 if a node below has a silent child
    drifted: int  # 1 if the loads or limits below have moved since those optima
    leeway: float  # see `claims`


class Stiffness(NamedTuple):
    """Parent to child."""

    rise: tuple[float, ...]
    moved: tuple[float, ...]  # by those efforts
    impedance: tuple[float, ...]  # row by row; empty if it is not known
    outlook: int  # which other sun to solve for in this round; or EVERY, FIRST, NONE or UNCHANGED
    apart: int  # for how many rounds the feeder has not been complete, this one included


class Agenda(NamedTuple):
    """What a survey ends with: the last two fields of `Stiffness`."""

    outlook: int
    apart: int


EVERY, NONE = -1, -2
FIRST = -3  # every one, and the setpoints wait for them: the node at the top has none
UNCHANGED = -4  # none, because no load or limit has moved
MESSAGES = (Fleet, Stiffness)


@dataclass(frozen=True)
class Question:
    area: Area
    positions: Mapping[str, float]
    parent: str | None  # None at the top of the round
    children: Sequence[str]
    unprepared: bool
    outlook: int  # at the top: what to solve for if every node is prepared
    drifted: bool = True
    leeway: float = 0.0  # of its own DERs
    efforts: Sequence[complex] = ()  # by DER


class Survey(Lockstep):
    """A neighbour that is silent counts as it last spoke."""

    def __init__(self) -> None:
        super().__init__()
        self.reach: Sequence[float] = ()  # by DER; 0 if it is not known
        self.impedance: Matrix | None = None  # from the parent's bus to the source
        self.leeway: dict[str, float] = {}  # by child
        self.to_source = np.zeros((0, 0))  # that impedance, or zero
        self.controlled: Sequence[float] = ()  # by service: how far the DERs of this round have moved it
        self.response: Response | None = None
        self._below: dict[str, tuple[float, ...]] = {}
        self._above: Stiffness | None = None
        self._apart = LIFE_PERIODS
        self._up: tuple = (None,)  # the last inputs and outputs of each direction, which seldom change
        self._down: tuple = None, {}

    def run(self, question: Question) -> Steps[Agenda]:  # type: ignore[override]
        area, positions = question.area, question.positions
        if not (response := self.response) or response.area is not area or response.positions != positions:
            response = self.response = Response(area, positions)
        fleets = yield from self.hear(question.children)
        self._below |= {child: fleet.current for child, fleet in zip(question.children, fleets, strict=True)}
        unprepared = question.unprepared or any(fleet.unprepared for fleet in fleets)
        missing = len(question.children) < len(area.children) or any(fleet.missing for fleet in fleets)
        drifted = question.drifted or any(fleet.drifted for fleet in fleets)
        self.leeway = {
            child: ANY_PU if fleet.missing else fleet.leeway
            for child, fleet in zip(question.children, fleets, strict=True)
        }
        if self._up[0] != (inputs := (response, dict(self._below))):
            pushed = response.injected(self._below, _full_push(area))
            self._up = inputs, pushed, reals(response.current(pushed))
        below = {child: fleet.effort for child, fleet in zip(question.children, fleets, strict=True)}
        effort = response.current(efforts := response.injected(below, question.efforts))
        if question.parent is None:
            agenda = self._decide(question, unprepared, drifted, missing or area.parent is not None)
        else:
            leeway = min(question.leeway + sum(self.leeway.values()), ANY_PU)
            fleet = Fleet(
                self._up[2], reals(effort.tolist()), int(unprepared), int(missing), int(drifted), leeway
            )
            self._above = above = yield from self.ask(question.parent, fleet)
            agenda = Agenda(above.outlook, above.apart)
        self._apart = agenda.apart
        if self._down[0] != (more := (inputs, self._above and (self._above.rise, self._above.impedance))):
            self._down = more, self._descend(response, self._up[1])
        x = response.solved(efforts, complexes(above.moved) if question.parent else self.to_source @ effort)
        self.controlled = response.services.rises(x).tolist()
        for child in question.children:
            rise, impedance = self._down[1].get(child, ((), ()))
            self.send(child, Stiffness(rise, response.rise(x, child), impedance, *agenda))
        return agenda

    def _decide(self, question: Question, unprepared: bool, drifted: bool, incomplete: bool) -> Agenda:
        """A part keeps the whole feeder's optima for as long as they live, and only then finds its own."""
        apart = min(self._apart + 1, LIFE_PERIODS) if incomplete else 0
        if incomplete and question.outlook == FIRST:  # there are none to keep
            apart = LIFE_PERIODS
        if question.outlook == NONE or 0 < apart < LIFE_PERIODS:
            return Agenda(NONE, apart)
        if question.outlook == FIRST:
            return Agenda(FIRST, apart)
        if unprepared or apart != self._apart:
            return Agenda(EVERY, apart)
        return Agenda(question.outlook if drifted else UNCHANGED, apart)

    def _descend(self, response: Response, injected: np.ndarray) -> dict[str, tuple]:
        """Each child's rise and impedance."""
        area, size = response.area, len(response.area.network.source.conductors)
        impedance = np.array(area.network.source.impedance or 0j)
        if area.parent is not None:
            if not self._above or len(self._above.rise) != 2 * size:
                self.reach, self.to_source = [0.0] * len(area.ders), np.zeros((size, size))
                return {}
            impedance = np.array(complexes(self._above.impedance))
        impedance = impedance.reshape(size, size) if impedance.size == size**2 else np.zeros((size, size))
        self.to_source, self.impedance = impedance, tuple(map(tuple, impedance.tolist()))
        rise = complexes(self._above.rise) if self._above else impedance @ response.current(injected)
        x, reach = response.solved(injected, rise), np.zeros(len(area.ders))
        np.maximum.at(reach, response.owner, response.ders.rises(x))
        self.reach = (reach * (1.0 if area.network.balanced else ALONE)).tolist()
        return {each: (response.rise(x, each), response.impedance(impedance, each)) for each in area.children}


def _full_push(area: Area) -> list[complex]:
    return [
        der.site.bus.inverter.kva / BASE_KVA * (1 + 1j) if der.site.bus.inverter else 0j for der in area.ders
    ]
