"""One bus's part in `admm`.

A tree's buses fall into two sets, with every line between them, and these are ADMM's two blocks. So an
iteration is one message each way on each line. After every run of iterations a review goes up the tree and
an order comes down.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...grid.problem import BusProblem
from ...scenario.settings import Control
from ..interface import STATUSES, BusResult, Status
from ..lockstep import Lockstep, Steps, own_scale, typical_flow, w_entry
from .line import LineEnd
from .local import Local, Pull, Source
from .messages import AdmmOpen, AdmmOrder, AdmmSurvey
from .review import decide, merge, review_line, review_source

FIRST_WEIGHTS = (0.3, 10.0)  # on flow and on voltage, for a feeder of unit size
MAX_RUNS = 150


class Agent(Lockstep):
    def __init__(self, control: Control) -> None:
        super().__init__()
        self._control = control
        self._past: tuple[Local, LineEnd] | None = None

    def run(self, problem: BusProblem) -> Steps[BusResult]:
        below = yield from self.hear(problem.children)
        if problem.parent is None:
            return (yield from self._lead(problem, below))
        return (yield from self._follow(problem, problem.parent, below))

    def _lead(self, problem: BusProblem, below: Sequence[AdmmSurvey]) -> Steps[BusResult]:
        source, survey = Source(problem), _survey(problem, below)
        self._past = None
        if not below:
            return BusResult(Status.OPTIMAL, 0, source.v, 0j, 0j, tuple(source.dispatch), True)
        fixed = sum(child.fixed for child in below)
        size = typical_flow(fixed, survey.reach, fixed) or 1.0
        ends = self._open(problem, below, AdmmOpen(1, fixed, size, source.v, 0.0, 0.0))
        length = survey.height + 10  # long enough for news to cross the feeder and come back
        limit = self._control.max_iterations or MAX_RUNS * length
        order, done = AdmmOrder(-1, min(length, limit), *FIRST_WEIGHTS), 0
        while order.status < 0:
            yield from self._iterate(source, ends, order, leads=True)
            done += order.iterations
            review = review_source(source, merge((yield from self.hear(problem.children))))
            order = decide(review, order, size, min(max(length, done // 20), limit - done))
        return self._finish(source, order, done, 0j)

    def _follow(self, problem: BusProblem, parent: str, below: Sequence[AdmmSurvey]) -> Steps[BusResult]:
        assert problem.line is not None
        survey, past, self._past = _survey(problem, below), self._past, None
        if past and past[0].problem.parent == parent:
            survey = past[1].resume(survey)
        else:
            past = None
        opening: AdmmOpen = yield from self.ask(parent, survey)
        own = LineEnd(problem.line, survey, opening, is_parent=False)
        local = past[0] if past else Local(problem, own.flow, own.w_ii, -own.flow_slope)
        local.pose(problem)
        price, leads = local.price, not opening.leads
        opening = AdmmOpen(int(leads), opening.fixed, opening.size, local.v, price.real, price.imag)
        ends = {parent: own, **self._open(problem, below, opening)}

        (order,), done = (yield from self.hear([parent])), 0
        while order.status < 0:
            yield from self._iterate(local, ends, order, leads)
            done += order.iterations
            review = review_line(local, own, merge((yield from self.hear(problem.children))))
            order = yield from self.ask(parent, review)
        if self._control.hot_start and STATUSES[order.status].solved:
            self._past = local, own
        return self._finish(local, order, done, w_entry(problem.line, local.w_ii, local.flow))

    def _open(
        self, problem: BusProblem, below: Sequence[AdmmSurvey], opening: AdmmOpen
    ) -> dict[str, LineEnd]:
        ends = {}
        for (child, line), survey in zip(problem.children.items(), below, strict=True):
            self.send(child, opening)
            ends[child] = LineEnd(line, survey, opening, is_parent=True)
        return ends

    def _iterate(
        self, local: Local | Source, ends: Mapping[str, LineEnd], order: AdmmOrder, leads: bool
    ) -> Steps[None]:
        """Pass the order on, and carry it out."""
        parent, children = local.problem.parent, {name: ends[name] for name in local.problem.children}
        for child in children:
            self.send(child, order)
        for end in ends.values():
            end.restart(order)
        give = sum(1 / end.pull.flow_weight for end in children.values())
        stiffness = sum(end.pull.voltage_weight for end in children.values())

        for k in range(order.iterations):
            if not leads:
                yield from self._listen(ends, 0.0)
            flow, voltage = 0j, 0.0
            for end in children.values():
                flow += end.pull.flow
                voltage += end.pull.voltage * end.pull.voltage_weight / stiffness
            down = Pull(flow, 1 / give if children else math.inf, voltage, stiffness)
            if isinstance(local, Source):
                local.step(down)
            elif parent is not None:
                local.step(ends[parent].pull, down)
                self.send(parent, ends[parent].tell(local.flow, local.w_ii))
            for child, end in children.items():
                self.send(child, end.tell(end.pull.flow - local.price / end.pull.flow_weight, local.v))
            if leads:
                yield from self._listen(ends, 1 / (k + 2))
        for end in children.values():
            end.agree()

    def _listen(self, ends: Mapping[str, LineEnd], anchoring: float) -> Steps[None]:
        for end, message in zip(ends.values(), (yield from self.hear(ends)), strict=True):
            end.hear(message, anchoring)

    def _finish(self, local: Local | Source, order: AdmmOrder, iterations: int, w: complex) -> BusResult:
        for child in local.problem.children:
            self.send(child, order)
        status = STATUSES[order.status]
        usable = status is not Status.NOT_CONVERGED
        return BusResult(status, iterations, local.v, w, local.flow, tuple(local.dispatch), usable)


def _survey(problem: BusProblem, below: Sequence[AdmmSurvey]) -> AdmmSurvey:
    demand = problem.load - 1j * problem.shunt - sum(resource.idle for resource in problem.resources)
    fixed, reach = own_scale(problem)
    return AdmmSurvey(
        max((child.height + 1 for child in below), default=0),
        fixed + sum(child.fixed for child in below),
        reach + sum(child.reach for child in below),
        demand.real + sum(child.p for child in below),
        demand.imag + sum(child.q for child in below),
    )
