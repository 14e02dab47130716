"""`newton` at an area."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ...area_problem import AreaProblem, AreaResult
from ...interface import Message, Outbox, Status
from ...matrices.schur import Elimination, pack
from ..messages import AreaStep, AreaSummary, Shorten
from ..schedule import BROKEN, Pace
from ..sweep import Sweep
from ..tally import Tally
from .answer import answer, w_block
from .instance import Instance, Point
from .linearisation import Linearisation
from .program import Program, structure

V_TRUST = 0.05  # largest share by which the voltage across a load or DER may change in one step
EARLY_V_TRUST, EARLY_STEPS = 0.2, 4  # the first steps from a start have further to go
LEAST_DAMPING, MOST_DAMPING = 0.05, 3.0  # it doubles with each later step that has to be shortened
FINE = Pace(boldest=0.01, hot_error=0.003, from_answer=True)
ROUGH = FINE._replace(hot_error=0.03, gap=0.01, residual=1e-3, excess=2e-4, least_gap=0.5)
BROKEN_SUMMARY = AreaSummary((), (), (), (), (), (), 1.0, 0, 0.0, BROKEN, 0.0, 0.0, 0.0, 0, 0.0, 0.0)


class AreaAgent(Sweep[Point]):
    """A `Solver` whose problem is an `AreaProblem`, and whose result is an `AreaResult`."""

    SUMMARY, STEP = AreaSummary, AreaStep
    result: AreaResult | None
    _problem: AreaProblem
    _program: Program | None = None

    def start(self, problem: AreaProblem) -> Outbox:
        program = self._program
        if (
            program is None
            or program.network is not problem.network
            or program.structure != structure(problem)
        ):
            self._program = Program(problem)
            if program is None or program.layout != self._program.layout:
                self._kept.clear()
        assert self._program
        self._instance = Instance(self._program, problem)
        self._last: Linearisation | None = None  # at the present point
        self._aimed: Linearisation | None = None  # at the one before, with the step that led here
        self._elimination: Elimination | None = None
        self._length, self._damping, self._pace = 1.0, 0.0, ROUGH if problem.rough else FINE
        with np.errstate(all="ignore"):  # what overflows is found by its result
            return super().start(problem)

    def receive(self, sender: str, message: Message) -> Outbox:
        with np.errstate(all="ignore"):
            if type(message) is Shorten and sender == self._problem.parent:
                return self._shorten(message)
            return super().receive(sender, message)

    def _new_point(self, before: Point | None) -> Point:
        prices = self._instance.prices(self._conceded, self._control.violation_price)
        return self._instance.point(before, prices)

    def _concede(self, lower: int) -> np.ndarray | None:
        if self._last is None:
            return self._conceded
        exceeded = self._last.exceeded
        exceeded &= (np.arange(len(exceeded)) < len(self._instance.band)) == lower
        return exceeded if self._conceded is None else exceeded | self._conceded

    def _linearise(self, children: list[AreaSummary]) -> Linearisation | None:
        """None if the arithmetic has failed here or below, or a child's summary does not fit its joint."""
        self._children = dict(zip(self._problem.children, children, strict=True))
        joints, self._last = self._instance.program.kkt.joints, None
        if all(_fits(summary, len(joints[name])) for name, summary in self._children.items()):
            last = Linearisation(self._instance, self._point, self._children, self._damping)
            if math.hypot(*last.tally.sums()) < BROKEN:
                self._last = last
        return self._last

    def _safe_length(self, children: list[AreaSummary]) -> float:
        length, self._length = min([self._length, *(child.length for child in children)]), 1.0
        return length

    def _summarise(self, children: list[AreaSummary]) -> AreaSummary:
        length, self._elimination = self._safe_length(children), None
        try:
            if last := self._linearise(children):
                elimination, at = last.eliminate(), self._instance.program.kkt.boundary
                h, (g, m) = pack(elimination.schur), map(tuple, elimination.reduced.T.tolist())
                if math.hypot(*h, *g, *m) < BROKEN:
                    self._elimination = elimination
                    vectors = (
                        self._point.xi.view(float)[at],
                        w_block(last).view(float).ravel(),
                        last.gradients[0, at],
                    )
                    known, w, gradient = (tuple(vector.tolist()) for vector in vectors)
                    return AreaSummary(known, w, gradient, h, g, m, length, *last.tally.sums())
        except ArithmeticError:
            pass
        return BROKEN_SUMMARY._replace(length=length)  # the root shortens, starts again, or gives up

    def _lead(self, children: list[AreaSummary]) -> Outbox:
        if 0 < (length := self._safe_length(children)) < 1:
            return self._shorten(Shorten(length))
        last = self._linearise(children)
        return self._decide(last.tally if last else Tally(error=BROKEN))

    def _first_step(self, mu: float, keep: int) -> Outbox:
        assert self._last
        return self._step(self._last.solve(mu), np.zeros(0), mu, keep)

    def _descend(self, step: AreaStep) -> Outbox:
        at, w = self._instance.program.kkt.boundary, np.array(step.w)
        elimination, self._elimination = self._elimination, None
        with suppress(ArithmeticError):
            if elimination and len(w) == len(at):
                own = elimination.step(w - self._point.xi.view(float)[at], (1.0, step.mu))
                return self._step(own, w, step.mu, step.keep)
        return [(str(self._problem.parent), BROKEN_SUMMARY)]

    def _step(self, step: np.ndarray, w: np.ndarray, mu: float, keep: int) -> Outbox:
        kkt, last = self._instance.program.kkt, self._last
        if last is None or not step @ step < BROKEN:
            raise ArithmeticError
        if self._iterations - self._began <= EARLY_STEPS:
            self._damping = 0.0
        trust = EARLY_V_TRUST if self._iterations - self._began <= EARLY_STEPS else V_TRUST
        self._length, self._aimed = trust / max(last.aim(step.view(complex), mu), trust), last
        self._point = last.moved()
        xi = self._point.xi.view(float)
        xi[kkt.boundary] = w  # to the last digit
        steps = [(child, xi[kkt.joints[child]].tolist()) for child in self._problem.children]
        return self._send([(child, AreaStep(tuple(joint), mu, keep)) for child, joint in steps])

    def _shorten(self, order: Shorten) -> Outbox:
        if self._iterations - self._began > EARLY_STEPS:
            self._damping = min(max(2 * self._damping, LEAST_DAMPING), MOST_DAMPING)
        if self._aimed:
            self._point = self._aimed.moved(order.length)
        return self._pass_on(order)

    def _answer(self, status: Status, usable: bool) -> AreaResult:
        if usable and self._last:
            return answer(self._last, self._children, status, self._iterations)
        idle = {name: tuple(each.idle for each in own) for name, own in self._problem.resources.items()}
        return AreaResult(status, self._iterations, False, idle)


def _fits(summary: AreaSummary, size: int) -> bool:
    vectors = len(summary.known) == len(summary.gradient) == len(summary.g) == len(summary.m) == size
    return vectors and len(summary.h) == size * (size + 1) // 2
