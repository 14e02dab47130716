"""A round's steps that keep its answer from doing harm: `weakest` beside the solve, and `assent` after it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..grid.problem import BASE_KVA
from ..grid.resource import clamp
from ..scenario.area import Area
from .assent import Motion, Outcome, Vote
from .caution import Caution
from .offers import Offer
from .plan import Plan
from .round import VOTE, WEAKEST, Round, Steps
from .survey import Survey
from .weakest import FAR_PU, Search, Searcher, bands

TRIFLE_PU = 0.001  # new vars need no assent if as many at every inverter would move a voltage less


class Safeguard:
    """In each round: `begin`, and once there is a usable plan, `first` and `vote`."""

    def __init__(self, caution: Caution, survey: Survey, expiry: float) -> None:
        self._caution, self._survey, self._expiry = caution, survey, expiry
        self._apart = 0
        self._search: Any = None
        self._pressed = False  # the feeder is apart, and caution has left a limit unmet
        self._refused = False  # assent, in the last round

    def begin(
        self,
        round_: Round,
        apart: int,
        offers: Sequence[Offer],
        voltages: Mapping[str, Sequence[float]],
        now: float,
    ) -> Steps[Sequence[Offer]]:
        """The offers that the solve may use. Only while the feeder is `apart` does it wait for them."""
        survey, self._apart = self._survey, apart
        assert survey.response
        neighbours = round_.parent, round_.children
        search = Search(
            *neighbours, survey.response, survey.to_source, voltages, survey.controlled, apart > 0
        )
        self._search = round_.start(WEAKEST, Searcher(), search)
        self._pressed &= apart >= self._expiry
        if not apart:
            return offers
        yield self._search
        self._pressed &= self._caution.note(self._search.result, offers, True, now)
        return offers if self._pressed else self._caution.forbid(offers, now)

    def first(self, area: Area, plan: Plan, given: Sequence[complex], now: float) -> Steps[Plan]:
        """The plan with no more harmful vars than are `given` now, or itself if it has hardly any more."""
        if not self._apart:
            yield self._search
            self._caution.note(self._search.result, plan.offers, False, now)
        # After `expiry` rounds apart, any dead gateway's inverters have let go.
        self._pressed |= not plan.result.status.solved and self._apart >= self._expiry
        offers, kept_back, needed = [], {}, False
        rows = zip(area.ders, plan.offers, self._search.result.vars, given, self._survey.reach, strict=True)
        for der, each, (least, most), power, reach_pu in rows:
            q = 0.0 if self._refused else power.imag
            least, most = min(least, q), max(most, q)
            offers.append(each := replace(each, q_range=(least, most)))
            if (inverter := each.site.bus.inverter) and each.obeys:
                wanted = plan.result.dispatch[der.name][0]
                if (beyond := max(least - wanted.imag, wanted.imag - most)) > 0:
                    kept_back[der.name] = complex(wanted.real, clamp(wanted.imag, least, most))
                    needed |= beyond * BASE_KVA / inverter.kva * reach_pu > TRIFLE_PU
        return replace(plan.altered(kept_back), offers=offers, provisional=True) if needed else plan

    def vote(self, area: Area, round_: Round, plan: Plan) -> Steps[Outcome]:
        read = bands(area, {bus: plan.as_read(bus) for bus in plan.result.services})
        excess = max((max(low - v_pu, v_pu - high) for _, v_pu, low, high in read), default=FAR_PU)
        motion = Motion(
            round_.parent, round_.children, plan.result.current, excess, self._search.result.worst
        )
        vote: Any = round_.start(VOTE, Vote(), motion)
        yield vote
        self._refused = not vote.result.given
        return vote.result
