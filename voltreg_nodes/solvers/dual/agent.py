"""One bus's part in Algorithm 1.

In each iteration a bus solves its subproblem, swaps W entries with each neighbour and updates their line's
multipliers. Every few iterations a review goes up the tree and an order comes down, so all stop together.
"""

from __future__ import annotations

import math

import numpy as np

from ...grid.problem import BASE_KVA, Branch, BusProblem
from ...scenario.settings import Control
from ..interface import STATUSES, BusResult, Status
from ..lockstep import Lockstep, Steps, combine, own_scale, typical_flow
from .line import Line
from .local import NOTES, Fault, Local
from .messages import DualHello, DualOrder, DualReview

MAX_ITERATIONS = 300  # as in the paper
REVIEW_EVERY = 10
HOT_STEPS = 25  # where a hot start resumes a/√t; the first steps are long enough to spoil good multipliers
DUALITY_GAP = 1e-3  # relative


class Agent(Lockstep):
    def __init__(self, control: Control) -> None:
        super().__init__()
        self._control, self._settings = control, control.dual
        self._past: dict[str, Line] = {}  # its own line as the last solve left it, by parent

    def run(self, problem: BusProblem) -> Steps[BusResult]:
        if problem.parent is None and not problem.children:
            idle = tuple(resource.idle for resource in problem.resources)
            return BusResult(Status.OPTIMAL, 0, problem.v_min_pu**2, 0j, 0j, idle, True)
        lines = yield from self._meet(problem)
        local, t = Local(problem, lines, self._settings), 0
        local.solve()
        while (order := (yield from self._review(local, t))).status < 0:
            for _ in range(order.iterations):
                if (t := t + 1) > 1:
                    local.solve()
                mine = {name: local.tell(name) for name in lines}
                for name, message in mine.items():
                    self.send(name, message)
                local.learn(mine, dict(zip(lines, (yield from self.hear(lines)), strict=True)), t)
        if self._control.hot_start and problem.parent is not None:
            self._past = {problem.parent: lines[problem.parent]}
        return self._result(local, order, t)

    def _meet(self, problem: BusProblem) -> Steps[dict[str, Line]]:
        below: list[DualHello] = yield from self.hear(problem.children)
        fixed, reach = own_scale(problem)
        feeder = sum(child.fixed for child in below)
        limits = (problem.v_min_pu**2, problem.v_max_pu**2)
        lines = {}
        if problem.parent is not None and problem.line is not None:
            reach += sum(child.reach for child in below)
            up = DualHello(*limits, fixed + feeder, reach)
            if past := self._past.get(problem.parent):
                up = DualHello._make([*up[:4], min(past.steps, HOT_STEPS), *past.multipliers.tolist()])
            down = yield from self.ask(problem.parent, up)
            lines[problem.parent], feeder = _line(problem.line, False, up, down), down.fixed
        down = DualHello(*limits, feeder, 0.0)
        for (child, branch), up in zip(problem.children.items(), below, strict=True):
            self.send(child, down)
            lines[child] = _line(branch, True, up, down)
        return lines

    def _review(self, local: Local, t: int) -> Steps[DualOrder]:
        problem = local.problem
        review = combine([local.review(), *(yield from self.hear(problem.children))], "entries")
        if problem.parent is None:
            order = self._decide(review, t)
        else:
            order = yield from self.ask(problem.parent, review)
        for child in problem.children:
            self.send(child, order)
        return order

    def _decide(self, review: DualReview, t: int) -> DualOrder:
        settings, left = self._settings, (self._control.max_iterations or MAX_ITERATIONS) - t
        # Latest answers that agree are optimal as they stand. Averages must also come near the dual bound.
        near = abs(review.mean_cost - review.value) <= DUALITY_GAP * abs(review.mean_cost)
        mean_agrees = settings.averaging and review.mean_error <= 1 and near and review.mean_gap <= 1
        agrees = t > 0 and (review.error <= 1 or mean_agrees)
        averaged = settings.averaging and review.error > 1 and review.mean_error < review.error
        measure = review.entries if settings.stop == "entries" else math.sqrt(review.moved)
        stops = agrees if settings.stop == "flows" else t > 0 and measure < settings.delta
        if review.fault:
            status = Status.LIMITS_UNREACHABLE if review.fault == Fault.INFEASIBLE else Status.NOT_CONVERGED
            return DualOrder(status.code, 0, 0, 0.0)
        if left and not stops:
            return DualOrder(-1, min(left, REVIEW_EVERY), 0, 0.0)
        if not agrees:
            status = Status.NOT_CONVERGED
        elif not averaged and review.gap > 1:
            status = Status.NOT_CONVERGED if review.restricted else Status.RELAXATION_INEXACT
        else:
            status = Status.LOCALLY_OPTIMAL if review.restricted else Status.OPTIMAL
        return DualOrder(status.code, 0, int(averaged), review.mean_error if averaged else review.error)

    def _result(self, local: Local, order: DualOrder, t: int) -> BusResult:
        problem, status = local.problem, STATUSES[order.status]
        answer, note = local.mean if order.averaged else local.latest, NOTES.get(local.fault, "")
        dispatch = local.dispatch(answer) if t else tuple(resource.idle for resource in problem.resources)
        v, w, flow = float(answer[0]), 0j, complex(answer[2], answer[3] + problem.shunt * answer[0])
        if problem.parent is not None:
            line, view = local.lines[problem.parent], local.view(answer, problem.parent)
            w, flow = complex(*view[2:4]), complex(*view[4:6])
            apart = line.mean_difference if order.averaged else line.difference
            if order.worst_error > 1 and line.error(apart, self._settings) >= max(1, order.worst_error / 2):
                note = (
                    f"the ends of its line from {problem.parent} never agreed: they differ by "
                    f"{math.hypot(*apart[4:]) * BASE_KVA:.3g} kVA, and by {max(abs(apart[:2])):.2g} in |V|²"
                )
        return BusResult(status, t, v, w, flow, dispatch, status.solved, note)


def _line(branch: Branch, is_parent: bool, up: DualHello, down: DualHello) -> Line:
    """Both ends work it out alike, from the same two messages."""
    least = 1e-3 * down.fixed or 1e-6
    size, capacity = typical_flow(up.fixed, up.reach, down.fixed), up.fixed + up.reach
    limits = (down.v_min, down.v_max, up.v_min, up.v_max)
    return Line(
        branch, is_parent, limits, max(size, least), max(capacity, least), np.array(up[-4:]), up.steps
    )
