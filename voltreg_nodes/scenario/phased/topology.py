"""Hang a three-phase scenario's buses from its source, and give each its base voltage."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError, KeyPath, some
from ...grid.network import EARTH
from ...grid.services import NEUTRAL, ROOT_3
from ..equipment import Transformer, Winding
from ..schema import Scenario
from ..settings import LinkSettings


@dataclass(frozen=True)
class Topology:
    """Each mapping has the source's bus first, and each parent before its children."""

    parent: dict[str, str | None]
    base_v: dict[str, float]
    place: dict[str, int]
    links: dict[str, LinkSettings]  # from each bus to its parent


def topology(scenario: Scenario) -> Topology:
    """A bus's parent is its neighbour on a shortest way to the source."""
    source = scenario.source.bus
    touching = defaultdict(list)
    for joint in _joints(scenario):
        for bus in joint[1]:
            touching[bus].append(joint)
    if source not in touching:
        raise InputError(f"no line or transformer touches the source bus {source}", path=("source", "bus"))

    parent: dict[str, str | None] = {source: None}
    order, links, feeders = [source], {}, defaultdict(list)
    for bus in order:
        for _, buses, link, transformer in touching[bus]:
            for other in buses:
                if other not in parent:
                    parent[other], links[other] = bus, scenario.links
                    order.append(other)
                if parent[other] == bus and link:
                    links[other] = link
                if parent[other] == bus and transformer:
                    feeders[other].append(transformer)
    if island := [bus for bus in touching if bus not in parent]:
        cause = f"island: no path joins {some(island, 10)} to the source bus {source}"
        raise InputError(cause, path=touching[island[0]][0][0])
    for bus in scenario.buses:
        if bus not in parent:
            raise InputError(f"island: no line or transformer touches bus {bus}", path=("buses", bus))

    kv: dict[str, float] = {}
    for bus, above in parent.items():
        stated = scenario.buses[bus].kv if bus in scenario.buses else None
        inherited = scenario.base_kv if above is None else kv[above]
        rated = [_rated_kv(each, bus, above, inherited) for each in feeders.get(bus, ())]
        kv[bus] = stated or max(rated, default=inherited)
    base_v = {bus: value * 1000 / math.sqrt(3) for bus, value in kv.items()}
    return Topology(parent, base_v, {bus: place for place, bus in enumerate(order)}, links)


def _joints(
    scenario: Scenario,
) -> Iterator[tuple[KeyPath, tuple[str, ...], LinkSettings | None, Transformer | None]]:
    for index, line in enumerate(scenario.lines):
        yield ("lines", index), (line.start, line.end), line.link, None
    for name, each in scenario.transformers.items():
        yield ("transformers", name), tuple(winding.bus for winding in each.windings), each.link, each
    for name, other in scenario.admittances.items():
        yield ("admittances", name), tuple(dict.fromkeys(bus for bus, _ in other.ends)), None, None


def _rated_kv(transformer: Transformer, bus: str, above: str | None, inherited: float) -> float:
    """The line-to-line voltage that a transformer's rating implies at `bus`. A regulator changes none."""
    windings = transformer.windings
    near, far = (next(winding for winding in windings if winding.bus == end) for end in (above, bus))
    if near.kv == far.kv and (transformer.phases > 1 or _to_neutral(near) == _to_neutral(far)):
        return inherited
    if far.connection == "centre-tapped":
        return far.kv / 2 * ROOT_3
    return far.kv * ROOT_3 if transformer.phases == 1 and _to_neutral(far) else far.kv


def _to_neutral(winding: Winding) -> bool:
    if len(winding.conductors) < 2:
        return winding.connection == "wye"
    return any(wire in (EARTH, NEUTRAL) for wire in winding.conductors)
