"""From a node's readings to the conditions that it optimises for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..grid.network import Network, Supply
from ..grid.problem import BASE_KVA
from ..scenario.settings import Control
from .alarms import Alarm
from .area_messages import Distrusted, Quantity
from .offers import Offer
from .readings import Readings
from .round import ESTIMATE, Round, Steps  # noqa: F401


@dataclass(frozen=True)
class Conditions:
    """The feeder as a node believes it to be. All in per unit."""

    loads: Sequence[complex]  # for each of the network's, at its rated voltage
    positions: Mapping[str, float]  # of the switchgear; one that is left out stands as the scenario has it
    network: Network | None = None  # in place of the area's; a new object costs the solver its matrices
    source: Supply | None = None  # at the substation, in place of the scenario's
    limits: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)  # as `AreaProblem`'s
    offsets: Mapping[str, Sequence[float]] = field(default_factory=dict)  # of each voltmeter above the model
    voltages: Mapping[str, Sequence[float]] = field(default_factory=dict)  # estimated, by bus and service
    draws: Mapping[str, Sequence[complex]] = field(
        default_factory=dict
    )  # measured currents to silent children
    feed: tuple[Sequence[complex], Sequence[complex]] | None = None  # measured V and I from a silent parent
    set_aside: tuple[Distrusted, ...] = ()
    alarms: tuple[Alarm, ...] = ()
    contradicted: frozenset[str] = frozenset()  # neighbours to leave out of later rounds, while they are here


class Estimation:
    def __init__(self, readings: Readings, control: Control) -> None:
        self._readings, self._control = readings, control

    def run(self, round_: Round, offers: Sequence[Offer], now: float) -> Steps[Conditions]:
        yield from ()
        return as_metered(self._readings, now)


def as_metered(readings: Readings, now: float) -> Conditions:
    """The model, with the loads of each bus that has a meter. Those share what it reads."""
    area, shift = readings.area, readings.shift_pu
    loads, at_bus = [load.power for load in area.network.loads], defaultdict(list)
    for k, load in enumerate(area.network.loads):
        if not load.lost:
            at_bus[load.bus].append(k)
    for place, bus in enumerate(area.buses):
        kw, kvar = (readings.value(each, place, now) for each in (Quantity.LOAD_KW, Quantity.LOAD_KVAR))
        if kw is None or kvar is None:
            continue
        more = complex(kw, kvar) / BASE_KVA - sum(loads[k] for k in at_bus[bus])
        if size := sum(abs(loads[k]) for k in at_bus[bus]):
            for k in at_bus[bus]:
                loads[k] += more * (abs(loads[k]) / size)
        elif area.site:  # a bus's own solvers take a load that the model lacks
            loads.append(more)
    offsets = {bus: [shift] * len(area.network.buses[bus].services) for bus in area.buses if shift}
    return Conditions(loads, readings.positions(now), offsets=offsets)
