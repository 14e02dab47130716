"""The sweep: summaries go up the tree, steps come down."""

from __future__ import annotations

import math

from ...grid.problem import BusProblem
from ...grid.resource import clamp
from ...scenario.settings import Control
from ..interface import STATUSES, BusResult, Message, Outbox, Status
from .balance import Balance
from .line import Elimination
from .messages import Finish, Restart, Step, Summary
from .point import Point
from .schedule import BROKEN, Schedule
from .source import Supply

MAX_ITERATIONS = 200
V_TRUST = 1.1  # largest factor by which a squared voltage may change in one step
BROKEN_SUMMARY = Summary._make([0] * len(Summary._fields))._replace(error=BROKEN)


class Agent:
    def __init__(self, control: Control) -> None:
        self.result: BusResult | None = None
        self._control = control
        self._kept: Point | None = None

    def start(self, problem: BusProblem) -> Outbox:
        self._problem, self.result, self._iterations = problem, None, 0
        self._heard: dict[str, Summary] = {}
        self._line: Elimination | None = None
        hot = self._kept if self._control.hot_start else None
        self._point = Point(problem, hot)
        if problem.line is None:
            self._schedule = Schedule(hot is not None, self._control.max_iterations or MAX_ITERATIONS)
        return [] if problem.children else self._ascend()

    def receive(self, sender: str, message: Message) -> Outbox:
        kind, children = type(message), self._problem.children
        if kind is Summary and sender in children:
            self._heard[sender] = message
            return self._ascend() if len(self._heard) == len(children) else []
        if kind is Summary or sender != self._problem.parent:
            return []
        return self._descend(message) if kind is Step else self._obey(message)

    def _ascend(self) -> Outbox:
        """Every child has reported: linearise, and report in turn."""
        problem, point, heard = self._problem, self._point, self._heard
        self._heard, self._line, summary = {}, None, BROKEN_SUMMARY
        balance = Balance(problem, point.v, point.y_p, point.y_q, map(heard.__getitem__, problem.children))
        if problem.line is None or problem.parent is None:
            return self._lead(balance)
        try:
            for device in point.devices:
                device.linearise(point.y_p, point.y_q, balance)
            balance.n_v += point.high.linearise(point.v - problem.v_max_pu**2, balance.tally)
            balance.n_v -= point.low.linearise(problem.v_min_pu**2 - point.v, balance.tally)
            balance.a += point.high.d + point.low.d
            line = Elimination(problem.line, point, balance)
            if math.hypot(*line.summary) < BROKEN:
                self._line, summary = line, line.summary
        except ArithmeticError:
            pass  # the head sees BROKEN, and starts again or gives up
        return [(problem.parent, summary)]

    def _lead(self, balance: Balance) -> Outbox:
        """At the source: stop, start again, or choose μ and take the first step."""
        point, schedule = self._point, self._schedule
        try:
            supply = Supply(point, balance)
            if order := schedule.verdict(balance.tally, self._iterations):
                return self._obey(order)
            mu, keep = schedule.next_barrier(balance.tally)
            self._count(keep)
            supply.step(point, mu)
            if math.hypot(point.y_p, point.y_q, mu) < BROKEN:
                return self._pass_on(Step(point.v, point.y_p, point.y_q, mu, int(keep)))
        except ArithmeticError:
            pass
        return self._obey(Finish(Status.NOT_CONVERGED.code))

    def _descend(self, step: Step) -> Outbox:
        point, (w_pp, parent_p, parent_q, mu, keep) = self._point, step
        self._count(keep)
        try:
            if self._line is None:
                raise ArithmeticError
            dv, dy_p, dy_q = self._line.step(point, (w_pp, parent_p, parent_q), mu)
            point.high.step(dv, mu)
            point.low.step(-dv, mu)
            for device in point.devices:
                device.step(dy_p, dy_q, mu)
            step = Step(point.v + dv, point.y_p + dy_p, point.y_q + dy_q, mu, keep)
            if not math.hypot(*step) < BROKEN:
                raise ArithmeticError
        except ArithmeticError:
            return [(str(self._problem.parent), BROKEN_SUMMARY)]
        point.v, point.y_p, point.y_q = _trusted(step.w_pp, point.v), step.y_p, step.y_q
        point.parent_w = _trusted(w_pp, point.parent_w[0]), parent_p, parent_q
        return self._pass_on(step)

    def _count(self, keep: int) -> None:
        self._iterations += 1
        if keep:
            self._kept = Point(self._problem, self._point)

    def _obey(self, order: Restart | Finish) -> Outbox:
        problem, point = self._problem, self._point
        if isinstance(order, Restart):
            self._point, self._kept = Point(problem), None
            return self._pass_on(order)
        status = STATUSES[order.status] if 0 <= order.status < len(STATUSES) else Status.NOT_CONVERGED
        usable = status.solved or status is Status.LIMITS_UNREACHABLE
        if usable:
            dispatch = tuple(device.resource.clip(complex(device.p, device.q)) for device in point.devices)
            w = complex(self._line.summary.w_re, self._line.summary.w_im) if self._line else 0j
            self.result = BusResult(
                status, self._iterations, point.v, w, complex(point.p, point.q), dispatch, True
            )
        else:
            idle = tuple(resource.idle for resource in problem.resources)
            self.result, self._kept = BusResult(status, self._iterations, 0.0, 0j, 0j, idle, False), None
        return [(child, order) for child in problem.children]

    def _pass_on(self, message: Step | Restart) -> Outbox:
        return [(child, message) for child in self._problem.children] or self._ascend()


def _trusted(v: float, before: float) -> float:
    return clamp(v, before / V_TRUST, before * V_TRUST)
