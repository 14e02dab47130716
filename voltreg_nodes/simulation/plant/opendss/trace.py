"""Trace an OpenDSS circuit from its sources: what feeds each bus, and at what voltage base."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .elements import WOUND, Circuit, Element, read_circuit
from .feeds import Feed, find_feeds
from .ratio import unloaded_ratio


@dataclass(frozen=True)
class Trace:
    circuit: Circuit
    sources: list[Element]
    feeds: dict[str, Feed]  # parents first
    bases: dict[str, float]  # of each live bus, in volts to neutral


def trace(dss: Any) -> Trace:
    """`dss` holds a solved circuit."""
    circuit = read_circuit(dss)
    sources = [e for e in circuit.elements if e.kind == "vsource" and circuit.buses[e.buses[0]].phases]
    sources = [source for source in sources if all(source.closed)]
    feeds = find_feeds(circuit, [source.buses[0] for source in sources])
    return Trace(circuit, sources, feeds, _bases(dss, circuit, sources, feeds))


def _bases(dss: Any, circuit: Circuit, sources: list[Element], feeds: dict[str, Feed]) -> dict[str, float]:
    """Each live bus's base in volts to neutral: the model's, unless the windings above it say otherwise."""
    bases: dict[str, float] = {}

    def choose(bus: str, rated: float) -> None:
        stated = circuit.buses[bus].base_volts
        bases[bus] = stated if 0.8 < stated / rated < 1.25 else rated

    for source in sources:
        dss.Vsources.Name(source.name.partition(".")[2])
        to_neutral = 1 if dss.Vsources.Phases() == 1 else math.sqrt(3)
        choose(source.buses[0], dss.Vsources.BasekV() * 1000 / to_neutral)
    for bus, feed in feeds.items():
        rated = bases[feed.parent]
        if any(element.kind in WOUND for element in feed.elements):
            ratio = circuit.buses[bus].volts / circuit.buses[feed.parent].volts
            if not 0.8 < circuit.buses[bus].base_volts / (rated * ratio) < 1.25:
                ratio = _rated_ratio(dss, feed, bus, unloaded_ratio(circuit, feed, bus))
            rated *= ratio
        choose(bus, rated)
    return bases


def _rated_ratio(dss: Any, feed: Feed, bus: str, ratio: float) -> float:
    """`ratio` without the taps."""
    taps = []
    for element in feed.elements:
        if element.kind == "transformer" and bus in element.buses and feed.parent in element.buses:
            dss.Transformers.Name(element.name.partition(".")[2])
            dss.Transformers.Wdg(element.buses.index(bus) + 1)
            tap = dss.Transformers.Tap()
            dss.Transformers.Wdg(element.buses.index(feed.parent) + 1)
            taps.append(tap / dss.Transformers.Tap())
    rated = ratio * len(taps) / sum(taps) if taps else ratio
    return 1.0 if abs(rated - 1) < 0.02 else rated
