"""The sums that ride up the tree, from which the root judges progress."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Tally:
    pairs: int = 0  # of slack and multiplier
    gap: float = 0.0  # Σ slack × multiplier
    error: float = 0.0  # what the other optimality residuals may be worth in the objective
    residual: float = 0.0  # of the power flow equations and the limits, roughly in squared voltage
    cost: float = 0.0  # the objective's scale: losses, and a share of what resources cost
    penalty: float = 0.0  # on limits that are exceeded and not conceded
    concave: int = 0  # lines with κ < 0, which void the certificate
    under: float = 0.0  # the part of `penalty` that is on lower voltage limits
    conceded: float = 0.0  # the price of the conceded limits' excess

    def add(
        self,
        pairs: int,
        gap: float,
        error: float,
        residual: float,
        cost: float,
        penalty: float,
        concave: int,
        under: float,
        conceded: float,
    ) -> None:
        """Add a subtree's."""
        self.pairs += pairs
        self.gap += gap
        self.error += error
        self.residual += residual
        self.cost += cost
        self.penalty += penalty
        self.concave += concave
        self.under += under
        self.conceded += conceded

    def sums(self) -> tuple[int, float, float, float, float, float, int, float, float]:
        """The fields, in their order."""
        progress = self.pairs, self.gap, self.error, self.residual, self.cost
        return *progress, self.penalty, self.concave, self.under, self.conceded
