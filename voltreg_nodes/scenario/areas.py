"""Cut a scenario into the areas that its nodes own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from ..collector import collector_paused
from ..errors import InputError
from ..grid.network import Element, Network, Node, Supply
from ..grid.partition import Tops, even_areas, given_areas, smallest_areas
from .area import Area, Joint
from .modelled import Modelled
from .models import build_model
from .schema import Model, Scenario

MOST_BUSES_APART = 300  # up to this size, each bus has a node of its own by default

Cut = int | Literal["per-bus"] | Iterable[Iterable[str]] | None


def build_areas(
    scenario: Scenario, model: Model | None = None, areas: Cut = None, taps: str = "fixed"
) -> dict[str, Area]:
    """Every area by name, parents first. `model` is by default the scenario's own.

    `areas` is a count, `per-bus`, or sets of buses: each connected part of a set is an area, and a bus in no
    set stays with its parent. By default a small feeder is cut per bus, and a large one not at all.
    Buses that a loop or a three-winding transformer ties together share an area; sets that part them are
    refused with an InputError. `taps` is as the option of that name.
    """
    return cut_areas(build_model(scenario, model), areas, taps)


@collector_paused()
def cut_areas(whole: Modelled, areas: Cut = None, taps: str = "fixed") -> dict[str, Area]:
    """`build_areas`, for a caller that has built the model already."""
    network, described = whole.network, whole.scenario.buses
    tops = _tops(network, areas)
    place = {bus: index for index, bus in enumerate(tops)}
    buses = _shared(tops, ((bus, (bus, node)) for bus, node in network.buses.items()))
    elements = _shared(tops, ((max(e.buses, key=place.__getitem__), e) for e in network.elements))
    loads = _shared(tops, ((load.bus, load) for load in network.loads))
    ders = _shared(tops, ((der.bus, der) for der in whole.ders))
    regulators = _shared(tops, ((gear.bus, (name, gear)) for name, gear in network.regulators.items()))
    banks = _shared(tops, ((gear.bus, (name, gear)) for name, gear in network.banks.items()))

    built: dict[str, Area] = {}
    children: dict[str, dict[str, Joint]] = defaultdict(dict)
    links: dict[str, dict] = defaultdict(dict)
    for name, own in buses.items():
        nodes, source, parent = dict(own), network.source, None
        if (above := nodes[name].parent) is not None:
            parent = tops[above]
            joint = children[parent][name] = _joint(network, above, name, elements[name])
            links[name][parent] = links[parent][name] = whole.links[name]
            boundary = _boundary(network.buses[above], joint.conductors)
            nodes, source = {above: boundary, **nodes}, Supply(above, boundary.conductors, boundary.flat)
        part = Network(
            nodes,
            source,
            tuple(elements[name]),
            tuple(loads[name]),
            {der.name: network.ders[der.name] for der in ders[name]},
            dict(regulators[name]),
            dict(banks[name]),
            network.balanced,
        )
        built[name] = Area(
            name,
            parent,
            part,
            children[name],
            links[name],
            tuple(ders[name]),
            whole.scenario.curtailment_price,
            whole.feeder[name] if whole.feeder and len(buses) == len(tops) else None,
            {bus: described[bus].meters for bus, _ in own if bus in described and described[bus].meters},
            {gear: whole.switches[gear] for gear in part.switchgear if gear in whole.switches},
            commanded=taps == "optimal",
            self_acting=taps == "local",
        )
    return built


def _tops(network: Network, areas: Cut) -> Tops:
    if areas is None:
        areas = "per-bus" if len(network.buses) <= MOST_BUSES_APART else 1
    if areas == "per-bus":
        return smallest_areas(network)
    if isinstance(areas, int) and areas >= 1:
        return even_areas(network, areas)
    if isinstance(areas, int | str):
        raise InputError(f"expected a number of areas from 1 up, or per-bus, not {areas!r}")
    return given_areas(network, areas.values() if isinstance(areas, Mapping) else areas)


def _shared(tops: Tops, items: Iterable[tuple[str, Any]]) -> dict[str, list]:
    """Each area's items, given the bus of each."""
    shares = defaultdict(list)
    for bus, item in items:
        shares[tops[bus]].append(item)
    return shares


def _joint(network: Network, above: str, top: str, elements: list[Element]) -> Joint:
    joining = tuple(element for element in elements if above in element.buses)
    conductors = sorted({wire for element in joining for bus, wire in element.ends if bus == above})
    regulators = {t.switch: network.regulators[t.switch] for element in joining for t in element.tapped}
    return Joint(above, tuple(conductors), joining, network.buses[top], regulators)


def _boundary(node: Node, conductors: tuple[int, ...]) -> Node:
    flat = tuple(node.flat[node.conductors.index(wire)] for wire in conductors)
    return Node(None, conductors, node.base_v, flat, ())
