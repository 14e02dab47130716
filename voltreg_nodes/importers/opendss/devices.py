"""Put an OpenDSS circuit's loads, shunts, generators, PV and storage on its buses."""

from __future__ import annotations

from typing import Any

from ...errors import InputError
from ..network import Network, Node
from .circuit import Circuit


def add_devices(dss: Any, circuit: Circuit, network: Network, v_pu: dict[str, float]) -> None:
    """`v_pu` has the buses that the source reaches."""
    rated = drawn = 0.0
    fixed, idle, unfed = [], [], []
    for element in circuit.elements:
        bus, kind = element.buses[0], element.kind
        node = network.nodes[bus]
        if kind == "load":
            dss.Loads.Name(element.name.partition(".")[2])
            node.loaded |= any(element.closed) and bool(dss.Loads.kW() or dss.Loads.kvar())
        for end, kvar in zip(element.buses, element.charging_kvar, strict=False):
            network.nodes[end].shunt_kvar += circuit.copies * kvar / v_pu[end] ** 2 if end in v_pu else 0.0
        if bus not in v_pu or element.y is not None or kind == "vsource":
            continue
        if kind == "load":
            node.load += element.kva
            rated, drawn = rated + dss.Loads.kW(), drawn + element.kva.real
            if dss.Loads.kW() and dss.Solution.LoadMult() and abs(element.kva) < 1e-6 * dss.Loads.kW():
                unfed.append(element.name)
        elif kind in ("capacitor", "reactor", "line", "transformer"):
            node.shunt_kvar -= element.kva.imag / v_pu[bus] ** 2
            node.no_load_kw += element.kva.real / v_pu[bus] ** 2
            if kind == "capacitor" and abs(element.kva) < 1e-3:
                idle.append(element.name)
        elif kind in ("pvsystem", "storage"):
            dss.Circuit.SetActiveElement(element.name)
            (_add_pv if kind == "pvsystem" else _add_storage)(dss, node)
            node.der -= element.kva
        elif kind == "fault" and abs(element.kva) > 1:
            raise InputError(f"the script leaves {element.name} on the circuit; import it without the fault")
        else:
            node.load += element.kva
            fixed.append(element.name)
    network.notes.append(
        f"loads are constant power, as OpenDSS's load models and multipliers make them in its solution: "
        f"{drawn:.6g} kW in all, where their ratings add up to {rated:.6g} kW"
    )
    network.note("loads on open or dead phases draw nothing", unfed)
    network.note(
        "generators and the like are fixed at their solved power, as part of their bus's load", fixed
    )
    network.note("capacitors that are switched off were left out", idle)
    if der := sum(node.der for node in network.nodes.values()):
        network.notes.append(
            f"PV and storage give {der.real:.6g} kW and {der.imag + 0:.1f} kvar in OpenDSS's solution, which "
            "set the taps; here PV follows the sun (try `--sun 1`), and storage idles until commanded"
        )


def _number(dss: Any, name: str) -> float:
    return float(dss.Properties.Value(name))


def _add_pv(dss: Any, node: Node) -> None:
    node.inverter_kva += _number(dss, "kva")
    node.pv_kw += _number(dss, "pmpp") * min(_number(dss, "%pmpp") / 100, 1.0)


def _add_storage(dss: Any, node: Node) -> None:
    """Only the energy above the reserve is usable."""
    kw, kwh = _number(dss, "kwrated"), _number(dss, "kwhrated")
    reserve = kwh * _number(dss, "%reserve") / 100
    efficiency = _number(dss, "%effcharge") * _number(dss, "%effdischarge") / 1e4
    node.add_storage(kw, kwh - reserve, _number(dss, "kwhstored") - reserve, efficiency)
