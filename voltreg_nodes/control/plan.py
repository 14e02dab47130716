"""One node's share of a solve's answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..solvers.area_problem import AreaResult
from .estimation import Conditions
from .offers import Offer


@dataclass(frozen=True)
class Plan:
    """What a solve was given, and what it gave."""

    offers: Sequence[Offer]
    believed: Conditions
    result: AreaResult
    note: str = ""  # what went wrong, if this node can tell
    provisional: bool = False  # some of its vars are kept back until the feeder assents

    def as_read(self, bus: str) -> Sequence[float]:
        """A bus's voltages under the answer, as its voltmeter should read them."""
        solved, offsets = self.result.services[bus], self.believed.offsets.get(bus)
        return [v + offset for v, offset in zip(solved, offsets, strict=True)] if offsets else solved

    def altered(self, powers: Mapping[str, complex]) -> Plan:
        """With these DERs' inverters at other powers. Their storage stays as it is."""
        dispatch = self.result.dispatch
        changed = {name: (power, *dispatch[name][1:]) for name, power in powers.items()}
        return replace(self, result=replace(self.result, dispatch={**dispatch, **changed}))
