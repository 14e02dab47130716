"""Where each bus stands in a drawing of the feeder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...grid.problem import BASE_KVA
from ...scenario.modelled import Modelled

Point = tuple[float, float]


@dataclass(frozen=True)
class Place:
    """A bus, as far as a drawing needs it."""

    name: str
    parent: str | None
    xy: tuple[float, ...] | None
    ohms: float  # the sum of |r + jx| from the source, referred to the source's voltage
    children: list[str] = field(default_factory=list)


Feeder = Mapping[str, Place]


def places(plant: Modelled) -> dict[str, Place]:
    network, described = plant.network, plant.scenario.buses
    base_ohm = plant.scenario.base_kv**2 * 1000 / BASE_KVA / (1 if network.balanced else 3)
    series = {
        frozenset((element.buses[0], other)): float(np.abs(np.diagonal(element.impedance)).mean())
        for element in network.elements
        for other in element.buses[1:]
        if element.impedance
    }
    found: dict[str, Place] = {}
    for name, node in network.buses.items():
        ohms = 0.0
        if node.parent is not None:
            found[node.parent].children.append(name)
            ohms = found[node.parent].ohms + base_ohm * series.get(frozenset((node.parent, name)), 0.0)
        found[name] = Place(name, node.parent, described[name].xy if name in described else None, ohms)
    return found


def one_line(feeder: Feeder) -> dict[str, Point]:
    """A one-line diagram on a grid: x is depth, the longest path runs straight, and no lines cross.

    Each lateral takes the first free row beyond what is already drawn over its length. Laterals further
    out are placed first, so the riser of a nearer one has nothing in its way.
    """
    reach: dict[str, int] = {}
    for name in reversed(list(feeder)):
        reach[name] = 1 + max((reach[child] for child in feeder[name].children), default=0)
    source = next(iter(feeder))
    taken = {side: [0] * reach[source] for side in (-1, 1)}  # rows in use at each depth, above and below
    points: dict[str, Point] = {}
    waiting = [(source, 0, 0)]
    while waiting:
        name, start, side = waiting.pop()
        row, end = 0, start + reach[name]
        if name != source:
            side = side or min(taken, key=lambda side: max(taken[side][start - 1 : end]))
            row = 1 + max(taken[side][start - 1 : end])
            taken[side][start - 1 : end] = [row] * (end - start + 1)
        for depth in range(start, end):
            points[name] = depth, side * row
            name, *laterals = sorted(feeder[name].children, key=lambda child: -reach[child]) or [""]
            waiting += [(lateral, depth + 1, side) for lateral in laterals]
    return points


def on_map(feeder: Feeder) -> dict[str, Point] | None:
    """The buses' own coordinates, north up, if most have any. One without stands where its parent does."""
    known = {name: (place.xy[0], -place.xy[1]) for name, place in feeder.items() if place.xy}
    if len(set(known.values())) <= 0.6 * len(feeder):
        return None
    points: dict[str, Point] = {}
    for name, place in feeder.items():
        points[name] = known.get(name) or points.get(place.parent or "") or next(iter(known.values()))
    return points
