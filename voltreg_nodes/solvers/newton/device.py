"""A resource's variables and limits, which eliminate to a 2×2 response to its bus's prices."""

from __future__ import annotations

import math

from ...grid.resource import Resource, clamp
from .balance import Balance
from .limit import Limit

NARROW = 1e-6  # a range this small, a watt, is a fixed value: its limits would be too stiff to solve for
COLD_PRICE = 0.05  # first guess of each limit's multiplier
COST_SHARE = 0.1  # of a resource's cost in the objective's scale, so that losses stay accurate beside it


class Device:
    """Starts from `before` if that had the same limits, and otherwise from the middle of its range."""

    __slots__ = ("_box", "_circle", "_p_limits", "_q_limits", "_response", "_shape", "p", "q", "resource")
    _box: tuple[float, float, float, float]
    _shape: tuple[bool, bool, bool]

    def __init__(self, resource: Resource, before: Device | None = None) -> None:
        self.resource = resource
        self._box, self._shape = (
            (before._box, before._shape) if before and before.resource is resource else outline(resource)
        )
        p_min, p_max, q_min, q_max = self._box
        if before and before._shape == self._shape:
            self.p: float = before.p
            self.q: float = before.q
            self._p_limits: list[Limit] = [limit.copy() for limit in before._p_limits]
            self._q_limits: list[Limit] = [limit.copy() for limit in before._q_limits]
            self._circle: Limit | None = before._circle and before._circle.copy()
            return
        bounds_p, bounds_q, circle = self._shape
        self.p, self.q = (p_min + p_max) / 2, (q_min + q_max) / 2
        self._p_limits = _sides(p_max - p_min) if bounds_p else []
        self._q_limits = _sides(q_max - q_min) if bounds_q else []
        self._circle = Limit(resource.s_max / 3, COLD_PRICE, resource.s_max) if circle else None

    def linearise(self, y_p: float, y_q: float, balance: Balance) -> None:
        """Move back inside the limits, and add the response at that point to `balance`."""
        resource, tally, circle = self.resource, balance.tally, self._circle
        p_min, p_max, q_min, q_max = self._box
        p, q = clamp(self.p, p_min, p_max), clamp(self.q, q_min, q_max)
        g_p: complex = resource.price + y_p
        g_q: complex = y_q
        h_pp = h_pq = h_qq = bend = 0.0
        if circle:  # (p² + q² − s²)/2s ≤ 0
            s = resource.s_max
            if (size := math.hypot(p, q)) > s:
                p, q = p * s / size, q * s / size
                tally.residual += max(p_min - p, p - p_max, q_min - q, q - q_max, 0.0)
            cos, sin = p / s, q / s
            z, bend = circle.linearise((p * cos + q * sin - s) / 2, tally), circle.z / s
            g_p, g_q = g_p + z * cos, g_q + z * sin
            h_pp, h_pq, h_qq = bend + circle.d * cos * cos, circle.d * cos * sin, bend + circle.d * sin * sin
        if self._p_limits:
            low, high = self._p_limits
            g_p += high.linearise(p - p_max, tally) - low.linearise(p_min - p, tally)
            h_pp += low.d + high.d
        if self._q_limits:
            low, high = self._q_limits
            g_q += high.linearise(q - q_max, tally) - low.linearise(q_min - q, tally)
            h_qq += low.d + high.d
        if circle:
            det = max(h_pp * h_qq - h_pq * h_pq, bend * max(h_pp, h_qq))  # a bound that survives rounding
            c_pp, c_pq, c_qq = h_qq / det, -h_pq / det, h_pp / det
        else:
            c_pp, c_pq, c_qq = 1 / h_pp if h_pp else 0.0, 0.0, 1 / h_qq if h_qq else 0.0
        dp, dq = -c_pp * g_p - c_pq * g_q, -c_pq * g_p - c_qq * g_q
        self.p, self.q, self._response = p, q, (dp, dq, c_pp, c_pq, c_qq)
        balance.p -= p
        balance.q -= q
        balance.n_p += p + dp
        balance.n_q += q + dq
        balance.c_pp += c_pp
        balance.c_pq += c_pq
        balance.c_qq += c_qq
        tally.cost += COST_SHARE * abs(resource.price * (p - resource.idle.real))

    def step(self, dy_p: float, dy_q: float, mu: float) -> None:
        free_p, free_q, c_pp, c_pq, c_qq = self._response
        dp = free_p.real + mu * free_p.imag - c_pp * dy_p - c_pq * dy_q
        dq = free_q.real + mu * free_q.imag - c_pq * dy_p - c_qq * dy_q
        if self._circle:
            self._circle.step((self.p * dp + self.q * dq) / self.resource.s_max, mu)
        if self._p_limits:
            self._p_limits[0].step(-dp, mu)
            self._p_limits[1].step(dp, mu)
        if self._q_limits:
            self._q_limits[0].step(-dq, mu)
            self._q_limits[1].step(dq, mu)
        self.p += dp
        self.q += dq


def _sides(width: float) -> list[Limit]:
    return [Limit(width / 2, COLD_PRICE, width), Limit(width / 2, COLD_PRICE, width)]


def outline(resource: Resource) -> tuple[tuple[float, float, float, float], tuple[bool, bool, bool]]:
    """The box, and which of its p sides, its q sides and the circle can bind."""
    p_min, p_max, q_min, q_max, s = (
        resource.p_min,
        resource.p_max,
        resource.q_min,
        resource.q_max,
        resource.s_max,
    )
    if p_max - p_min < NARROW:
        p_min = p_max = clamp(resource.idle.real, p_min, p_max)
    circle = math.hypot(max(-p_min, p_max), max(-q_min, q_max)) > s
    if circle and p_max - p_min < NARROW:
        room = math.sqrt(max(s * s - p_max * p_max, 0.0))
        q_min, q_max, circle = clamp(q_min, -room, room), clamp(q_max, -room, room), False
    elif circle and q_max - q_min < NARROW:
        room = math.sqrt(max(s * s - q_max * q_max, 0.0))
        p_min, p_max, circle = clamp(p_min, -room, room), clamp(p_max, -room, room), False
    bounds_q = q_max - q_min >= NARROW and not (circle and q_min <= -s and q_max >= s)
    return (p_min, p_max, q_min, q_max), (p_max - p_min >= NARROW, bounds_q, circle)
