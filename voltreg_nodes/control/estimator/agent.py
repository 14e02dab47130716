"""The estimator of one area, which follows `solvers.interface.Solver`.

In each round evidence goes up the tree and a finding comes down. Rounds go in pairs. The first of a pair
also tests every row. The second brings the worst suspect's score to the top, which then either names it, and
the fit starts over without it, or ends the fit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...grid.network import Load
from ...grid.problem import BASE_KVA
from ...solvers.interface import Message, Outbox
from ..alarms import Alarm, Kind
from ..area_messages import Quantity
from .answer import Answers
from .fit import SIMULATIONS, Reduced
from .messages import Evidence, Finding
from .problem import Estimate, Observed
from .state import State

MOST_ROUNDS = 10
SETTLED_PU = 0.1  # after a step this short, one more leaves an error of about its fourth power
NEARLY_SETTLED_PU, INEXACT = 0.25, 0.1  # that will do, where the scatter shows greater errors anyway
SHORT_PU, BLATANT = 0.03, 50.0  # after a step this short, or with a score this high, a suspect is at fault
COLD = 1e9  # as `moved`: it started from flat voltages, so its residuals accuse nobody
FAILED = 1e18  # as `moved` or `scatter`: the fit has broken down


class Estimator:
    def __init__(self) -> None:
        self.result: Estimate | None = None
        self._state: State
        self._seen: Observed | None = None

    def start(self, problem: Observed) -> Outbox:
        self._prepare(problem)
        self._seen, self.result, self._round, self._failed = problem, None, 1, False
        self._adjourned = False
        self._evidence: dict[str, Evidence] = {}
        self._contradicted: list[str] = []
        self._state.begin(problem)
        return self._gathered()

    def receive(self, sender: str, message: Message) -> Outbox:
        seen = self._seen
        if seen is None or self.result:
            return []
        if isinstance(message, Evidence) and sender in seen.children and sender not in self._evidence:
            self._evidence[sender] = message
            return self._gathered()
        if isinstance(message, Finding) and seen.parent and sender == seen.area.parent and self._waiting:
            if not self._fits(message, len(self._state.at.feed)):
                self._contradicted.append(sender)
                self._failed, last = True, message.last or self._round >= MOST_ROUNDS
                message = Finding((), (), 0.0, last, FAILED, 0, 0.0)
            return self._apply(message)
        return []

    def _prepare(self, seen: Observed) -> None:
        """Keep the state, unless what it was built for has changed."""
        before, area = self._seen, seen.area
        same = before is not None and (before.area is area or before.area == area)
        known = self._state.extra if same else ()
        extra = known + tuple(_unmodelled(seen, known))
        if not (same and extra == known):
            self._state = State(seen, extra)
            self._answers = Answers(self._state)
        elif before and before.parent != seen.parent:
            self._state.cold = True

    @property
    def _waiting(self) -> bool:
        return len(self._evidence) == len(self._state.seen.children)

    @property
    def _columns(self) -> int:
        return 1 + SIMULATIONS * (self._round % 2)

    def _fits(self, message: Evidence | Finding, wires: int) -> bool:
        """Whether its vectors have the sizes of this round and this boundary."""
        size = 4 * wires + 2
        if isinstance(message, Evidence):
            sizes = len(message.at), len(message.matrix), len(message.vectors), len(message.offset)
            return sizes == (size, size**2, size * self._columns, 2 * wires)
        if self._round >= MOST_ROUNDS and not message.last:
            return False
        solved = (len(message.vectors), len(message.offset)) == (size * self._columns, 2 * wires)
        return solved or message.verdict > 0 or (message.last and message.scatter >= FAILED)

    def _gathered(self) -> Outbox:
        """Once every child has spoken, reduce the subtree. The top then decides."""
        if not self._waiting:
            return []
        state = self._state
        for child in state.children:
            self._vet(child, self._evidence[child])
        heard = [self._evidence[child] for child in state.children]
        self._shifts = {c: state.boundary(c) - self._evidence[c].at for c in state.children}
        children = {c: _reduced(self._evidence[c]).moved(shift) for c, shift in self._shifts.items()}
        self._drawn = {c: np.array(self._evidence[c].offset, float).view(complex) for c in state.children}
        at = state.boundary()
        try:
            with np.errstate(all="ignore"):
                reduced = state.reduce(children, self._columns > 1)
            self._failed |= (
                not abs(reduced.misfit) + abs(reduced.matrix).sum() + abs(reduced.vectors).sum() < 1e50
            )
        except np.linalg.LinAlgError:
            self._failed = True
        if self._failed:
            reduced = Reduced(np.zeros((len(at), len(at))), np.zeros((len(at), self._columns)), 0.0)
        evidence = Evidence(
            at=_listed(at),
            matrix=_listed(reduced.matrix),
            vectors=_listed(reduced.vectors),
            misfit=reduced.misfit,
            readings=state.checks + sum(each.readings for each in heard),
            voltmeters=state.voltmeters + sum(each.voltmeters for each in heard),
            moved=max(
                [state.moved, COLD * state.cold, FAILED * self._failed, *(each.moved for each in heard)]
            ),
            suspicion=max([state.suspicion, *(each.suspicion for each in heard)]),
            offset=_listed(state.model.supplied(state.offsets, self._drawn)),
        )
        if state.seen.parent:
            return [(str(state.at.area.parent), evidence)]
        return self._apply(self._decide(evidence))

    def _vet(self, child: str, said: Evidence) -> None:
        """Go on without a child whose evidence would spoil the fit for all."""
        state, late = self._state, self._round >= MOST_ROUNDS
        if not self._fits(said, len(state.at.joints[child])):
            self._contradicted.append(child)
            state.drop(child)
        elif said.moved >= (NEARLY_SETTLED_PU if late else COLD if self._round > 2 else FAILED):
            state.drop(child)

    def _decide(self, whole: Evidence) -> Finding:
        second, final = self._round % 2 == 0, self._round >= MOST_ROUNDS
        verdict = whole.suspicion if second and not final and whole.moved < COLD else 0.0
        if second:  # a long step strains the linearisation, so a suspect gets one more hearing
            self._adjourned = 0 < verdict < BLATANT and whole.moved > SHORT_PU and not self._adjourned
        scatter = math.sqrt(max(whole.misfit, 0.0) / whole.readings) if whole.readings > 0 else 0.0
        settled = whole.moved < (NEARLY_SETTLED_PU if scatter > INEXACT else SETTLED_PU)
        last = second and not verdict and (settled or final)
        if whole.moved >= FAILED or (final and not settled):
            verdict, last, scatter = 0.0, True, FAILED
        verdict *= not self._adjourned
        return Finding((), (0.0,) * len(whole.offset), verdict, last, scatter, whole.voltmeters, 0.0)

    def _apply(self, finding: Finding) -> Outbox:
        state, at = self._state, self._state.at
        if state.network.balanced:
            state.phases.note(state.trusted, finding.spread)
        boundaries: dict[str, np.ndarray] = {}
        if finding.verdict > 0:
            self._contradicted += filter(None, [state.start_over(finding.verdict)])
        elif finding.scatter < FAILED and not self._failed:
            boundaries = self._step(finding)
        if self._failed:
            finding = finding._replace(verdict=0.0, scatter=FAILED if finding.last else 0.0)

        outbox: Outbox = []
        for child in state.seen.children:
            wires = len(at.joints[child])
            own = finding._replace(
                vectors=_listed(boundaries.get(child, np.zeros((4 * wires + 2, self._columns)))),
                offset=_listed(state.offsets[at.joints[child]].view(float)),
                spread=state.phases.spread(at.area.children[child].bus),
            )
            outbox.append(
                (child, own._replace(scatter=FAILED) if finding.last and child not in boundaries else own)
            )
        if finding.last:
            self._finish(finding)
            return outbox
        if state.cold and self._round % 2 == 0:
            state.warm()
        self._round, self._evidence = self._round + 1, {}
        return outbox + self._gathered()

    def _step(self, finding: Finding) -> dict[str, np.ndarray]:
        state = self._state
        try:
            with np.errstate(all="ignore"):
                boundaries = state.advance(
                    np.reshape(finding.vectors, (-1, self._columns)), finding.voltmeters
                )
                state.find_offsets(np.array(finding.offset, float).view(complex), self._drawn)
        except np.linalg.LinAlgError:
            self._failed = True
            return {}
        for child, shift in self._shifts.items():
            boundaries[child][:, 0] += shift
        return boundaries

    def _finish(self, finding: Finding) -> None:
        state, area = self._state, self._state.at.area
        fitted = finding.scatter < FAILED and not self._failed and state.plausible()
        if child := state.accused_child():
            self._contradicted.append(child)
        elif state.seen.parent and finding.scatter < FAILED and not self._failed:
            # An honest top goes on while there is a suspect.
            ignored = (state.suspicion > 0 or state.strained()) and self._round < MOST_ROUNDS
            self._contradicted += [str(area.parent)] * (ignored or not fitted)
        if not fitted:
            state.reset()
            state.begin_again()
        contradicted = tuple(dict.fromkeys(self._contradicted))
        estimate = self._answers.estimate(finding.scatter if fitted else 0.0, fitted, finding.voltmeters)
        alarms = tuple(contradiction(name, area.name) for name in contradicted)
        self.result = replace(
            estimate,
            alarms=estimate.alarms + alarms,
            contradicted=contradicted,
            iterations=self._round,
            uncertain=fitted and finding.scatter > INEXACT,
        )


def contradiction(neighbour: str, own: str) -> Alarm:
    text = (
        f"what {neighbour} says of the feeder contradicts the readings at {own}, so their link counts as cut"
    )
    return Alarm(Kind.LINK, neighbour, text)


def _unmodelled(seen: Observed, known: tuple[Load, ...]) -> Iterator[Load]:
    """A load for each bus whose meter reads one, where the model has none."""
    area, buses = seen.area, seen.area.buses
    loaded = {load.bus for load in area.network.loads + known if load.power and not load.lost}
    for quantity, place, _, value, *_ in seen.readings:
        if quantity in (Quantity.LOAD_KW, Quantity.LOAD_KVAR) and 0 <= place < len(buses):
            services = area.network.buses[buses[place]].services
            if 1e-3 < abs(value) < 20 * BASE_KVA and buses[place] not in loaded and services:
                loaded.add(buses[place])
                yield Load(
                    buses[place],
                    tuple(each.pair for each in services),
                    complex(max(abs(value) / BASE_KVA, 0.1)),
                )


def _reduced(evidence: Evidence) -> Reduced:
    size = len(evidence.at)
    return Reduced(
        np.reshape(evidence.matrix, (size, size)), np.reshape(evidence.vectors, (size, -1)), evidence.misfit
    )


def _listed(array: np.ndarray) -> tuple[float, ...]:
    return tuple(array.ravel().tolist())
