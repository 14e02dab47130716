"""A line's limits on forward flow, reverse flow and loss, enforced at its child's end by multipliers."""

from __future__ import annotations

from ...grid.problem import Branch
from ...grid.resource import clamp

VIOLATION_PRICE = 1e4  # per unit of |V|² or of power beyond a limit
LIMIT_TOLERANCE = 1e-6  # of power


class LineLimits:
    def __init__(self) -> None:
        self.prices = [0.0, 0.0, 0.0]
        self.excess = [0.0, 0.0, 0.0]
        self.urgency = 1.0  # multiplies the rate at which the prices move
        self._reviewed = 0.0

    def measure(self, line: Branch, p: float, loss: float) -> None:
        self.excess = [p - line.max_flow, loss - p - line.max_flow, loss - line.max_loss]

    def update(self, weight: float, loss_slope: float) -> list[float]:
        """Move the prices, and return them one move ahead. The flow needs an inertia of `weight` to match."""
        before, rates = self.prices, (weight / 2, weight / 2, weight / 2 / max(loss_slope, 1e-3) ** 2)
        self.prices = [
            clamp(price + rate * excess, 0.0, VIOLATION_PRICE)
            for price, rate, excess in zip(before, rates, self.excess, strict=True)
        ]
        return [2 * new - old for new, old in zip(self.prices, before, strict=True)]

    def review(self, stray: float) -> tuple[float, float]:
        """How far the limits are from settled if the flow may be off by `stray`, and their violation.

        An excess that has not shrunk since the last review becomes more urgent.
        """
        violation = error = pressing = 0.0
        for excess, price in zip(self.excess, self.prices, strict=True):
            if price == VIOLATION_PRICE and excess > 0:
                violation = max(violation, excess)
            else:
                pressing = max(pressing, excess)
                error = max(error, (abs(excess) if price else excess) + stray)
        if self.urgency > 1:  # its inertia may have hidden a drift
            error = max(error, 2 * LIMIT_TOLERANCE)
        stuck = pressing > LIMIT_TOLERANCE and pressing > 0.9 * self._reviewed > 0
        self.urgency, self._reviewed = min(3 * self.urgency, 1e9) if stuck else 1.0, pressing
        return error, violation
