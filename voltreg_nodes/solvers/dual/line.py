"""A line's multipliers. Both ends keep them, and update them alike from the same two messages."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ...grid.problem import Branch
from ...scenario.dual_settings import DualSettings
from .messages import DualLine

VOLTAGE_TOLERANCE = 0.2  # of |V|², in units of the tolerance on flows
TYPICAL_PRICE = 0.1  # marginal loss, per unit of flow


@dataclass
class Line:
    """A view of the line is the first six numbers of a `DualLine`."""

    branch: Branch
    is_parent: bool  # this end is bus i
    limits: tuple[float, float, float, float]  # on W_ii, then on W_kk
    size: float  # a typical flow
    capacity: float  # all that the subtree could draw or give
    multipliers: np.ndarray
    steps: int  # taken so far; the t of a/√t
    fixed: DualLine | None = None
    difference: np.ndarray = field(default_factory=lambda: np.zeros(6))  # bus i's view less bus k's
    mean_difference: np.ndarray = field(default_factory=lambda: np.zeros(6))
    moved: float = 0.0

    def update(self, mine: DualLine, theirs: DualLine, t: int, settings: DualSettings) -> None:
        """λ[t+1] = λ[t] + α[t]·(W⁽ⁱ⁾ − W⁽ᵏ⁾)."""
        at_i, at_k = (mine, theirs) if self.is_parent else (theirs, mine)
        self.difference = np.subtract(at_i[:6], at_k[:6])
        self.mean_difference += newest_share(t) * (self.difference - self.mean_difference)
        if at_k.fixed:
            self.fixed, self.moved = at_k, 0.0
            return
        self.steps += 1
        step = settings.step / math.sqrt(self.steps) if settings.step_rule == "diminishing" else settings.step
        move = step * (self._scaled() if settings.scaling else self.difference[:4])
        self.multipliers, self.moved = self.multipliers + move, float(move @ move)

    def _scaled(self) -> np.ndarray:
        """Each difference as a share of its range, times a typical price."""
        w_ii, w_kk, _, _, p, q = self.difference
        range_ii, range_kk = self.limits[1] - self.limits[0], self.limits[3] - self.limits[2]
        voltages = (w_ii / range_ii if range_ii else 0.0, w_kk / range_kk if range_kk else 0.0)
        return TYPICAL_PRICE * np.array(
            [*(self.size * share for share in voltages), p / self.size, q / self.size]
        )

    def error(self, difference: np.ndarray, settings: DualSettings) -> float:
        """At most 1 if the ends agree."""
        w_ii, w_kk, _, _, p, q = difference.tolist()
        voltage = max(abs(w_ii), abs(w_kk)) / VOLTAGE_TOLERANCE
        return float(max(math.hypot(p, q) / self.size, voltage)) / settings.tolerance


def newest_share(t: int) -> float:
    """The weight of iterate t in an average that weighs iterates by about t³, and so forgets the start."""
    return 4 / (t + 3)
