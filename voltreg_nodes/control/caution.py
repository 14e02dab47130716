"""Which vars a node keeps back, because they could make the feeder worse than no control."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..scenario.area import Area
from .offers import Offer
from .outlooks import LIFE_PERIODS
from .weakest import FAR_PU, Harmless

SUN_SHARE = 0.15  # of the rating: after such a change of sun, other limits may be the weakest


class Caution:
    """A part that is on its own may have lost sight of the weakest limit, so it remembers."""

    def __init__(self, area: Area, period_s: float, now: float) -> None:
        """At first it knows only that vars on one or two phases push another phase the opposite way."""
        self._life_s = LIFE_PERIODS * period_s
        ranges = [(0.0, 0.0) if area.lopsided(der) else (-math.inf, math.inf) for der in area.ders]
        self._harmless, self._found_at, self._suns_kw = Harmless(FAR_PU, ranges), now, list[float]()

    def note(self, found: Harmless, offers: Sequence[Offer], apart: bool, now: float) -> bool:
        """Returns False if what it remembers is worse, and then it keeps to that."""
        if apart and (known := self._known(offers, now)) and known.worst > found.worst:
            return False
        self._harmless, self._found_at, self._suns_kw = found, now, [each.pv_kw for each in offers]
        return True

    def forbid(self, offers: Sequence[Offer], now: float) -> Sequence[Offer]:
        """The offers with only harmless vars."""
        if (known := self._known(offers, now)) is None:
            return offers
        return [replace(each, q_range=q_range) for each, q_range in zip(offers, known.vars, strict=True)]

    def _known(self, offers: Sequence[Offer], now: float) -> Harmless | None:
        if now - self._found_at > self._life_s:
            return None
        for each, sun_kw in zip(offers, self._suns_kw, strict=False):
            if (inverter := each.site.bus.inverter) and abs(each.pv_kw - sun_kw) > SUN_SHARE * inverter.kva:
                return None
        return self._harmless
