"""The local volt-var curve of IEEE 1547-2018, category B: the baseline, and the fallback."""

from __future__ import annotations

import math

from ..grid.resource import Resource, clamp

DEADBAND_PU = 0.02
SATURATION_PU = 0.08
FULL_SHARE = 0.44  # of rated kVA
RESPONSE_S = 5.0  # to nine tenths of a step, in open loop
GENTLE = 0.2  # of the standard's first step, which on a weak feeder overshoots the other limit
SETTLED_SHARE = 1e-3


def curve(deviation_pu: float) -> float:
    """Reactive injection, as a share of rated kVA, at this distance above the curve's centre."""
    depth = clamp((abs(deviation_pu) - DEADBAND_PU) / (SATURATION_PU - DEADBAND_PU), 0.0, 1.0)
    return -math.copysign(FULL_SHARE * depth, deviation_pu)


class VoltVar:
    """Moves toward the curve with the standard's response, and less far each time that it overshoots."""

    def __init__(self, gentle: bool = False) -> None:
        self.settled = True
        self._damping, self._error = GENTLE if gentle else 1.0, 0.0

    def step(self, resource: Resource, q: float, deviation_pu: float, elapsed_s: float) -> float:
        """The next reactive injection after `q`, in per unit."""
        rating = resource.s_max
        if math.isinf(rating):  # limits given directly: the curve spans them
            rating = max(-resource.q_min, resource.q_max) / FULL_SHARE
        error = clamp(rating * curve(deviation_pu), resource.q_min, resource.q_max) - q
        overshot = error * self._error < 0 and abs(error) > 0.5 * abs(self._error)
        self._damping = max(self._damping / 2, 0.01) if overshot else min(self._damping * 1.2, 1.0)
        self._error = error
        self.settled = abs(error) <= SETTLED_SHARE * rating
        weight = self._damping * (1 - 0.1 ** (elapsed_s / RESPONSE_S))
        return clamp(q + weight * error, resource.q_min, resource.q_max)
