"""Reduce a solved three-phase OpenDSS circuit to its balanced equivalent."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...grid.problem import BASE_KVA
from ..isolation import isolated
from ..network import Edge, Network, Node, Reference
from .circuit import WOUND, Circuit
from .controls import add_controls
from .devices import add_devices
from .engine import compile_model, load_engine
from .feeds import Feed
from .trace import Trace, trace
from .two_port import two_port

STIFF_PU = 0.005  # a source whose impedance drops less than this is fixed at its bus
OFFSET_PU = 0.002  # a lateral whose phases are further than this from the balanced voltage gets a ratio
POOR_PU = 0.02


def read(path: Path) -> Network:
    load_engine(path)  # once here, not once in every child
    try:
        return isolated(partial(_read, path))
    except ChildProcessError:
        cause = "the OpenDSS engine crashed on this model; an element with no bus is the usual cause"
        raise InputError(cause) from None


def _read(path: Path) -> Network:
    network = Network()
    dss = compile_model(path, network.notes.append)
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused later, by name
            _reduce(dss, trace(dss, network), network)
    except dss.DSSException as error:
        raise InputError(f"OpenDSS says: {error.args[-1]}") from None
    return network


def _reduce(dss: Any, traced: Trace, network: Network) -> None:
    circuit, feeds, bases = traced.circuit, traced.feeds, traced.bases
    network.nodes = {
        name: Node(bases.get(name, 0.0) * math.sqrt(3) / 1000, xy=bus.xy)
        for name, bus in circuit.buses.items()
    }
    v_pu = {name: circuit.buses[name].volts / base for name, base in bases.items()}
    network.notes.append(
        "three phases were reduced to one: a bus's voltage is the mean over its phases, a branch of k phases "
        "has 3/k times their impedance, and the loss that unbalance causes is left out"
    )
    add_devices(dss, circuit, network, v_pu)
    edges, irregular = _edges(circuit, feeds, bases, v_pu, network)
    _offset_laterals(edges, irregular, v_pu, network)
    add_controls(dss, circuit, feeds, edges, network)
    network.edges = [*edges.values(), *traced.closing]
    loss_kw = dss.Circuit.Losses()[0] / 1000
    for bus in dict.fromkeys(source.buses[0] for source in traced.sources):
        _add_source(dss, traced, bus, v_pu[bus], network)
    network.solved_pu = v_pu
    network.reference = partial(Reference, "OpenDSS", loss_kw, v_pu)


def _edges(
    circuit: Circuit,
    feeds: dict[str, Feed],
    bases: dict[str, float],
    v_pu: dict[str, float],
    network: Network,
) -> tuple[dict[str, Edge], set[str]]:
    """The edge that feeds each bus, and the buses that are not fed by three like phases alone."""
    edges, irregular = {}, set()
    counted: set[str] = set()
    for bus, feed in feeds.items():
        port, above = two_port(circuit, feed, bus), bases[feed.parent]
        wound = [element for element in feed.elements if element.kind in WOUND]
        tap = round((port.ratio if wound else 1.0) * above / bases[bus], 6)
        z = port.ohm / circuit.copies / (3 * bases[bus] ** 2 / (1000 * BASE_KVA))
        z = complex(z.real if z.real > 1e-9 * abs(z) or z.real < -1e-3 * abs(z) else 0.0, z.imag)
        edges[bus] = Edge(" and ".join(element.name for element in feed.elements), feed.parent, bus, z, tap)
        if wound and not counted.intersection(element.name for element in wound):
            counted.update(element.name for element in wound)
            kva = 3 * circuit.copies * above**2 * port.siemens / 1000
            network.nodes[feed.parent].no_load_kw += kva.real if kva.real > 1e-4 else 0.0
            network.nodes[feed.parent].shunt_kvar += kva.imag
        if not port.whole or any(len(set(element.buses)) > 2 for element in wound):
            irregular.add(bus)
    network.note(
        "phases that arrive by different ways became one branch from where they part, at buses",
        [bus for bus, feed in feeds.items() if feed.split],
    )
    network.note(
        "transformers that feed two buses became a branch to each",
        [e.name for e in circuit.elements if e.kind in WOUND and len(set(e.buses) & v_pu.keys()) > 2],
    )
    if any(element.kind in WOUND for element in circuit.elements):
        network.notes.append("transformers' phase shifts were left out, which moves angles and nothing else")
    return edges, irregular


def _offset_laterals(
    edges: dict[str, Edge], irregular: set[str], v_pu: dict[str, float], network: Network
) -> None:
    """A lateral starts from its own phases' voltage, not from the mean of three. A fixed ratio says so.

    Branches of three like phases are never touched, so along the trunk the comparison with OpenDSS is a test.
    """
    received: dict[str, complex] = {}
    for bus, v in v_pu.items():
        node = network.nodes[bus]
        received[bus] = (node.load - node.der + (node.no_load_kw - 1j * node.shunt_kvar) * v**2) / BASE_KVA
    for bus, edge in reversed(edges.items()):
        received[edge.start] += received[bus] + edge.z * abs(received[bus] / v_pu[bus]) ** 2
    ours, ratios = dict(v_pu), []
    for bus, edge in edges.items():
        needed = abs(v_pu[bus] + edge.z * received[bus].conjugate() / v_pu[bus])
        ours[bus] = v_pu[bus] + edge.tap * ours[edge.start] - needed
        if bus in irregular and abs(ours[bus] - v_pu[bus]) > OFFSET_PU:
            edges[bus] = replace(edge, tap=round(needed / ours[edge.start], 5))
            ours[bus] = v_pu[bus]
            ratios.append(edges[bus].tap / edge.tap)
    network.note(
        f"take care: a balanced model is more than {POOR_PU:g} pu from OpenDSS's mean over phases at buses",
        [bus for bus in edges if abs(ours[bus] - v_pu[bus]) > POOR_PU],
    )
    if ratios:
        network.notes.append(
            f"{len(ratios)} branches with fewer than three like phases have a fixed `tap` factor, from "
            f"{min(ratios):.3f} to {max(ratios):.3f}, for their phases' offset from the mean at nominal load"
        )


def _add_source(dss: Any, traced: Trace, bus: str, v_pu: float, network: Network) -> None:
    sources = [source for source in traced.sources if source.buses[0] == bus]  # one, or one for each phase
    name, base = sources[0].name.partition(".")[2], traced.bases[bus]
    dss.Circuit.SetActiveElement(sources[0].name)
    ohm = complex(float(dss.Properties.Value("r1")), float(dss.Properties.Value("x1")))
    z = ohm * 1000 * BASE_KVA / base**2 / (dss.CktElement.NumPhases() * len(sources) * traced.circuit.copies)
    current = -sum(source.kva for source in sources).conjugate() / BASE_KVA / v_pu
    if abs(z * current) < STIFF_PU:
        network.sources[bus] = round(v_pu, 6)
        network.notes.append(f"the source is stiff, so {bus} is fixed at its solved {v_pu:.4f} pu")
        return
    behind, kept = f"vsource.{name}", "impedance, whose loss OpenDSS does not count,"
    if z.imag >= 3 * z.real:  # the loss upstream is not the feeder's, and r hardly moves the voltage
        z, kept = 1j * z.imag, "reactance"
    network.nodes[behind] = Node(network.nodes[bus].kv, xy=network.nodes[bus].xy)
    network.edges.append(Edge(sources[0].name, behind, bus, z))
    network.sources[behind] = round(abs(v_pu + z * current), 6)
    network.notes.append(f"the source is weak, so its {kept} is a line from a new bus, {behind}")
