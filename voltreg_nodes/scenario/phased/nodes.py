"""Each bus's conductors and its customers' voltages, from a solution with no load."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from ...errors import InputError, KeyPath
from ...grid.assembly import conductors_of
from ...grid.network import EARTH, Node, Service, Supply
from ...grid.no_load import NoLoad, no_load
from ...grid.powerflow import PowerFlowError
from ...grid.services import LIVE_PU, NEUTRAL, ROOT_3, infer_services, magnitude, nominal
from ..schema import Bus, Scenario
from .faults import check_phases, listed, short_circuit
from .parts import Part, at
from .topology import Topology

PLAUSIBLE_PU = (0.6, 1.6)  # with no load and no taps


def build_nodes(
    scenario: Scenario, tree: Topology, parts: Sequence[Part], source: Supply
) -> tuple[dict[str, Node], dict[str, int], set[tuple[str, int]]]:
    """Every bus; the neutral of each, which may be earth; and the conductors that have no way to earth."""
    check_phases(parts, tree, source)
    touches = {end for part in parts for end in part.element.ends}
    touches.update((source.bus, wire) for wire in source.conductors)
    wires: dict[str, list[int]] = {bus: [] for bus in tree.parent}
    for name, wire in sorted(touches, key=lambda end: end[1]):
        wires[name].append(wire)
    conductors = conductors_of(wires)
    state = _no_load(conductors, parts, source, scenario)
    floating = {end for end, floats in zip(conductors, state.floating, strict=True) if floats}

    neutrals = dict.fromkeys(wires, EARTH) | dict.fromkeys(_with_neutral(parts, tree), NEUTRAL)
    nodes, first, empty = {}, 0, Bus()
    for name, own in wires.items():
        bus, flat = scenario.buses.get(name, empty), tuple(state.voltage[first : first + len(own)])
        earthed = not all(state.floating[first : first + len(own)])
        first += len(own)
        if neutrals[name] and earthed and abs(flat[own.index(NEUTRAL)]) > LIVE_PU:
            neutrals[name] = EARTH  # a fourth live conductor
        services, lowest, highest = _inferred(tuple(own), flat, neutrals[name], earthed)
        if services and services[0].nominal == 2:  # a high leg on a base of 208 V, which is a rounded 120·√3
            rated = round(2 * tree.base_v[name]) / tree.base_v[name]
            services = tuple(replace(service, nominal=rated) for service in services)
        if bus.voltages or bus.nominal_v:
            with at("buses", name):
                services = _stated(bus, name, dict(zip(own, flat, strict=True)), services, tree.base_v[name])
            lowest, highest = _range(dict(zip(own, flat, strict=True)), services)
        if lowest < PLAUSIBLE_PU[0] or highest > PLAUSIBLE_PU[1]:
            ratio, kv = lowest if lowest < PLAUSIBLE_PU[0] else highest, tree.base_v[name] * ROOT_3 / 1000
            cause = (
                f"with no load, bus {name} has {ratio:.2f} times its nominal {kv:.4g} kV; "
                "check each kv, and the windings' conductors"
            )
            raise InputError(cause, path=_blamed(name, bus, parts))
        band = (scenario.voltage.min_pu, scenario.voltage.max_pu)
        limits = (0.0, math.inf) if tree.parent[name] is None or not services else bus.v_pu or band
        nodes[name] = Node(tree.parent[name], tuple(own), tree.base_v[name], flat, services, *limits)
    return nodes, neutrals, floating


def _no_load(
    conductors: list[tuple[str, int]], parts: Sequence[Part], source: Supply, scenario: Scenario
) -> NoLoad:
    bare, size = [part.bare for part in parts], scenario.source.voltage_pu
    ideal = replace(source, voltage=tuple(v / size for v in source.voltage), impedance=())
    try:
        state = no_load(conductors, bare, ideal)
        if scenario.admittances:  # a matrix may hide a leak of its own, which must not count as an earth
            state = state._replace(floating=no_load(conductors, bare, ideal, 1e-3 / len(conductors)).floating)
    except PowerFlowError:
        raise short_circuit(parts) from None
    return state


def _with_neutral(parts: Sequence[Part], tree: Topology) -> set[str]:
    """Conductor 4 is a neutral unless it is only the star point of a transformer that the bus feeds."""
    found = set()
    for part in parts:
        if buses := [bus for bus, wire in part.element.ends if wire == NEUTRAL]:
            feeding = min(part.element.buses, key=tree.place.__getitem__)
            found |= {
                bus for bus in buses if bus != feeding or (part.path[0] == "lines" and part.element.buses[1:])
            }
    return found


@lru_cache(maxsize=4096)
def _inferred(
    wires: tuple[int, ...], flat: tuple[complex, ...], neutral: int, earthed: bool
) -> tuple[tuple[Service, ...], float, float]:
    voltages = dict(zip(wires, flat, strict=True))
    services = infer_services(voltages, neutral, earthed)
    return services, *_range(voltages, services)


def _range(flat: Mapping[int, complex], services: Sequence[Service]) -> tuple[float, float]:
    sizes = [magnitude(flat, service.pair) / service.nominal for service in services] or [1.0]
    return min(sizes), max(sizes)


def _stated(
    bus: Bus, name: str, flat: Mapping[int, complex], inferred: Sequence[Service], base_v: float
) -> tuple[Service, ...]:
    for index, pair in enumerate(bus.voltages):
        for wire in pair:
            if wire != EARTH and wire not in flat:
                cause = f"bus {name} has no conductor {wire}; it has {listed(flat)}"
                raise InputError(cause, path=("voltages", index))
        if magnitude(flat, pair) < LIVE_PU:
            raise InputError("there is no voltage between these conductors", path=("voltages", index))
    pairs = bus.voltages or [service.pair for service in inferred]
    return tuple(
        Service(pair, bus.nominal_v / base_v if bus.nominal_v else nominal(flat, pair)) for pair in pairs
    )


def _blamed(name: str, bus: Bus, parts: Sequence[Part]) -> KeyPath:
    if bus.nominal_v or bus.kv:
        return "buses", name, "nominal_v" if bus.nominal_v else "kv"
    return min((p for p in parts if name in p.element.buses), key=lambda p: p.path[0] == "lines").path
