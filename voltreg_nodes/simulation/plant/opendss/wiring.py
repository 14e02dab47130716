"""Find a scenario's buses and lines in an OpenDSS circuit, which may have more buses than the scenario."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ....errors import InputError, some
from ....scenario.site import Feeder
from .elements import WOUND, BusState, Circuit, Element
from .engine import Leg
from .feeds import Feed
from .trace import trace

PHASES = (1, 2, 3)


@dataclass(frozen=True)
class Wiring:
    """Buses that the scenario puts behind the model's sources, for their impedance, have no legs."""

    circuit: Circuit
    home: dict[str, str]  # for the circuit's buses on the feeder, the scenario's bus at or above each
    routes: dict[str, dict[str, Feed]]  # for each of the scenario's lines, the circuit's buses along it
    legs: dict[str, list[Leg]]
    supplies: dict[str, list[Element]]  # the model's sources, where the scenario has a line above them

    def elements(self, *kinds: str) -> list[tuple[Element, str]]:
        """The feeder's elements of these kinds, each with the scenario's bus that feeds it."""
        found = (element for element in self.circuit.elements if element.kind in kinds)
        return [(element, self.home[element.buses[0]]) for element in found if element.buses[0] in self.home]


def find_wiring(dss: Any, feeder: Feeder) -> Wiring:
    """Raises InputError unless each of the scenario's buses hangs below its parent in the circuit too."""
    names = {name.lower(): name for name in feeder}
    if len(names) < len(feeder):
        twin = next(name for name in feeder if names[name.lower()] != name)
        raise InputError(f"OpenDSS cannot tell bus {twin} from bus {names[twin.lower()]}")
    traced = trace(dss)
    circuit, sources, feeds, bases = traced.circuit, traced.sources, traced.feeds, traced.bases

    supplies: dict[str, list[Element]] = {}
    for source in sources:
        if (name := names.get(source.buses[0])) and feeder[name].parent is not None:
            supplies.setdefault(name, []).append(source)
    behind = {bus for name in supplies for bus in _above(feeder, name) if bus.lower() not in circuit.buses}
    if missing := [name for key, name in names.items() if key not in bases and name not in behind]:
        raise InputError(f"the model lacks these buses of the scenario, or leaves them dead: {some(missing)}")
    if busy := [name for name in behind if feeder[name].controllable]:
        raise InputError(f"bus {busy[0]} lies behind the model's source, so nothing can be connected to it")

    home: dict[str, str] = {}
    trails: dict[str, dict[str, Feed]] = {}  # from a bus's home down to it
    routes, floating = {}, set()
    for bus in bases:
        feed, name = feeds.get(bus), names.get(bus)
        if feed and _floats(dss, feed, bus, feed.parent in floating):
            floating.add(bus)
        if feed and feed.parent in home:
            home[bus], trails[bus] = home[feed.parent], {**trails[feed.parent], bus: feed}
        if name is None:
            continue
        parent = feeder[name].parent
        if parent is not None and not (name in supplies and parent in behind):
            if home.get(bus) != parent:
                raise InputError(f"bus {name} is not fed from {parent}, as it is in the scenario")
            routes[name] = trails[bus]
        home[bus], trails[bus] = name, {}
    legs = {
        name: _legs(circuit.buses[bus], bases[bus], bus in floating)
        for bus, name in names.items()
        if name not in behind
    }
    return Wiring(circuit, home, routes, legs, supplies)


def _above(feeder: Feeder, name: str) -> list[str]:
    parent = feeder[name].parent
    return [] if parent is None else [parent, *_above(feeder, parent)]


def _legs(bus: BusState, base_volts: float, floating: bool) -> list[Leg]:
    """Each phase against the neutral or, where there is none, against the next phase."""
    nodes = {*bus.phases, *bus.neutrals}
    if floating and (pairs := [pair for pair in ((1, 2), (2, 3), (3, 1)) if nodes.issuperset(pair)]):
        return [Leg(*pair, base_volts * math.sqrt(3)) for pair in pairs]
    live = [node for node in PHASES if node in bus.phases] or sorted(bus.phases)[: len(PHASES)]
    neutral = min(set(bus.neutrals) - set(PHASES), default=0)
    return [Leg(node, neutral, base_volts) for node in live]


def _floats(dss: Any, feed: Feed, bus: str, parent_floats: bool) -> bool:
    """Whether the bus hangs from windings of which none is on earth or on a neutral wire."""
    wound = [element for element in feed.elements if element.kind in WOUND and bus in element.buses]
    if len(wound) < len(feed.elements):  # a conductor carries the parent's earthing through
        return parent_floats
    for element in wound:
        width = len(element.wires) // len(element.buses)
        for index in (index for index, end in enumerate(element.buses) if end == bus):
            nodes = [node for _, node in element.wires[index * width :][:width]]
            if element.kind == "transformer" and width > 2:
                dss.Transformers.Name(element.name.partition(".")[2])
                dss.Transformers.Wdg(index + 1)
                nodes = nodes[:-1] if dss.Transformers.IsDelta() else nodes  # a delta leaves its last unused
            if any(node not in PHASES for node in nodes):
                return False
    return True
