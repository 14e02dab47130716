"""Read a pandapower network: its buses and what is on them."""

from __future__ import annotations

import math
from pathlib import Path

from ..network import Network, Node
from .branches import add_branches
from .buses import Buses
from .engine import solve_tables
from .tables import Net, Row, read_net

_UNSUPPORTED = ("xward", "dcline", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc")


def read(path: Path) -> Network:
    net, network = read_net(path), Network()
    for table in _UNSUPPORTED:
        for row in net.in_service(table):
            raise row.error("voltreg has no model of this element; take it out of service or replace it")
    buses = Buses(net, network)
    add_branches(net, buses, network)
    _add_loads(net, buses, network)
    _add_generation(net, buses, network)
    _add_storage(net, buses, network)
    network.note("controllers were left out", [row.label for row in net.in_service("controller")])
    network.reference = lambda: solve_tables(net, buses.names)
    return network


def _kva(row: Row, p: str = "p_mw", q: str = "q_mvar") -> complex:
    return 1000 * complex(row.number(p), row.number(q, 0.0)) * row.number("scaling", 1.0)


def _draw(node: Node, kva: complex) -> None:
    node.load += kva
    node.loaded |= bool(kva)


def _impedance(node: Node, kva: complex) -> None:
    node.resistor_kw += kva.real
    node.shunt_kvar -= kva.imag


def _add_loads(net: Net, buses: Buses, network: Network) -> None:
    by_current, unbalanced = [], []
    for row, node in buses.carrying("load"):
        kva = _kva(row)
        z, i = (
            [
                row.number(f"const_{k}_{part}_percent", row.number(f"const_{k}_percent", 0.0)) / 100
                for part in "pq"
            ]
            for k in "zi"
        )
        # A constant current draws V ≈ (1 + V²)/2.
        varying = complex(kva.real * (z[0] + i[0] / 2), kva.imag * (z[1] + i[1] / 2))
        node.load += kva - varying
        node.loaded |= bool(kva)
        _impedance(node, varying)
        by_current += [row.label] if any(i) else []
    for table, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
        for row, node in buses.carrying(table):
            _draw(node, sign * sum(_kva(row, f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc"))
            unbalanced.append(row.label)
    for row, node in buses.carrying("motor"):
        kw = (
            1000
            * row.number("pn_mech_mw")
            * row.number("loading_percent", 100.0)
            * row.number("scaling", 1.0)
        )
        kw /= row.positive("efficiency_percent", 100.0)
        _draw(node, complex(kw, kw * math.tan(math.acos(min(row.positive("cos_phi"), 1.0)))))
    for row, node in buses.carrying("ward"):
        _draw(node, _kva(row, "ps_mw", "qs_mvar"))
        _impedance(node, _kva(row, "pz_mw", "qz_mvar"))
    for row, node in buses.carrying("shunt"):
        if row.flag("step_dependency_table"):
            raise row.error("a step_dependency_table is not understood; give p_mw and q_mvar directly")
        _impedance(
            node, _kva(row) * row.number("step", 1.0) * (node.kv / row.positive("vn_kv", node.kv)) ** 2
        )
    network.note("constant-current load became half constant power and half constant impedance", by_current)
    network.note("the three phases were added up for", unbalanced)


def _add_generation(net: Net, buses: Buses, network: Network) -> None:
    solar, fixed = [], []
    for row, _ in buses.carrying("ext_grid"):
        network.sources[buses.name(row, "bus")] = row.positive("vm_pu")
    for row, node in buses.carrying("gen"):
        if row.flag("slack"):
            network.sources.setdefault(buses.name(row, "bus"), row.positive("vm_pu"))
        else:
            node.load -= _kva(row).real
            node.held_pu = row.positive("vm_pu")
            fixed.append(row.label)
    for row, node in buses.carrying("sgen"):
        kva = _kva(row)
        if "pv" in str(row.cells.get("type")).lower() and (kva.real > 0 or row.number("sn_mva", 0.0) > 0):
            node.pv_kw += max(kva.real, 1000 * row.number("p_mw"), 0.0)
            node.inverter_kva += max(1000 * row.number("sn_mva", 0.0), 1000 * row.number("p_mw"), abs(kva))
            node.der += kva
            solar.append(row.label)
        else:
            node.load -= kva
            fixed.append(row.label)
    network.note("static generators of type PV became inverters that follow the sun (try `--sun 1`)", solar)
    network.note("generators are a fixed negative load, without their limits", fixed)


def _add_storage(net: Net, buses: Buses, network: Network) -> None:
    batteries, fixed = [], []
    for row, node in buses.carrying("storage"):
        kw = 1000 * max(abs(row.number(column, 0.0)) for column in ("p_mw", "max_p_mw", "sn_mva"))
        full, empty = 1000 * row.number("max_e_mwh", 0.0), 1000 * row.number("min_e_mwh", 0.0)
        if kw > 0 and full > empty:
            node.add_storage(kw, full - empty, full * row.number("soc_percent", 50.0) / 100 - empty, 0.9)
            node.der -= _kva(row)
            batteries.append(row.label)
        else:
            node.load += _kva(row)
            fixed.append(row.label)
    network.note("storage idles until commanded, and was given a round-trip efficiency of 0.9", batteries)
    network.note("storage with no capacity is a fixed load", fixed)
