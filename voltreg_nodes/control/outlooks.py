"""The optima for other suns, and the laws that join them to the present one."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ..grid.problem import BASE_KVA
from ..scenario.area import Area, Der
from ..solvers.area_problem import AreaProblem
from .law import CURTAILED, Knot, Law, Laws
from .offers import Offer

SUNS = (0.0, 0.35, 0.7, 1.0)  # fractions of full sun; two fewer cost 2% more and double the violation
LIFE_PERIODS = 15  # by then, the loads have moved on
NEAR = 0.05  # of the rating: an older optimum this close to the present one would only make a kink
SAME = 1e-4  # a load or a limit that has changed by less than this share of itself needs no new solve


@dataclass(frozen=True)
class Optimum:
    """One inverter's share of a solve."""

    pv_kw: float  # available
    power: complex  # in kW and kvar
    v_low_pu: float  # as its own voltmeter should then read
    v_high_pu: float


class Basis:
    """All that an outlook depends on, from the area's problem in full sun."""

    def __init__(self, problem: AreaProblem) -> None:
        self._network = problem.network
        self._numbers = [
            *problem.loads,
            *(problem.source.voltage if problem.source else ()),
            *(current for currents in problem.draws.values() for current in currents),
            *(limit for limits in problem.limits.values() for band in limits for limit in band),
            *(x for (r,) in problem.resources.values() for x in (r.p_min, r.p_max, r.q_min, r.q_max)),
        ]

    def same_as(self, other: Basis | None) -> bool:
        if other is None or other._network is not self._network or len(other._numbers) != len(self._numbers):
            return False
        return all(map(partial(cmath.isclose, rel_tol=SAME, abs_tol=1e-8), other._numbers, self._numbers))


class Outlooks:
    def __init__(self, period_s: float) -> None:
        self._life_s = LIFE_PERIODS * period_s
        self._optima: dict[int, Mapping[int, Optimum]] = {}  # by sun and DER
        self._kept_at = 0.0
        self._tried: set[int] = set()
        self._bases: dict[int, Basis | None] = {}  # by sun; None if its solve failed
        self.basis: Basis | None = None  # of the latest round

    @property
    def unprepared(self) -> bool:
        return len(self._tried) < len(SUNS)

    @property
    def drifted(self) -> bool:
        """Whether solving any of them again could give another answer."""
        basis = self.basis
        return basis is None or not all(basis.same_as(self._bases.get(sun)) for sun in range(len(SUNS)))

    def live(self, now: float) -> bool:
        return bool(self._optima) and now - self._kept_at <= self._life_s

    def keep(self, sun: int, optima: Mapping[int, Optimum] | None, now: float) -> None:
        """A solve that failed has none."""
        self._tried.add(sun)
        self._optima[sun], self._kept_at = optima or {}, now
        self._bases[sun] = None if optima is None else self.basis

    def confirm(self, now: float) -> None:
        """They have not drifted at any node, so they are as good as new."""
        self._kept_at = now

    def outdate(self) -> None:
        """Switchgear has moved or is about to, so all are to be solved again."""
        self._tried = set()

    def laws(
        self,
        area: Area,
        offers: Sequence[Offer],
        present: Mapping[int, Optimum],
        reach: Sequence[float],
        shift_pu: float,
        now: float,
    ) -> Laws:
        """For each inverter that obeys. `present` may be empty."""
        others = list(self._optima.values()) if self.live(now) else []
        rows, knots = [], []
        for k, (der, offer) in enumerate(zip(area.ders, offers, strict=True)):
            if not (offer.obeys and (inverter := offer.site.bus.inverter)):
                continue
            optima = [each[k] for each in others if k in each]
            if own := present.get(k):
                optima = [
                    own,
                    *(each for each in optima if abs(each.pv_kw - own.pv_kw) > NEAR * inverter.kva),
                ]
            if optima:
                rows.append(_law(k, area, der, offer, optima, reach[k] if reach else 0.0, shift_pu))
                knots += _knots(k, optima, inverter.kva)
        return Laws(tuple(rows), tuple(knots))


def _law(
    k: int, area: Area, der: Der, offer: Offer, optima: Sequence[Optimum], reach: float, shift_pu: float
) -> Law:
    """Where the solves left a limit unmet, the law asks for no more than they did."""
    bus, inverter = area.network.buses[der.bus], offer.site.bus.inverter
    assert inverter
    dark, bright = offer.main(0.0), offer.main(inverter.kva)
    assert dark and bright
    return Law(
        der=k,
        kva=inverter.kva,
        v_min_pu=min(bus.v_min_pu + shift_pu, *(each.v_low_pu for each in optima)),
        v_max_pu=min(max(bus.v_max_pu + shift_pu, *(each.v_high_pu for each in optima)), 2.0),
        on_mean=int(bus.held and area.network.balanced),
        reach_pu=max(reach, 0.0),
        p_min_kw=bright.p_min * BASE_KVA,
        p_max_kw=bright.p_max * BASE_KVA,
        q_min_kvar=dark.q_min * BASE_KVA,
        q_max_kvar=dark.q_max * BASE_KVA,
    )


def _knots(k: int, optima: Sequence[Optimum], kva: float) -> list[Knot]:
    """Above the brightest optimum, an inverter that was not curtailed goes on with the sun."""
    knots = sorted(Knot(k, each.pv_kw, each.power.real, each.power.imag) for each in optima)
    last = knots[-1]
    if last.pv_kw < kva and last.p_kw > last.pv_kw - CURTAILED * kva:
        knots.append(last._replace(pv_kw=kva, p_kw=kva))
    return knots
