"""Find the wiring faults of a three-phase scenario, and name their place and cause."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ...errors import InputError
from ...grid.assembly import conductors_of
from ...grid.elements import matrices
from ...grid.network import EARTH, Element, Network
from ...grid.no_load import no_load
from ...grid.services import NEUTRAL
from ...grid.switchgear import End
from .parts import Part
from .topology import Topology

DEAD_PU = 0.01
FAINTEST_LEAK = 1e-14  # far below a small transformer's `earthing_ppm`, and a short line's charging


def listed(wires: Iterable[int]) -> str:
    return ", ".join(map(str, wires)) or "none"


def check_phases(
    parts: Sequence[Part],
    tree: Topology,
    touches: Mapping[End, int],
    flat: Mapping[End, complex],
    floating: Collection[End],
) -> None:
    """Raises InputError for an element that takes a phase from a bus that has no such phase."""
    dead = {end for end in floating if end[1] < NEUTRAL and abs(flat[end]) < DEAD_PU}
    faults = []
    for part in parts:
        if not (dead or part.path[0] == "transformers"):
            continue
        element = part.element
        near = min(element.buses, key=tree.place.__getitem__)
        # A winding puts a voltage on a conductor that nothing else reaches, so that one is not dead.
        alone = part.path[0] == "transformers" and len(element.buses) > 1
        for end in element.ends:
            if end[0] == near and (end in dead or (alone and end[1] < NEUTRAL and touches[end] == 1)):
                faults.append((tree.place[near], end, part))
    if faults:
        _, (bus, wire), part = min(faults, key=lambda fault: fault[0])
        lacking = {end for _, end, _ in faults}
        has = [end[1] for end in flat if end[0] == bus and end not in lacking]
        cause = f"bus {bus} has no conductor {wire} to feed it; it has {listed(has)}"
        raise InputError(cause, path=(*part.path, "conductors") if part.path[0] == "lines" else part.path)


def short_circuit(parts: Sequence[Part]) -> InputError:
    """For a singular network: the first element that closes a loop with no impedance."""
    group: dict[End, End] = {}

    def root(end: End) -> End:
        while end in group:
            group[end] = group.get(group[end], group[end])
            end = group[end]
        return end

    ideal = [part for part in parts if any(not any(row) for row in part.bare.impedance)]
    for part in ideal:
        for ratios, row in zip(part.bare.incidence, part.bare.impedance, strict=True):
            ends = [end for end, ratio in zip(part.bare.ends, ratios, strict=True) if ratio]
            if not any(row) and len(ends) <= 2:
                first, second = map(root, [*ends, ("", EARTH), ("", EARTH)][:2])
                if first == second:
                    return InputError("it closes a loop that has no impedance; give it some", path=part.path)
                group[first] = second
    cause = "the network has no single solution: something with no impedance shorts it"
    return InputError(cause, path=ideal[-1].path if ideal else ())


def check_reference(network: Network, parts: Sequence[Part], floating: Collection[End]) -> None:
    """Raises InputError if nothing at all, not even a leak, sets some conductor's voltage to earth."""
    if not floating:
        return
    conductors = conductors_of({bus: node.conductors for bus, node in network.buses.items()})
    elements = [_held(element, network) for element in network.elements]
    state = no_load(conductors, elements, network.source, FAINTEST_LEAK)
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
