"""Rewire inverters and batteries that are connected to earth where their current has no way back."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from ..errors import InputError, some
from ..files.text import OnNote
from ..grid.network import EARTH, Node
from ..grid.services import NEUTRAL
from ..scenario.ders import Inverter, Storage
from ..scenario.models import build_model
from ..scenario.schema import Scenario

Device = TypeVar("Device", Inverter, Storage)


def between_phases(scenario: Scenario, on_note: OnNote) -> Scenario:
    """The scenario, with those behind an unearthed winding in delta. OpenDSS makes them wye by default."""
    try:
        build_model(scenario)
    except InputError:
        bare = {name: replace(bus, inverters={}, storage=None) for name, bus in scenario.buses.items()}
        nodes = build_model(replace(scenario, buses=bare)).network.buses
    else:
        return scenario
    buses, changed = dict(scenario.buses), []
    for name, bus in scenario.buses.items():
        if _unearthed(node := nodes[name]):
            inverters = {label: _in_delta(inverter, node) for label, inverter in bus.inverters.items()}
            buses[name] = replace(
                bus, inverters=inverters, storage=bus.storage and _in_delta(bus.storage, node)
            )
            changed += [name] if buses[name] != bus else []
    if changed:
        on_note(f"inverters behind an unearthed winding were wired between phases, at buses: {some(changed)}")
    return replace(scenario, buses=buses)


def _unearthed(node: Node) -> bool:
    """Its customers are between phases, and not because a corner or the middle of a side is earthed."""
    flat = dict(zip(node.conductors, node.flat, strict=True))
    wires = {wire for service in node.services for wire in service.pair}
    if not wires or EARTH in wires or max(wires) >= NEUTRAL:
        return False
    sizes = [abs(flat[wire]) for wire in wires]
    return max(sizes) < 1.4 * min(sizes)


def _in_delta(device: Device, node: Node) -> Device:
    if device.connection == "delta":
        return device
    wires = device.conductors
    if len(wires) == 1:
        pairs = [service.pair for service in node.services]
        wires = next((pair for pair in pairs if pair[0] == wires[0]), pairs[0])
    return replace(device, conductors=wires, connection="delta", neutral=None)
