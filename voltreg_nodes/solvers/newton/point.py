"""One bus's share of the iterate."""

from __future__ import annotations

import math

from ...grid.problem import BusProblem
from .device import Device
from .limit import ElasticLimit

COLD_V_SLACK = 0.05
COLD_V_PRICE = 0.1  # per unit of the bus's load
COLD_FLOW_PRICE = 0.01
V_SCALE = 0.002  # how far a wrong multiplier might move a squared voltage

Row = tuple[float, float, float]
"""(a, b, bound) for a·P + b·ℓ ≤ bound on a line, or a·P + b·Q ≤ bound at the source."""


class Point:
    """Cold, or a copy of `before` fitted to this problem."""

    __slots__ = (
        "devices",
        "flow_limits",
        "high",
        "low",
        "p",
        "parent_w",
        "q",
        "rows",
        "v",
        "y_p",
        "y_q",
        "y_v",
    )

    def __init__(self, problem: BusProblem, before: Point | None = None) -> None:
        self.v: float = problem.v_min_pu**2 if problem.line is None else before.v if before else 1.0
        self.p: float = before.p if before else 0.0  # flow into its line
        self.q: float = before.q if before else 0.0
        self.y_p: float = before.y_p if before else 0.0  # multipliers of c1 and c2, and −(that of c3)
        self.y_q: float = before.y_q if before else 0.0
        self.y_v: float = before.y_v if before else 0.0
        self.parent_w: tuple[float, float, float] = before.parent_w if before else (1.0, 0.0, 0.0)

        price = COLD_V_PRICE * (abs(problem.load) + 1e-4)
        self.low: ElasticLimit = before.low.copy() if before else ElasticLimit(COLD_V_SLACK, price, V_SCALE)
        self.high: ElasticLimit = before.high.copy() if before else ElasticLimit(COLD_V_SLACK, price, V_SCALE)

        resources = problem.resources
        if before and len(before.devices) == len(resources):
            self.devices: list[Device] = list(map(Device, resources, before.devices))
        else:
            self.devices = list(map(Device, resources))

        self.rows: list[Row] = _rows(problem)
        if before and before.rows == self.rows:
            self.flow_limits: list[ElasticLimit] = [limit.copy() for limit in before.flow_limits]
        else:
            sizes = [max(abs(bound), 1e-4) for *_, bound in self.rows]
            self.flow_limits = [ElasticLimit(size, COLD_FLOW_PRICE, size) for size in sizes]

    @property
    def elastic(self) -> list[ElasticLimit]:
        return [self.low, self.high, *self.flow_limits]


def _rows(problem: BusProblem) -> list[Row]:
    rows: tuple[Row, ...] = ()
    if line := problem.line:
        current = 0, 0.5 / line.max_current, line.max_current / 2  # scaled to read as |I| near its bound
        rows = (1, 0, line.max_flow), (-1, line.r, line.max_flow), (0, line.r, line.max_loss), current
    elif supply := problem.supply:
        rows = (1, 0, supply.p_max), (-1, 0, -supply.p_min), (0, 1, supply.q_max), (0, -1, -supply.q_min)
    return [row for row in rows if row[2] < math.inf]
