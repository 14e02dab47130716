"""Turn a radial network into a scenario."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ..der import Inverter
from ..errors import InputError
from ..feeder import build_feeder
from ..fields import Range
from ..powerflow import PowerFlow, PowerFlowError, power_flow
from ..problem import instant
from ..scenario import Bus, Line, Scenario, Source, Voltage
from ..site import BASE_KVA
from .network import Network, some, tidy

MAX_HELD = 50
USUAL_BAND = (0.95, 1.05)


def to_scenario(network: Network, name: str) -> Scenario:
    """`network` has been made radial. What was approximated is added to its notes."""
    ((source, v_source),) = network.sources.items()
    base_kv = network.base_kv()
    ohm = base_kv**2 * 1000 / BASE_KVA
    if len({round(node.kv, 2) for node in network.nodes.values()}) > 1:
        network.notes.append(
            f"every impedance is referred to {base_kv:g} kV; each bus keeps its own per unit"
        )
    network.note(
        "phase shifts were left out, which on a tree moves angles and nothing else",
        [edge.name for edge in network.edges if edge.shift_deg % 360],
    )
    lines = []
    for edge in network.edges:
        if not (edge.z.real >= 0 and math.isfinite(abs(edge.z))):
            raise InputError(f"{edge.name} has a negative or infinite resistance")
        if not 0.5 <= edge.tap <= 2:
            cause = f"has a ratio of {edge.tap:.3g} in per unit: check its voltages against its buses'"
            raise InputError(f"{edge.name} {cause}")
        r, x = tidy(edge.z.real * ohm), tidy(edge.z.imag * ohm)
        lines.append(Line(edge.start, edge.end, r, x, tidy(edge.tap, 9), regulator=edge.regulator))
    scenario = Scenario(base_kv, Source(source, tidy(v_source)), tuple(lines), name)
    try:
        return _with_limits(_at_operating_point(scenario, network), network)
    except PowerFlowError as error:
        network.notes.append(f"{error}; check the units of its loads and impedances")
        return replace(scenario, buses=_buses(network, {}))


def place_pv(scenario: Scenario, share: float, oversize: float) -> Scenario:
    """PV of `share` times the load, on an inverter `oversize` times the PV, at each load that has none."""
    buses = dict(scenario.buses)
    for name, bus in buses.items():
        if bus.load_kw > 0 and not bus.inverter and name != scenario.source.bus:
            pv_kw = share * bus.load_kw
            buses[name] = replace(bus, inverter=Inverter(tidy(oversize * pv_kw), tidy(pv_kw)))
    return replace(scenario, buses=buses)


def flow(scenario: Scenario, sun: float = 0.0, der: Mapping[str, complex] | None = None) -> PowerFlow:
    """`der` is what each bus's resources inject, in kVA."""
    dispatch = {name: kva / BASE_KVA for name, kva in (der or {}).items()}
    return power_flow(instant(build_feeder(scenario), sun), dispatch)


def _buses(network: Network, v_pu: Mapping[str, float]) -> dict[str, Bus]:
    buses, empty = {}, Bus()
    for name, node in network.nodes.items():
        squared = v_pu.get(name, 1.0) ** 2
        powers = (node.load.real + node.resistor_kw * squared, node.load.imag, node.shunt_kvar)
        powers += (node.no_load_kw * squared,)
        if not math.isfinite(sum(powers)):
            raise InputError(f"the power at bus {name} is not a finite number")
        load_kw, load_kvar, shunt_kvar, no_load_kw = (tidy(round(power, 6)) for power in powers)
        inverter = Inverter(tidy(node.inverter_kva), tidy(node.pv_kw)) if node.inverter_kva > 0 else None
        bus = Bus(load_kw, load_kvar, shunt_kvar, inverter=inverter, storage=node.storage, xy=node.xy)
        bus = replace(bus, no_load_kw=max(no_load_kw, 0.0), capacitor=node.capacitor)
        if bus != empty:
            buses[name] = bus
    return buses


