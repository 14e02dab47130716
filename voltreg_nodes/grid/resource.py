"""Something at a bus whose power the optimiser chooses."""

from __future__ import annotations

import math
from dataclasses import dataclass


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@dataclass(frozen=True)
class Resource:
    """An injection p + jq, in per unit, inside a box and the circle p² + q² ≤ s_max².

    A side of the box may have no width. `idle` is what it gives when nobody commands it, and is feasible.
    """

    p_min: float
    p_max: float
    q_min: float = 0.0
    q_max: float = 0.0
    s_max: float = math.inf
    price: float = 0.0  # in lost power per unit of p; negative for PV, which is costly to curtail
    idle: complex = 0j

    def cost(self, power: complex) -> float:
        return self.price * (power.real - self.idle.real)

    def clip(self, power: complex) -> complex:
        """What it delivers when asked for `power`. On the circle, reactive power has priority."""
        room = math.sqrt(max(self.s_max**2 - clamp(0.0, self.p_min, self.p_max) ** 2, 0.0))
        q = clamp(clamp(power.imag, -room, room), self.q_min, self.q_max)
        room = math.sqrt(max(self.s_max**2 - q * q, 0.0))
        return complex(clamp(clamp(power.real, -room, room), self.p_min, self.p_max), q)
