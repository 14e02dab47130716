"""An area as a gateway's file stores it, in per unit. `grid.network` says what each field means.

Complex numbers are text, such as `0.02+0.05j`. A file that was once written must go on opening, so a field
may be added here only with a default, and none may be renamed: not in the records of `grid` that it holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..errors import InputError, KeyPath
from ..grid.network import EARTH, Element, Injector, Load, Network, Node, Supply
from ..grid.switchgear import Bank, End, TapChanger
from .area import Area, Der, Joint
from .hardware import Meter, Switch
from .settings import LinkSettings
from .site import Site


@dataclass(frozen=True)
class StoredArea:
    name: str
    source: Supply
    buses: Mapping[str, Node]
    curtailment_price: float
    parent: str | None = None
    balanced: bool = False
    elements: tuple[Element, ...] = ()
    loads: tuple[Load, ...] = ()
    ders: tuple[Der, ...] = ()
    regulators: Mapping[str, TapChanger] = field(default_factory=dict)
    banks: Mapping[str, Bank] = field(default_factory=dict)
    children: Mapping[str, Joint] = field(default_factory=dict)
    links: Mapping[str, LinkSettings] = field(default_factory=dict)
    site: Site | None = None
    meters: Mapping[str, tuple[Meter, ...]] = field(default_factory=dict)
    switches: Mapping[str, Switch] = field(default_factory=dict)
    commanded: bool = False
    self_acting: bool = False

    def __post_init__(self) -> None:
        for path, cause in _faults(self):
            raise InputError(cause, path=path)


def to_stored(area: Area) -> StoredArea:
    network = area.network
    return StoredArea(
        area.name,
        network.source,
        network.buses,
        area.curtailment_price,
        area.parent,
        network.balanced,
        network.elements,
        network.loads,
        area.ders,
        network.regulators,
        network.banks,
        area.children,
        area.links,
        area.site,
        area.meters,
        area.switches,
        area.commanded,
        area.self_acting,
    )


def from_stored(stored: StoredArea) -> Area:
    network = Network(
        stored.buses,
        stored.source,
        stored.elements,
        stored.loads,
        {der.name: Injector(der.bus, der.pairs) for der in stored.ders},
        stored.regulators,
        stored.banks,
        stored.balanced,
    )
    return Area(
        stored.name,
        stored.parent,
        network,
        stored.children,
        stored.links,
        stored.ders,
        stored.curtailment_price,
        stored.site,
        stored.meters,
        stored.switches,
        stored.commanded,
        stored.self_acting,
    )


def _faults(area: StoredArea) -> Iterator[tuple[KeyPath, str]]:
    """Whatever an edit or a damaged file has made inconsistent."""
    names = list(area.buses)
    if names[:1] != [area.source.bus] or names[area.parent is not None :][:1] != [area.name]:
        yield ("buses",), "the source's bus must come first, and the area's own top bus first or next"
    seen: set[str | None] = {None}
    for name, node in area.buses.items():
        if node.parent not in seen or (node.parent is None) != (name == names[0]):
            yield ("buses", name), "each bus but the first must follow its parent"
        if len(node.flat) != len(node.conductors) or not 0 < node.base_v < math.inf:
            yield ("buses", name), "expected a positive base_v, and a flat voltage for each conductor"
        if node.v_min_pu > node.v_max_pu or any(service.nominal <= 0 for service in node.services):
            yield ("buses", name), "its limits are crossed, or a nominal voltage is not positive"
        seen.add(name)
    neighbours = {*area.children, *([] if area.parent is None else [area.parent])}
    if set(area.links) != neighbours or (area.site and set(area.site.links) != set(area.site.neighbours)):
        yield ("links",), "each neighbour needs a link, and nothing else has one"
    count = len(area.source.conductors)
    if len(area.source.voltage) != count or not _fits(
        area.source.impedance or ((0j,) * count,) * count, count, count
    ):
        yield ("source",), "expected a voltage, and a row and a column of impedance, for each conductor"

    wires = {(bus, wire) for bus, node in area.buses.items() for wire in (EARTH, *node.conductors)}
    for path, ends in _wiring(area):
        for bus, wire in ends:
            if (bus, wire) not in wires:
                yield path, f"the area has no conductor {wire} at bus {bus}"
    for index, element in enumerate(area.elements):
        yield from _element_faults(("elements", index), element, area.regulators, area.banks)
    for name, joint in area.children.items():
        known = wires | {(name, wire) for wire in joint.far.conductors}
        for index, element in enumerate(joint.elements):
            yield from _element_faults(("children", name, "elements", index), element, joint.regulators, {})
            if not known.issuperset(element.ends):
                yield ("children", name, "elements", index), "an end is on no conductor of the two buses"
    for key, devices in _devices(area).items():
        yield from (
            ((key, k, "pairs"), "expected at least one") for k, d in enumerate(devices) if not d.pairs
        )
    for index, load in enumerate(area.loads):
        if load.rated <= 0 or any(len(term) != 2 for term in (*load.dependence.p, *load.dependence.q)):
            yield ("loads", index), "expected a positive rated voltage, and terms of [share, exponent]"
    for key, gears in ("regulators", area.regulators), ("banks", area.banks):
        for name, gear in gears.items():
            if not gear.lowest <= gear.position <= gear.highest or (key == "banks" and gear.highest < 1):
                yield (key, name, "position"), "must be from lowest to highest"
    yield from ((("meters", bus), "the area has no such bus") for bus in area.meters if bus not in area.buses)
    for name in set(area.switches) - {*area.regulators, *area.banks}:
        yield ("switches", name), "the area has no such regulator or capacitor"


def _devices(area: StoredArea) -> dict[str, tuple[Load | Der, ...]]:
    return {"loads": area.loads, "ders": area.ders}


def _wiring(area: StoredArea) -> Iterator[tuple[KeyPath, list[End]]]:
    """Everything that names conductors of the area. A `Sensor` may be on those of another."""
    yield ("source",), [(area.source.bus, wire) for wire in area.source.conductors]
    for name, node in area.buses.items():
        yield ("buses", name), [(name, wire) for service in node.services for wire in service.pair]
    for index, element in enumerate(area.elements):
        yield ("elements", index), list(element.ends)
    for key, devices in _devices(area).items():
        for index, device in enumerate(devices):
            yield (key, index), [(device.bus, wire) for pair in device.pairs for wire in pair]
    for name, joint in area.children.items():
        yield ("children", name), [(joint.bus, wire) for wire in joint.conductors]


def _element_faults(
    path: KeyPath, element: Element, regulators: Mapping[str, TapChanger], banks: Mapping[str, Bank]
) -> Iterator[tuple[KeyPath, str]]:
    ends, branches = len(element.ends), len(element.impedance)
    sized = (
        _fits(element.impedance, branches, branches),
        all(
            _fits(rows, branches, ends)
            for rows in (element.incidence, *(t.incidence for t in element.tapped))
        ),
        not element.admittance or _fits(element.admittance, ends, ends),
        len(element.max_current) in (0, ends),
    )
    if not all(sized) or any(wire == EARTH for _, wire in element.ends):
        yield path, f"its matrices do not fit {ends} ends and {branches} branches"
    if any(part.switch not in regulators for part in element.tapped) or (
        element.bank and element.bank not in banks
    ):
        yield path, "it names a regulator or capacitor that the area does not have"


def _fits(rows: tuple, height: int, width: int) -> bool:
    return len(rows) == height and all(len(row) == width for row in rows)
