"""What a node knows of the vars that cannot make the feeder worse than no control."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .offers import Offer
from .outlooks import LIFE_PERIODS
from .readings import Readings
from .weakest import Harmless

SUN_SHARE = 0.15  # of the rating: after such a change of sun, other limits may be the weakest
ALIKE_PU = 0.001  # two searches whose worst excesses differ by less have seen the same limit


class Caution:
    """A part that is on its own may have lost sight of the weakest limit, so it remembers."""

    def __init__(self, readings: Readings, period_s: float, now: float) -> None:
        self._readings, self._life_s = readings, LIFE_PERIODS * period_s
        self._harmless: Harmless | None = None
        self._found_at, self._suns_kw = now, list[float]()

    def note(self, found: Harmless, offers: Sequence[Offer], apart: bool, now: float) -> bool:
        """Returns False if what it remembers is worse, and then it keeps to that."""
        known = self._harmless
        if apart and known and self._holds(offers, now) and known.worst > found.worst + ALIKE_PU:
            return False
        self._harmless, self._found_at, self._suns_kw = found, now, [each.pv_kw for each in offers]
        return True

    def forbid(self, offers: Sequence[Offer], now: float) -> Sequence[Offer]:
        """The offers with only harmless vars, for as long as it can tell."""
        if not self._holds(offers, now):
            return offers
        ranges = self._harmless.vars if self._harmless else [self._guess(k, now) for k in range(len(offers))]
        return [replace(each, q_range=q_range) for each, q_range in zip(offers, ranges, strict=True)]

    def _guess(self, der: int, now: float) -> tuple[float, float] | None:
        """Before any search: vars on one or two phases push another the other way, so they may not grow."""
        area, q = self._readings.area, self._readings.der_power(der, 0j, now).imag
        return (min(q, 0.0), max(q, 0.0)) if area.lopsided(area.ders[der]) else None

    def _holds(self, offers: Sequence[Offer], now: float) -> bool:
        for each, sun_kw in zip(offers, self._suns_kw, strict=False):
            if (inverter := each.site.bus.inverter) and abs(each.pv_kw - sun_kw) > SUN_SHARE * inverter.kva:
                return False
        return now - self._found_at <= self._life_s
