"""Find the wiring faults of a three-phase scenario, and name their place and cause."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ...errors import InputError
from ...grid.assembly import conductors_of
from ...grid.elements import matrices
from ...grid.network import EARTH, Element, Network, Supply
from ...grid.no_load import no_load
from ...grid.powerflow import PowerFlowError
from ...grid.services import NEUTRAL
from ...grid.switchgear import End
from .parts import Part
from .topology import Topology

FAINTEST_LEAK = 1e-14  # far below a small transformer's `earthing_ppm`, and a short line's charging


def listed(wires: Iterable[int]) -> str:
    return ", ".join(map(str, wires)) or "none"


class _Groups:
    """Sets of conductors that wires join. All that are earth are one."""

    def __init__(self) -> None:
        self._next: dict[End, End] = {}

    def root(self, end: End) -> End:
        while end in self._next:
            self._next[end] = self._next.get(self._next[end], self._next[end])
            end = self._next[end]
        return end

    def join(self, ends: Sequence[End]) -> bool:
        """Join two conductors, or one and earth. False if they were joined already."""
        first, second = map(self.root, [*ends, ("", EARTH), ("", EARTH)][:2])
        if first != second:
            self._next[first] = second
        return first != second


def _branches(element: Element) -> Iterator[list[End]]:
    for ratios in element.incidence:
        yield [end for end, ratio in zip(element.ends, ratios, strict=True) if ratio]


def check_phases(parts: Sequence[Part], tree: Topology, source: Supply) -> None:
    """Raises InputError for an element that takes a phase from a bus to which nothing brings that phase."""
    origins = {(source.bus, wire) for wire in source.conductors}  # and the outputs of transformers
    reached, taken = set(origins), []
    for part in parts:
        buses = part.element.buses
        near = (
            None
            if part.path[0] == "transformers" and not buses[1:]
            else min(buses, key=tree.place.__getitem__)
        )
        for end in part.element.ends:
            if end[0] != near:
                reached.add(end)
                if part.path[0] != "lines":
                    origins.add(end)
            elif end[1] < NEUTRAL:
                taken.append((end, part))
    doubtful = [(end, part) for end, part in taken if end not in reached]
    if not doubtful:
        return
    groups = _Groups()  # a phase may also come from the far side, as where two laterals share a span
    for ends in (
        *([end] for end in origins),
        *(e for p in parts if p.path[0] == "lines" for e in _branches(p.bare)),
    ):
        groups.join(ends)
    lacking = [(end, part) for end, part in doubtful if groups.root(end) != groups.root(("", EARTH))]
    if lacking:
        (bus, wire), part = min(lacking, key=lambda fault: tree.place[fault[0][0]])
        has = sorted(end[1] for end in reached if end[0] == bus)
        cause = f"bus {bus} has no conductor {wire} to feed it; it has {listed(has)}"
        raise InputError(cause, path=(*part.path, "conductors") if part.path[0] == "lines" else part.path)


def short_circuit(parts: Sequence[Part]) -> InputError:
    """For a singular network: the first element that closes a loop with no impedance."""
    groups = _Groups()
    ideal = [part for part in parts if any(not any(row) for row in part.bare.impedance)]
    for part in ideal:
        for ends, row in zip(_branches(part.bare), part.bare.impedance, strict=True):
            if not any(row) and len(ends) <= 2 and not groups.join(ends):
                return InputError("it closes a loop that has no impedance; give it some", path=part.path)
    cause = "the network has no single solution: something with no impedance shorts it"
    return InputError(cause, path=ideal[-1].path if ideal else ())


def check_reference(network: Network, parts: Sequence[Part], floating: Collection[End]) -> None:
    """Raises InputError if nothing at all, not even a leak, sets some conductor's voltage to earth."""
    if not floating:
        return
    conductors = conductors_of({bus: node.conductors for bus, node in network.buses.items()})
    elements = [_held(element, network) for element in network.elements]
    try:
        state = no_load(conductors, elements, network.source, FAINTEST_LEAK)
    except PowerFlowError:
        raise short_circuit(parts) from None
    adrift = {end for end, floats in zip(conductors, state.floating, strict=True) if floats}
    for part in sorted(parts, key=lambda part: part.path[0] != "transformers"):
        for bus, wire in (end for end in part.element.ends if end in adrift):
            if part.path[0] == "transformers":
                cause = (
                    f"its winding at bus {bus} has no reference to earth: earth one of its conductors, "
                    "or leave earthing_ppm at its default"
                )
            else:
                cause = f"conductor {wire} of bus {bus} is joined neither to a source nor to earth"
            raise InputError(cause, path=part.path)


def _held(element: Element, network: Network) -> Element:
    """The element with its taps where they stand. A bank that can open is no reference."""
    if element.bank:
        return Element(element.name, element.ends)
    if not element.tapped:
        return element
    incidence = matrices(element, network.switchgear)[0]
    return replace(element, incidence=tuple(map(tuple, incidence.tolist())), tapped=())
