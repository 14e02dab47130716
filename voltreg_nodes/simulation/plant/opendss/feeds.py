"""Find, phase by phase, which elements feed each bus of an OpenDSS circuit.

A bank of single-phase regulators or a line per phase is a loop among buses, but not among conductors.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from ....errors import InputError, some
from .elements import WOUND, Circuit, Element, Wire


@dataclass(frozen=True)
class Feed:
    parent: str
    elements: tuple[Element, ...]


def find_feeds(circuit: Circuit, sources: Iterable[str]) -> dict[str, Feed]:
    """The feed of every bus that the sources reach, parents first."""
    attached: dict[Wire, list[Element]] = {}
    for element in circuit.elements:
        for wire in live_wires(circuit, element) if element.y is not None else ():
            attached.setdefault(wire, []).append(element)
    fed_from: dict[Wire, str | None] = {(bus, n): None for bus in sources for n in circuit.buses[bus].phases}
    arrivals: dict[str, dict[str, list[Element]]] = {}
    waiting, crossed = deque(fed_from), set()
    while waiting:
        near = waiting.popleft()
        for element in attached.get(near, ()):
            if element.name in crossed:
                continue
            crossed.add(element.name)
            far = [wire for wire in live_wires(circuit, element) if wire[0] != near[0]]
            if any(fed_from.get(wire, near[0]) != near[0] for wire in far):
                continue  # it closes a loop
            waiting.extend(wire for wire in far if wire not in fed_from)
            fed_from.update(dict.fromkeys(far, near[0]))
            for bus in dict.fromkeys(bus for bus, _ in far):
                arrivals.setdefault(bus, {}).setdefault(near[0], []).append(element)
    try:
        order = list(TopologicalSorter(arrivals).static_order())
    except CycleError as error:
        ways = (
            element.name for bus in error.args[1] for group in arrivals[bus].values() for element in group
        )
        raise InputError(f"the feeder is meshed: phases run both ways round {some(set(ways), 100)}") from None
    feeds: dict[str, Feed] = {}
    for bus in order:
        if bus in arrivals:
            feeds[bus] = _feed(arrivals[bus], feeds)
    return feeds


def live_wires(circuit: Circuit, element: Element) -> list[Wire]:
    """The phases to which the element is closed."""
    width, ends = len(element.wires) // len(element.buses), element.closed
    if element.kind not in WOUND:  # a conductor that is open at one end is open
        ends = tuple(all(ends[k % width :: width]) for k in range(len(ends)))
    pairs = zip(element.wires, ends, strict=True)
    return [(bus, node) for (bus, node), closed in pairs if closed and node in circuit.buses[bus].phases]


def _feed(arrivals: dict[str, list[Element]], feeds: dict[str, Feed]) -> Feed:
    """Where phases come by different ways, the feed is all of those ways from the bus at which they part."""
    elements = [element for group in arrivals.values() for element in group]
    if len(arrivals) == 1:
        return Feed(next(iter(arrivals)), tuple(elements))
    paths = [[bus] for bus in arrivals]
    for path in paths:
        while path[-1] in feeds:
            path.append(feeds[path[-1]].parent)
    common = set(paths[0]).intersection(*paths)
    if not common:
        names = some([element.name for element in elements])
        raise InputError(f"the feeder is meshed: different sources feed the phases of one bus, by {names}")
    elements += [
        element for path in paths for bus in path if bus not in common for element in feeds[bus].elements
    ]
    parent = next(bus for bus in paths[0] if bus in common)
    return Feed(parent, tuple({element.name: element for element in elements}.values()))
