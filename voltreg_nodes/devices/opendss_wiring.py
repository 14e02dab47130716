"""Find a scenario's buses and lines in an OpenDSS circuit, which may have more buses than the scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..grid.errors import InputError
from ..grid.site import Feeder


class Terminal(NamedTuple):
    element: str
    number: int  # from 1
    conductors: slice  # within the currents and powers of all delivery elements


class Hop(NamedTuple):
    """A delivery element, from the terminal nearer the source to one further from it."""

    near: Terminal
    far: Terminal


@dataclass(frozen=True)
class Wiring:
    home: dict[str, str]  # for each of the circuit's buses, the scenario's bus at or above it
    routes: dict[str, list[list[Hop]]]  # for each of the scenario's lines, each stretch's parallel elements
    outlets: list[Hop]  # from the source bus into the feeder
    ungrounded: frozenset[str]  # the scenario's buses that hang from a winding with no earthed neutral


def bus_of(connection: str) -> str:
    """The bus in `bus.1.2`."""
    return connection.partition(".")[0].lower()


def find_wiring(dss: Any, feeder: Feeder) -> Wiring:
    """Raises InputError unless each of the scenario's buses hangs below its parent in the circuit too."""
    names = {name.lower(): name for name in feeder}
    if len(names) < len(feeder):
        twin = next(name for name in feeder if names[name.lower()] != name)
        raise InputError(f"OpenDSS cannot tell bus {twin} from bus {names[twin.lower()]}")
    known = set(dss.Circuit.AllBusNames())
    if missing := [name for key, name in names.items() if key not in known]:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise InputError(f"the model lacks the scenario's bus {', '.join(missing[:5])}{more}")

    source, hops = next(iter(feeder)), _hops(dss)
    home, order = {source.lower(): source}, [source.lower()]
    trail: dict[str, list[list[Hop]]] = {source.lower(): []}  # from a bus's home down to it
    floating = {source.lower(): False}
    routes = {}
    for bus in order:
        for other, parallel in hops.get(bus, {}).items():
            if other in home:
                continue
            order.append(other)
            home[other], trail[other] = home[bus], [*trail[bus], parallel]
            windings = [hop.far for hop in parallel if hop.far.element.startswith("transformer.")]
            floating[other] = not any(_earthed(dss, end) for end in windings) if windings else floating[bus]
            if name := names.get(other):
                if (parent := feeder[name].parent) != home[bus]:
                    raise InputError(f"bus {name} is fed from {home[bus]}, but from {parent} in the scenario")
                routes[name], home[other], trail[other] = trail[other], name, []
    if cut_off := [name for key, name in names.items() if key not in home]:
        raise InputError(f"no closed path joins bus {cut_off[0]} to the source bus {source}")
    outlets = [hop for child in feeder[source].children for hop in routes[child][0]]
    return Wiring(home, routes, outlets, frozenset(name for key, name in names.items() if floating[key]))


def _hops(dss: Any) -> dict[str, dict[str, list[Hop]]]:
    """The closed elements between each two buses."""
    hops: dict[str, dict[str, list[Hop]]] = {}
    elements, element, start = dss.PDElements, dss.CktElement, 0
    for name, terminals, width in zip(
        elements.AllNames(), elements.AllNumTerminals(), elements.AllNumConductors(), strict=True
    ):
        dss.Circuit.SetActiveElement(name)
        phases = range(1, element.NumPhases() + 1)
        ends = [
            (bus_of(bus), Terminal(name.lower(), k + 1, slice(start + k * width, start + (k + 1) * width)))
            for k, bus in enumerate(element.BusNames())
            if element.Enabled() and not all(element.IsOpen(k + 1, phase) for phase in phases)
        ]
        start += terminals * width
        for bus, near in ends:
            for other, far in ends:
                if other != bus:
                    hops.setdefault(bus, {}).setdefault(other, []).append(Hop(near, far))
    return hops


def _earthed(dss: Any, winding: Terminal) -> bool:
    """Whether one of the winding's conductors is on earth or on a neutral wire."""
    dss.Transformers.Name(winding.element.partition(".")[2])
    dss.Transformers.Wdg(winding.number)
    width = dss.CktElement.NumConductors()
    nodes = dss.CktElement.NodeOrder()[(winding.number - 1) * width : winding.number * width]
    if dss.Transformers.IsDelta() and dss.CktElement.NumPhases() > 1:
        nodes = nodes[:-1]  # the neutral's place is unused
    return any(node not in (1, 2, 3) for node in nodes)
