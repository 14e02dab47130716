"""One DER on its own voltage: `voltvar`, which is also the fallback, and `ieee1547`."""

from __future__ import annotations

import math

import numpy as np

from ..grid.problem import BASE_KVA
from ..grid.resource import Resource, clamp
from ..scenario.ders import Inverter
from ..scenario.ieee1547 import CATEGORY_B, Ieee1547
from .local.ieee1547 import SETTLED_SHARE, SmartInverters
from .readings import Readings

VOLTAGES_PU, SHARES = np.transpose(CATEGORY_B.volt_var)
FULL_SHARE = float(SHARES[0])  # of rated kVA
RELEASE_SHARE = 0.05  # of the rating: how far a ceiling rises with each sample of the fallback


def curve(deviation_pu: float) -> float:
    """Reactive injection, as a share of rated kVA, at this distance above the curve's centre."""
    return float(np.interp(1 + deviation_pu, VOLTAGES_PU, SHARES))


class Standard:
    """A DER moves toward the curve with the standard's response, and less far each time it overshoots."""

    FIRST_DAMPING = 1.0

    def __init__(self, readings: Readings, der: int) -> None:
        self.settled = True
        self.limit_kw = math.inf  # a ceiling that holds whatever the sun does
        self._readings, self._der = readings, der
        self._damping, self._error = self.FIRST_DAMPING, 0.0

    def power(self, resource: Resource, held: complex | None, elapsed_s: float, now: float) -> complex:
        """What to order after the setpoint that is `held`, in per unit."""
        q = self._step(resource, held.imag if held else 0.0, self._deviation_pu(now), elapsed_s)
        return complex(resource.idle.real, q)

    def _centre_pu(self) -> float:
        readings = self._readings
        bus = readings.area.network.buses[readings.area.ders[self._der].bus]
        return (bus.v_min_pu + bus.v_max_pu) / 2 + readings.shift_pu if bus.held else 1.0

    def _deviation_pu(self, now: float) -> float:
        return self._readings.sensed(self._der, now).v_pu - self._centre_pu()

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
        weight = self._damping * (1 - 0.1 ** (elapsed_s / CATEGORY_B.volt_var_response_s))
        return clamp(q + weight * error, resource.q_min, resource.q_max)


class Smart(Standard):
    """An inverter is told to do what a smart one would do by itself. It needs no reading of the sun."""

    def __init__(self, readings: Readings, der: int, inverter: Inverter, settings: Ieee1547) -> None:
        super().__init__(readings, der)
        self._model = SmartInverters([inverter], settings)
        self._rated_kw = min(inverter.pv_kw or inverter.kva, inverter.kva)
        self._stepped_at: float | None = None

    def power(self, resource: Resource, held: complex | None, elapsed_s: float, now: float) -> complex:
        if self._stepped_at is not None and not self._readings.counted(now):
            elapsed_s = now - self._stepped_at
        model, sensed, self._stepped_at = self._model, self._readings.sensed(self._der, now), now
        model.centre_pu = np.array(self._centre_pu())
        v_mean, v_low, v_high, sun_kw = np.c_[
            [sensed.v_pu, sensed.v_low_pu, sensed.v_high_pu, self._rated_kw]
        ]
        kvar = float(model.step(v_mean, v_low, v_high, sun_kw, elapsed_s)[0].imag)
        share = float(model.limit[0])
        self.limit_kw = share * self._rated_kw if share < 1 - SETTLED_SHARE else math.inf
        self.settled = model.settled
        return complex(resource.idle.real, clamp(kvar / BASE_KVA, resource.q_min, resource.q_max))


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