def _at_operating_point(scenario: Scenario, network: Network) -> Scenario:
    """Fix what our model takes as constant power at its value in the file's own power flow."""
    nodes = network.nodes
    held = {
        name: node.held_pu for name, node in nodes.items() if node.held_pu and name not in network.sources
    }
    if len(held) > MAX_HELD:
        raise InputError(f"generators hold the voltage at {len(held)} buses, and the limit is {MAX_HELD}")
    resistors = [name for name, node in nodes.items() if node.resistor_kw]
    network.note(
        "constant-impedance load became constant power, as drawn at nominal load, at buses", resistors
    )
    if any(node.no_load_kw for node in nodes.values()):
        network.notes.append("iron and other no-load losses are constant, at their value under nominal load")
    der = {name: node.der for name, node in nodes.items()}
    v_pu: dict[str, float] = {}
    for _ in range(30):
        scenario = replace(scenario, buses=_buses(network, v_pu))
        if not (held or any(node.resistor_kw or node.no_load_kw for node in nodes.values())):
            return scenario
        before, v_pu = v_pu, {name: abs(v) for name, v in flow(scenario, der=der).voltage.items()}
        if before and all(abs(v - held.get(name, before[name])) < 1e-6 for name, v in v_pu.items()):
            break
        for name, kvar in _holding_step(scenario, der, held, v_pu).items():
            nodes[name].load -= 1j * kvar
    else:
        raise PowerFlowError("the power flow does not settle")
    network.note("generators that hold a voltage give the fixed vars that hold it at nominal load, at", held)
    return scenario


def _holding_step(
    scenario: Scenario, der: dict[str, complex], held: Mapping[str, float], v_pu: Mapping[str, float]
) -> dict[str, float]:
    """Newton's step in each generator's kvar, towards the voltages that they hold."""
    if not held:
        return {}
    import numpy as np

    nudged = (flow(scenario, der={**der, name: der[name] + 0.1j}).voltage for name in held)
    slopes = [[(abs(voltage[name]) - v_pu[name]) / 0.1 for name in held] for voltage in nudged]
    step = np.linalg.lstsq(np.array(slopes).T, [v - v_pu[name] for name, v in held.items()], rcond=1e-9)[0]
    return dict(zip(held, step.tolist(), strict=True))


def _with_limits(scenario: Scenario, network: Network) -> Scenario:
    """The file's own limits, or else a band that the feeder keeps with no control."""
    suns = (0.0, 1.0) if any(node.pv_kw for node in network.nodes.values()) else (0.0,)
    voltages = [(name, abs(v)) for sun in suns for name, v in flow(scenario, sun).voltage.items()]
    voltages = [(name, v) for name, v in voltages if name != scenario.source.bus]
    stated = {name: limits for name, _ in voltages if (limits := network.nodes[name].limits)}
    if not stated:
        low = min(USUAL_BAND[0], math.floor(100 * min(v for _, v in voltages) - 0.1) / 100)
        high = max(USUAL_BAND[1], math.ceil(100 * max(v for _, v in voltages) + 0.1) / 100)
        band: Range = (max(low, 0.0), min(high, 2.0))
        why = "" if band == USUAL_BAND else ", wide enough for the feeder as it stands with no control"
        network.notes.append(f"the file sets no voltage limits; they are {band[0]:g} to {band[1]:g} pu{why}")
        return replace(scenario, voltage=Voltage(*band))

    ((band, _),) = Counter(stated.values()).most_common(1)
    buses = dict(scenario.buses)
    buses.update((n, replace(buses.get(n, Bus()), v_pu=own)) for n, own in stated.items() if own != band)
    limits = {name: stated.get(name, band) for name, _ in voltages}
    if beyond := {
        name: v for name, v in voltages if not limits[name][0] - 1e-9 <= v <= limits[name][1] + 1e-9
    }:
        network.notes.append(
            f"with no control, the file's own voltage limits are broken at buses {some(beyond)}"
        )
    return replace(scenario, voltage=Voltage(*band), buses=buses)
