"""The local volt-var curve of IEEE 1547-2018, category B: the baseline, and the fallback."""

from __future__ import annotations

import math

from ..grid.resource import Resource, clamp
from .readings import Readings

DEADBAND_PU = 0.02
SATURATION_PU = 0.08
FULL_SHARE = 0.44  # of rated kVA
RESPONSE_S = 5.0  # to nine tenths of a step, in open loop
SETTLED_SHARE = 1e-3
RELEASE_SHARE = 0.05  # of the rating: how far a ceiling rises with each sample of the fallback


def curve(deviation_pu: float) -> float:
    """Reactive injection, as a share of rated kVA, at this distance above the curve's centre."""
    depth = clamp((abs(deviation_pu) - DEADBAND_PU) / (SATURATION_PU - DEADBAND_PU), 0.0, 1.0)
    return -math.copysign(FULL_SHARE * depth, deviation_pu)


class Standard:
    """A DER moves toward the curve with the standard's response, and less far each time it overshoots."""

    FIRST_DAMPING = 1.0

    def __init__(self, readings: Readings, der: int) -> None:
        self.settled = True
        self._readings, self._der = readings, der
        self._damping, self._error = self.FIRST_DAMPING, 0.0

    def power(self, resource: Resource, held: complex | None, elapsed_s: float, now: float) -> complex:
        """What to order after the setpoint that is `held`, in per unit."""
        q = self._step(resource, held.imag if held else 0.0, self._deviation_pu(now), elapsed_s)
        return complex(resource.idle.real, q)

    def _deviation_pu(self, now: float) -> float:
        readings = self._readings
        bus = readings.area.network.buses[readings.area.ders[self._der].bus]
        centre = (bus.v_min_pu + bus.v_max_pu) / 2 + readings.shift_pu if bus.held else 1.0
        return readings.sensed(self._der, now).v_pu - centre

    def _step(self, resource: Resource, q: float, deviation_pu: float, elapsed_s: float) -> float:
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


class Fallback(Standard):
    """It takes over from an optimum, which may be far from the curve, so it lets go of that gently."""

    FIRST_DAMPING = 0.2  # the standard's first step overshoots the other limit on a weak feeder

    def power(self, resource: Resource, held: complex | None, elapsed_s: float, now: float) -> complex:
        bus = self._readings.area.ders[self._der].site.bus
        if held is None:  # a node that has restarted finds its inverter still under the last setpoint
            free = complex(math.inf, 0.0)
            held = free if bus.storage or bus.flexible else self._readings.der_power(self._der, free, now)
        power = super().power(resource, held, elapsed_s, now)
        if bus.inverter is None:
            return power
        return complex(
            clamp(held.real + RELEASE_SHARE * resource.s_max, resource.p_min, power.real), power.imag
        )

    def _deviation_pu(self, now: float) -> float:
        """Vars on one or two phases push another phase outward, so only the worst phase may have them."""
        area = self._readings.area
        lopsided = area.lopsided(area.ders[self._der])
        return (
            0.0
            if lopsided and not self._readings.at_worst_phase(self._der, now)
            else super()._deviation_pu(now)
        )
