"""Capacitor banks, and what their controls watch."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...errors import InputError, KeyPath
from ...files.text import suggestion
from ...grid import switchgear
from ...grid.network import Element
from ...grid.problem import BASE_KVA
from ...grid.switchgear import Bank, Pair, Sensor
from ..controls import switched_shunt, wear
from ..equipment import CapacitorBank
from ..hardware import Switch
from ..schema import Bus
from ..switchgear import BankControl
from .devices import ANYHOW, Terminals
from .parts import at, base_amps, folded, joined
from .regulators import watching

Built = tuple[KeyPath, Element, Bank | None, Switch | None]


def bus_capacitors(
    bus: Bus, here: Terminals, buses: Mapping[str, Terminals], elements: Mapping[str, Element]
) -> Iterator[Built]:
    """Those of `capacitors`, and that of `shunt_kvar`."""
    for label, bank in bus.capacitors.items():
        with at("capacitors", label):
            yield (
                ("capacitors", label),
                *_bank(f"capacitor {label}", bank, here, buses, elements),
                bank.modbus,
            )
    if not (bus.shunt_kvar or bus.capacitor):
        return
    pairs, rated = here.wire(ANYHOW)
    switched = 0.0
    if bus.capacitor:
        name = f"capacitor {here.name}"
        switched = bus.shunt_kvar if bus.capacitor.kvar is None else bus.capacitor.kvar
        element = replace(_element(name, here.name, pairs, switched, rated), bank=name)
        gear = switched_shunt(bus.capacitor, Sensor(here.name, pairs, rated))
        yield ("capacitor",), element, gear, bus.capacitor.modbus
    if fixed := bus.shunt_kvar - switched:
        yield ("shunt_kvar",), _element(f"shunt {here.name}", here.name, pairs, fixed, rated), None, None


def _bank(
    name: str,
    bank: CapacitorBank,
    here: Terminals,
    buses: Mapping[str, Terminals],
    elements: Mapping[str, Element],
) -> tuple[Element, Bank | None]:
    pairs, rated = here.wire(bank, bank.kv, own_star=True)
    closed = bank.steps if bank.closed is None else bank.closed
    if not (bank.control or bank.switching or bank.modbus):
        return _element(name, here.name, pairs, bank.kvar * closed / bank.steps, rated), None
    control = _control(bank.control, here, pairs, buses, elements) if bank.control else None
    element = replace(_element(name, here.name, pairs, bank.kvar, rated), bank=name)
    return element, Bank(here.name, closed, bank.steps, wear(bank.switching), control)


def _element(name: str, bus: str, pairs: tuple[Pair, ...], kvar: float, rated: float) -> Element:
    ends, places = joined([(bus, wire) for pair in pairs for wire in pair])
    y, terminals = 1j * kvar / BASE_KVA / len(pairs) / rated**2, range(len(places))
    rows = [[y * (i // 2 == j // 2) * (1 if i == j else -1) for j in terminals] for i in terminals]
    return Element(name, ends, admittance=folded(rows, places, both=True))


def _control(
    control: BankControl,
    here: Terminals,
    own: tuple[Pair, ...],
    buses: Mapping[str, Terminals],
    elements: Mapping[str, Element],
) -> switchgear.BankControl:
    """It watches the voltages that customers get, on the element's phases or else on the bank's own."""
    element = None
    if control.element is not None:
        names = (f"{kind} {control.element}" for kind in ("line", "transformer", "admittance"))
        element = next((elements[name] for name in (control.element, *names) if name in elements), None)
        if element is None:
            hint = suggestion(control.element, [name.partition(" ")[2] for name in elements][:5000])
            cause = f"there is no line or transformer called {control.element}{hint}"
            raise InputError(cause, path=("control", "element"))
    bus = control.bus or (element.buses[0] if element else here.name)
    if bus not in (element.buses if element else buses):
        raise InputError(
            f"{element.name if element else 'the feeder'} has no bus {bus}", path=("control", "bus")
        )
    node = buses[bus].node
    wires = (
        [w for at_bus, w in element.ends if at_bus == bus] if element else [w for pair in own for w in pair]
    )
    services = [s for wire in dict.fromkeys(wires) for s in node.services if s.pair[0] == wire]
    if not services:
        raise InputError(f"bus {bus} has none of its phases", path=("control", "bus"))
    whole = Sensor(bus, (), services[0].nominal, element.name if element else None)
    phase = "mean" if control.measure == "kvar" else control.phase  # reactive power is a total
    unit = {"voltage": 1.0, "kvar": BASE_KVA, "current": base_amps(node.base_v)}[control.measure]
    return switchgear.BankControl(
        watching(whole, [service.pair for service in services], phase, "control"),
        control.measure,
        control.on / unit,
        control.off / unit,
        control.delay_s,
        control.off_delay_s,
        control.dead_time_s,
        control.override_pu,
    )
