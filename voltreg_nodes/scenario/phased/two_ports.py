"""The balanced tap and impedance that stand for the elements between a bus and its parent."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...grid.elements import matrices
from ...grid.network import EARTH, Element, Network, Node
from ...grid.no_load import LEAK
from ...grid.services import magnitude
from ...grid.switchgear import End


class TwoPort(NamedTuple):
    tap: float
    impedance: complex
    idle: complex  # what the elements take from the parent with no load, apart from a Y beside branches
    phases: int  # how many of the bus's voltages they feed


def level(node: Node) -> float:
    """The bus's mean flat voltage. It is not 1 pu behind a transformer whose rating is off its nominal."""
    flat = dict(zip(node.conductors, node.flat, strict=True))
    return fmean([magnitude(flat, service.pair) / service.nominal for service in node.services] or [1.0])


def two_port(network: Network, bus: str, elements: Sequence[Element]) -> TwoPort:
    """Hold the parent at 1 pu. The tap is the bus's mean voltage with no load.

    The impedance is the power that the elements take when the bus draws 1 pu, shared equally among its
    voltages. That is the positive-sequence impedance of three phases, and 3/k times that of k phases.
    """
    node = network.buses[bus]
    assert node.parent is not None
    parent = network.buses[node.parent]
    ends = list(dict.fromkeys(end for element in elements for end in element.ends))
    system = _system(network, elements, ends)
    held = [place for place, end in enumerate(ends) if end[0] == node.parent]
    free = [place for place in range(len(system)) if place not in held]
    inverse = np.linalg.pinv if any(not any(row) for e in elements for row in e.impedance) else np.linalg.inv
    response = inverse(system[np.ix_(free, free)])

    x = np.zeros(len(system), dtype=complex)
    x[held] = [parent.flat[parent.conductors.index(ends[place][1])] for place in held]
    x /= level(parent)
    x[free] = -response @ (system[:, held] @ x[held])[free]
    idle = complex(np.vdot((system @ x)[held], x[held]))

    across = _across(bus, node, ends, len(system))
    if not len(across):
        return TwoPort(1.0, 0j, idle, 1)
    voltages = across @ x
    current = (across.T @ (voltages / np.abs(voltages)) / len(across))[free]
    impedance = complex(current.conj() @ response @ current)
    return TwoPort(float(np.abs(voltages).mean()), impedance, idle, len(across))


def _system(network: Network, elements: Sequence[Element], ends: list[End]) -> np.ndarray:
    """[[Y, Nᵀ], [N, −Z]] over the ends and the branches."""
    size = len(ends) + sum(len(element.impedance) for element in elements)
    system, first = np.zeros((size, size), dtype=complex), len(ends)
    system[range(first), range(first)] = LEAK
    for element in elements:
        n, z, y = matrices(element, network.regulators)
        own, branches = [ends.index(end) for end in element.ends], slice(first, first + len(z))
        system[branches, own], system[own, branches], system[branches, branches] = n, n.T, -z
        if not len(z):
            system[np.ix_(own, own)] += y
        first += len(z)
    return system


def _across(bus: str, node: Node, ends: list[End], width: int) -> np.ndarray:
    """A row for each voltage of the bus whose conductors the elements reach."""
    rows = []
    for service in node.services:
        signs = {(bus, wire): sign for wire, sign in zip(service.pair, (1, -1), strict=True) if wire != EARTH}
        reached = {end: sign for end, sign in signs.items() if end in ends}
        live = [end for end in signs if abs(node.flat[node.conductors.index(end[1])]) > 0.1]
        if all(end in reached for end in live):
            rows.append([reached.get(end, 0) / service.nominal for end in ends] + [0.0] * (width - len(ends)))
    return np.array(rows)
