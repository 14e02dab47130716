"""The rule that an inverter follows between two solves, from its own sun and voltage alone.

With s its available PV and v its voltage, it gives

    p = P(s) − u·kva        q = Q(s) − u·kva        u = over − under
    over  ← max(0, over  + g·(v − v_max)/reach)
    under ← max(0, under + g·(v_min − v)/reach)

P and Q join the optima that were found for several suns. `reach` is how far v moves when u is 1 at every
inverter of the feeder, so with g ≤ 1 all of them together never more than undo an excess.
docs/theory/laws.md has the argument.

A rising sun waits under a ceiling until the vars have followed it. Nothing can hold a falling sun up, so the
law answers it as it will be at the next sample, if it goes on falling as it did since the last.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..grid.resource import clamp
from .area_messages import Sensed

RESPONSE_S = 2.5  # time constant of the answer to a voltage beyond its limit
LONGEST_LEAD_S = 5.0  # no further ahead does a fall of the sun say anything
LEAST_HEADROOM = 0.01  # share of the rating that a ceiling leaves above the sun, so that more sun shows
JUMP = 0.1  # share of the rating: after such a step in vars, the next voltage may be read half way there
CURTAILED = 1e-5  # share of the rating below the available PV from which an inverter counts as curtailed


class Knot(NamedTuple):
    """The optimum under one sun."""

    der: int
    pv_kw: float  # available
    p_kw: float
    q_kvar: float


class Law(NamedTuple):
    der: int
    kva: float
    v_min_pu: float  # on its own voltmeter
    v_max_pu: float
    on_mean: int  # 1 if those bind the mean over phases, and 0 if they bind each phase
    reach_pu: float  # 0 if it is not known, and then the voltage is ignored
    p_min_kw: float
    p_max_kw: float
    q_min_kvar: float
    q_max_kvar: float


class Laws(NamedTuple):
    """Node to DER node, after its setpoints. They last until those expire or are replaced."""

    rows: tuple[Law, ...]
    knots: tuple[Knot, ...]


class Follower:
    def __init__(self, law: Law, knots: Sequence[Knot], before: Follower | None = None) -> None:
        self.law = law
        ordered = sorted(knots)
        self._suns = [knot.pv_kw for knot in ordered]
        self._powers = [complex(knot.p_kw, knot.q_kvar) for knot in ordered]
        self._over = self._under = 0.0
        self._jump_kvar = 0.0
        self._pv_kw: float = before._pv_kw if before else 0.0
        self._fall_kw: float = before._fall_kw if before else 0.0
        self._q_kvar: float = before._q_kvar if before else 0.0  # what it last answered
        self._read_kvar: float = before._read_kvar if before else 0.0  # and had, when the voltage was read

    def step(self, sensed: Sensed, elapsed_s: float, response_s: float = RESPONSE_S) -> complex:
        """A ceiling in kW and reactive power in kvar, within the kVA circle at this sun.

        Call it only when its answer can be applied. `response_s` must exceed the device's own time constant.
        """
        law, pv_kw = self.law, max(sensed.pv_kw, 0.0)
        if elapsed_s:
            self._fall_kw = max(self._pv_kw - pv_kw, 0.0) * min(LONGEST_LEAD_S / elapsed_s, 1.0)
            self._read_kvar = self._q_kvar
        self._pv_kw, pv_kw = pv_kw, max(pv_kw - self._fall_kw, 0.0)
        low, high = (sensed.v_pu, sensed.v_pu) if law.on_mean else (sensed.v_low_pu, sensed.v_high_pu)
        headroom = math.inf
        if low and high and law.reach_pu:
            gain = -math.expm1(-elapsed_s / response_s) / law.reach_pu
            if self._jump_kvar > -JUMP * law.kva:
                self._over = clamp(self._over + gain * (high - law.v_max_pu), 0.0, 1.0)
            if self._jump_kvar < JUMP * law.kva:
                self._under = clamp(self._under + gain * (law.v_min_pu - low), 0.0, 1.0)
            headroom = (law.v_max_pu - high) / law.reach_pu
        power = self.planned(pv_kw) - (self._over - self._under) * law.kva * (1 + 1j)
        p = clamp(min(power.real, pv_kw), law.p_min_kw, law.p_max_kw)
        room = math.sqrt(max(law.kva**2 - p * p, 0.0))
        self._q_kvar = q = clamp(clamp(power.imag, -room, room), law.q_min_kvar, law.q_max_kvar)
        self._jump_kvar = 0.0 if elapsed_s else q - self._read_kvar
        if p > pv_kw - CURTAILED * law.kva:  # the sun may rise, by no more than the voltage can take
            headroom_kw = headroom * law.kva - max(q - self._read_kvar, 0.0)
            p = min(pv_kw + max(headroom_kw, LEAST_HEADROOM * law.kva), law.p_max_kw)
        return complex(p, q)

    def planned(self, pv_kw: float) -> complex:
        """P(s) + j·Q(s)."""
        suns, powers = self._suns, self._powers
        k = bisect(suns, pv_kw)
        if not 0 < k < len(suns):
            return powers[-1 if k else 0]
        return powers[k - 1] + (powers[k] - powers[k - 1]) * (pv_kw - suns[k - 1]) / (suns[k] - suns[k - 1])


def followers(laws: Laws, before: Mapping[int, Follower] | None = None) -> dict[int, Follower]:
    """By DER. One that has no law keeps its setpoint. Those from `before` pass on the sun's trend."""
    knots: dict[int, list[Knot]] = {}
    for knot in laws.knots:
        knots.setdefault(knot.der, []).append(knot)
    earlier = before or {}
    return {
        law.der: Follower(law, knots[law.der], earlier.get(law.der)) for law in laws.rows if law.der in knots
    }
