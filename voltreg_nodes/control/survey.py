"""One round trip that tells a node how stiff the feeder is where it stands.

Up goes the current that each subtree would inject if every inverter gave kva·(1 + j) more. Down comes the
rise of voltage that all of it would cause, which is each inverter's `reach` (see `law`), and the impedance to
the source, which a part needs once it is cut off. Both are linear, about the voltages at no load.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..grid.network import Matrix
from ..grid.problem import BASE_KVA
from ..scenario.area import Area
from ..solvers.lockstep import Lockstep, Steps
from ..solvers.matrices.circuit import Circuit
from .claims import ANY_PU
from .messages import complexes, reals
from .outlooks import LIFE_PERIODS

ALONE = 2.0  # the inverters of one phase, acting alone, move it up to this much more than all phases together


class Fleet(NamedTuple):
    """Child to parent. Complex vectors go as real and imaginary parts in turn."""

    current: tuple[float, ...]  # on each conductor of the boundary
    unprepared: int  # 1 if a node below has no optima for other suns
    missing: int  # 1 if a node below has a silent child
    drifted: int  # 1 if the loads or limits below have moved since those optima
    leeway: float  # see `claims`


class Stiffness(NamedTuple):
    """Parent to child."""

    rise: tuple[float, ...]
    impedance: tuple[float, ...]  # row by row; empty if it is not known
    outlook: int  # which other sun to solve for in this round; or EVERY, FIRST, NONE or SAME
    apart: int  # for how many rounds the feeder has not been complete, this one included


class Agenda(NamedTuple):
    """What a survey ends with: the last two fields of `Stiffness`."""

    outlook: int
    apart: int


EVERY, NONE = -1, -2
FIRST = -3  # every one, and the setpoints wait for them: the node at the top has none
SAME = -4  # none, because nothing has changed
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


class Survey(Lockstep):
    """A neighbour that is silent counts as it last spoke."""

    def __init__(self) -> None:
        super().__init__()
        self.reach: Sequence[float] = ()  # by DER; 0 if it is not known
        self.impedance: Matrix | None = None  # from the parent's bus to the source
        self.leeway: dict[str, float] = {}  # by child
        self._response: Response | None = None
        self._below: dict[str, tuple[float, ...]] = {}
        self._above: Stiffness | None = None
        self._apart = LIFE_PERIODS
        self._up: tuple = None, ()  # the last inputs and outputs of each direction, which seldom change
        self._down: tuple = None, {}

    def run(self, question: Question) -> Steps[Agenda]:  # type: ignore[override]
        area, positions = question.area, question.positions
        if not (response := self._response) or response.area is not area or response.positions != positions:
            response = self._response = Response(area, positions)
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
            self._up = inputs, response.current(self._below)
        if question.parent is None:
            agenda = self._decide(question, unprepared, drifted, missing or area.parent is not None)
        else:
            leeway = min(question.leeway + sum(self.leeway.values()), ANY_PU)
            fleet = Fleet(self._up[1], int(unprepared), int(missing), int(drifted), leeway)
            self._above = above = yield from self.ask(question.parent, fleet)
            agenda = Agenda(above.outlook, above.apart)
        self._apart = agenda.apart
        if self._down[0] != (more := (inputs, self._above and self._above[:2])):
            self._down = more, self._descend(response)
        for child in question.children:
            rise, impedance = self._down[1].get(child, ((), ()))
            self.send(child, Stiffness(rise=rise, impedance=impedance, **agenda._asdict()))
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
        return Agenda(question.outlook if drifted else SAME, apart)

    def _descend(self, response: Response) -> dict[str, tuple]:
        area, size = response.area, len(response.area.network.source.conductors)
        rise, impedance = np.zeros(size, complex), np.array(area.network.source.impedance or 0j)
        if area.parent is not None:
            if not self._above or len(self._above.rise) != 2 * size:
                self.reach = [0.0] * len(area.ders)
                return {}
            rise, impedance = (
                np.array(complexes(self._above.rise)),
                np.array(complexes(self._above.impedance)),
            )
        impedance = impedance.reshape(size, size) if impedance.size == size**2 else np.zeros((size, size))
        if area.parent is None:
            rise = impedance @ np.array(complexes(self._up[1]))
        self.impedance = tuple(map(tuple, impedance.tolist()))
        self.reach, below = response.rises(self._below, rise, impedance)
        return below


class Response:
    """An area's linear answer to injected currents, behind an ideal source at its top."""

    def __init__(self, area: Area, positions: Mapping[str, float]) -> None:
        self.area, self.positions = area, positions
        self._circuit = circuit = Circuit(area.network, positions, replace(area.network.source, impedance=()))
        m = circuit.m.matrix(circuit.size, circuit.size)
        if isinstance(m, np.ndarray):
            self._solve = np.linalg.inv(m).__matmul__
        else:
            from scipy.sparse.linalg import splu

            self._solve = splu(m.tocsc()).solve
        self._joints = {child: circuit.at(j.bus, j.conductors) for child, j in area.children.items()}
        self._pairs = circuit.pairs((der.bus, pair) for der in area.ders for pair in der.pairs)
        self._owner = np.repeat(np.arange(len(area.ders)), [len(der.pairs) for der in area.ders]).astype(int)
        self._flat = self._across(circuit.flat())
        kva = [
            der.site.bus.inverter.kva / len(der.pairs) if der.site.bus.inverter else 0.0 for der in area.ders
        ]
        injected = (np.array(kva)[self._owner] / BASE_KVA * (1 + 1j) / self._flat).conj()
        own = np.zeros(circuit.size + 1, complex)  # earth is last
        np.add.at(own, self._pairs[:, 0], injected)
        np.add.at(own, self._pairs[:, 1], -injected)
        self._own = own[:-1]

    def current(self, below: Mapping[str, tuple[float, ...]]) -> tuple[float, ...]:
        """What the area and its subtrees send to the parent."""
        return reals(-self._solve(self._injected(below))[self._circuit.supplied])

    def rises(
        self, below: Mapping[str, tuple[float, ...]], rise: np.ndarray, impedance: np.ndarray
    ) -> tuple[list[float], dict[str, tuple]]:
        """Each DER's reach, and each child's rise and impedance, given those at the top."""
        supplied, right = self._circuit.supplied, self._injected(below)
        right[supplied] = rise
        x = self._solve(right)
        reach = np.zeros(len(self.area.ders))
        np.maximum.at(reach, self._owner, (self._across(x) / self._flat).real)
        reach *= 1.0 if self.area.network.balanced else ALONE
        children = {}
        for child, at in self._joints.items():
            unit = np.zeros((len(x), len(at)), complex)
            unit[at, np.arange(len(at))] = 1
            unit[supplied] = -impedance @ self._solve(unit)[supplied]
            children[child] = reals(x[at]), reals(self._solve(unit)[at].ravel())
        return reach.tolist(), children

    def _injected(self, below: Mapping[str, tuple[float, ...]]) -> np.ndarray:
        right = self._own.copy()
        for child, current in below.items():
            if len(current) == 2 * len(at := self._joints[child]):
                right[at] += complexes(current)
        return right

    def _across(self, x: np.ndarray) -> np.ndarray:
        earthed = np.append(x, 0)
        return earthed[self._pairs[:, 0]] - earthed[self._pairs[:, 1]]
