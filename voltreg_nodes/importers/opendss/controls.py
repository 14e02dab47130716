"""Carry OpenDSS's regulator and capacitor controls over to the scenario's slow time scale."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from ...errors import InputError
from ...scenario.switchgear import Capacitor, Regulator
from ..network import Edge, Network, tidy
from .circuit import Circuit, Element
from .feeds import Feed

_BY_VOLTAGE = 1  # the engine's number for this kind of capacitor control


def add_controls(
    dss: Any, circuit: Circuit, feeds: dict[str, Feed], edges: dict[str, Edge], network: Network
) -> None:
    elements = {element.name.lower(): element for element in circuit.elements}
    banks: dict[str, list[Regulator]] = {}
    base_kv, left_out = network.base_kv() if feeds else 0.0, []
    for control in circuit.controls:
        kind, _, name = control.lower().partition(".")
        kept = kind == "swtcontrol"  # its switch stays where it left it
        with suppress(InputError, ZeroDivisionError):  # settings that ours cannot take
            if kind == "regcontrol":
                dss.RegControls.Name(name)
                unit = elements.get(f"transformer.{dss.RegControls.Transformer().lower()}")
                bus = unit.buses[dss.RegControls.Winding() - 1] if unit else ""
                if unit and bus in feeds and feeds[bus].parent in unit.buses and not feeds[bus].split:
                    regulator = _regulator(dss, circuit, unit, network.nodes[bus].kv, base_kv)
                    banks.setdefault(bus, []).append(regulator)
                    kept = True
            elif kind == "capcontrol":
                dss.CapControls.Name(name)
                kept = _switch(dss, elements.get(f"capacitor.{dss.CapControls.Capacitor().lower()}"), network)
        if not kept:
            left_out.append(control)
    for bus, bank in banks.items():
        keys = ("target_pu", "band_pu", "r_ohm", "x_ohm", "step", "min_tap", "max_tap")
        mean: dict[str, Any] = {key: tidy(fmean(getattr(unit, key) for unit in bank), 5) for key in keys}
        tap = edges[bus].tap
        mean.update(min_tap=min(mean["min_tap"], tap), max_tap=max(mean["max_tap"], tap))
        with suppress(InputError):
            edges[bus] = replace(edges[bus], regulator=Regulator(**mean))
    network.note("regulators start at their solved taps, as one mean tap for all phases, above buses", banks)
    network.note("controls were left out, and what they control stays as in OpenDSS's solution", left_out)


def _regulator(dss: Any, circuit: Circuit, unit: Element, kv: float, base_kv: float) -> Regulator:
    """For the active RegControl. Its settings are in volts on the secondary of its voltage transformer."""
    control, winding = dss.RegControls, dss.Transformers
    winding.Name(unit.name.partition(".")[2])
    winding.Wdg(control.Winding())
    bus = unit.buses[control.Winding() - 1]
    width = len(unit.wires) // len(unit.buses)
    own = unit.wires[(control.Winding() - 1) * width :][:width]
    across_phases = winding.IsDelta() or (width == 2 and own[1][1] in circuit.buses[bus].phases)
    per_unit = control.PTRatio() / (kv * 1000 / (1 if across_phases else math.sqrt(3)))
    ohm = complex(control.ForwardR(), control.ForwardX()) * control.PTRatio() / control.CTPrimary()
    if across_phases:  # the compensator's angle makes up for the 30° between line voltage and current
        ohm = abs(ohm) / math.sqrt(3) * complex(math.sqrt(0.5), math.sqrt(0.5))
    ohm *= (base_kv / kv) ** 2 * 3 / len(circuit.buses[bus].phases)
    step = (winding.MaxTap() - winding.MinTap()) / winding.NumTaps()
    target, band = control.ForwardVreg() * per_unit, control.ForwardBand() * per_unit
    if control.MonitoredBus() not in ("", bus) or not (0.8 <= target <= 1.2 and 0.0005 <= step <= 0.1):
        raise InputError("out of range")
    low, high = max(winding.MinTap(), 0.5), min(winding.MaxTap(), 2.0)
    return Regulator(target, min(max(band, step), 0.2), ohm.real, ohm.imag, step, low, high)


def _switch(dss: Any, bank: Element | None, network: Network) -> bool:
    """For the active CapControl. Ours starts closed and switches by its own bus's voltage, or not at all."""
    control = dss.CapControls
    if bank is None or control.Mode() != _BY_VOLTAGE or abs(bank.kva) < 1e-3:
        return False
    node = network.nodes[bank.buses[0]]
    dss.Capacitors.Name(bank.name.partition(".")[2])
    per_unit = control.PTRatio() / (node.kv * 1000 / (1 if dss.Capacitors.IsDelta() else math.sqrt(3)))
    on, off = tidy(control.ONSetting() * per_unit, 5), tidy(control.OFFSetting() * per_unit, 5)
    if not 0.8 <= on < off <= 1.2:
        return False
    had = node.capacitor.kvar or 0.0 if node.capacitor else 0.0
    node.capacitor = Capacitor(on, off, tidy(min(had + dss.Capacitors.kvar(), node.shunt_kvar)))
    return True
