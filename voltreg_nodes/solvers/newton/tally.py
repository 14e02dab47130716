"""The sums that ride up the tree, from which the head judges progress."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Tally:
    pairs: int = 0  # of slack and multiplier
    gap: float = 0.0  # Σ slack × multiplier
    error: float = 0.0  # what the other optimality residuals may be worth in the objective
    residual: float = 0.0  # of the power flow equations and the limits, roughly in squared voltage
    cost: float = 0.0  # the objective's scale: losses, and a share of what resources cost
    penalty: float = 0.0  # on limits that are exceeded
    concave: int = 0  # lines with κ < 0, which void the certificate
