"""`newton` at one bus of a balanced feeder."""

from __future__ import annotations

import math

from ...grid.problem import BusProblem
from ...grid.resource import clamp
from ..interface import BusResult, Outbox, Status
from .balance import Balance
from .line import Elimination
from .messages import Step, Summary
from .point import Point
from .schedule import BROKEN
from .source import Supply
from .sweep import Sweep

V_TRUST = 1.1  # largest factor by which a squared voltage may change in one step
BROKEN_SUMMARY = Summary._make([0] * len(Summary._fields))._replace(error=BROKEN)


class Agent(Sweep[Point]):
    SUMMARY, STEP = Summary, Step
    _problem: BusProblem
    _line: Elimination | None = None

    def _new_point(self, before: Point | None) -> Point:
        point = Point(self._problem, before)
        if self._stage:
            for limit, conceded in zip(point.elastic, self._conceded, strict=True):
                limit.reprice(self._control.violation_price / 2 if conceded else None)
        return point

    def _concede(self, lower: int) -> list[bool]:
        point = self._point
        return [
            limit.conceded or (limit.exceeded and (limit is point.low) == lower) for limit in point.elastic
        ]

    def _summarise(self, children: list[Summary]) -> Summary:
        problem, point, self._line = self._problem, self._point, None
        assert problem.line
        balance = Balance(problem, point.v, point.y_p, point.y_q, children)
        tally = balance.tally
        try:
            for device in point.devices:
                device.linearise(point.y_p, point.y_q, balance)
            balance.n_v += point.high.linearise(point.v - problem.v_max_pu**2, tally)
            others = tally.penalty
            balance.n_v -= point.low.linearise(problem.v_min_pu**2 - point.v, tally)
            tally.under += tally.penalty - others
            balance.a += point.high.d + point.low.d
            line = Elimination(problem.line, point, balance)
            if math.hypot(*line.summary) < BROKEN:
                self._line = line
                return line.summary
        except ArithmeticError:
            pass
        return BROKEN_SUMMARY  # the source starts again, or gives up

    def _lead(self, children: list[Summary]) -> Outbox:
        point, self._line = self._point, None
        balance = Balance(self._problem, point.v, point.y_p, point.y_q, children)
        self._supply = Supply(point, balance)
        return self._decide(balance.tally)

    def _first_step(self, mu: float, keep: int) -> Outbox:
        point = self._point
        self._supply.step(point, mu)
        if not math.hypot(point.y_p, point.y_q, mu) < BROKEN:
            raise ArithmeticError
        return self._pass_on(Step(point.v, point.y_p, point.y_q, mu, keep))

    def _descend(self, step: Step) -> Outbox:
        point, (w_pp, parent_p, parent_q, mu, keep) = self._point, step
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

    def _answer(self, status: Status, usable: bool) -> BusResult:
        point = self._point
        if not usable:
            idle = tuple(resource.idle for resource in self._problem.resources)
            return BusResult(status, self._iterations, 0.0, 0j, 0j, idle, False)
        dispatch = tuple(device.resource.clip(complex(device.p, device.q)) for device in point.devices)
        w = complex(self._line.summary.w_re, self._line.summary.w_im) if self._line else 0j
        return BusResult(status, self._iterations, point.v, w, complex(point.p, point.q), dispatch, True)


def _trusted(v: float, before: float) -> float:
    return clamp(v, before / V_TRUST, before * V_TRUST)
