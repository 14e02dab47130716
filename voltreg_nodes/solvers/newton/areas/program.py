"""What stays the same in an area from one solve to the next: its unknowns, its probes and the pattern of K.

The unknowns are ξ = (x, λ, s): the circuit's voltages and currents, the price of each of its equations, and
each resource's power. With I the currents of loads and DERs and A the voltages across them,

    𝓛 = Re(xᴴ·M·x) + Σ price·Re(s) + Re(λᴴ·(M·x + Aᵀ·I(A·x, s) − e)) + Σ z·g(ξ)
"""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...area_problem import AreaProblem
from ...matrices.circuit import Circuit
from ...matrices.entries import Entries
from ...matrices.kkt import Kkt
from ...matrices.terminals import Loads
from .certificate import Certificate
from .flows import PowerLimits, limits_power
from .switching import Switching

ROUNDING = 1e-15  # of a sum, as a share of its terms
SHIFT = 1e-10  # of the diagonal, on the same scale, for a factorisation without pivoting


def structure(problem: AreaProblem) -> tuple[Any, ...]:
    """All that a `Program` depends on, the network apart."""
    source = problem.source or problem.network.source
    return (
        None if problem.parent is not None else (source.impedance, source.limits, problem.cut_off),
        [(name, len(resources)) for name, resources in problem.resources.items()],
        list(problem.free),
        dict(problem.positions),
    )


class Program:
    def __init__(self, problem: AreaProblem) -> None:
        self.network = network = problem.network
        self.structure = structure(problem)
        source = (problem.source or network.source) if problem.parent is None else None
        explicit = {
            each.name
            for each in network.elements
            if limits_power(each) or any(part.switch in problem.free for part in each.tapped)
        }
        self.circuit = circuit = Circuit(network, problem.positions, source, explicit)
        self.n = n = circuit.size
        self.loads = Loads(network.loads)
        injectors = [network.ders[name] for name, resources in problem.resources.items() for _ in resources]
        self.first_move = 2 * n + len(injectors)
        self.size = self.first_move + 2 * len(problem.free)
        self.switching = Switching(problem, circuit, self.first_move)
        self.powers = PowerLimits(circuit, source)

        # Terminals: each load's pairs of conductors, and then each resource's.
        pairs = circuit.pairs([*self.loads.places, *((d.bus, pair) for d in injectors for pair in d.pairs)])
        counts = np.array([len(each.pairs) for each in injectors], np.intp)
        owner, across = np.repeat(np.arange(len(counts)), counts), Entries.across(pairs)
        drawn = Entries.of(np.arange(len(owner)), 2 * n + owner, -1 / counts[owner])
        limits, limit_count = self._limits()

        sections = [
            (across, len(pairs)),
            (across.moved(0, n), len(pairs)),
            (drawn, len(owner)),
            (limits, limit_count),
            (Entries.of_rows(self.powers.rows), len(self.powers.rows)),
            (Entries.of_rows(self.switching.rows), len(self.switching.rows)),
        ]
        starts = list(accumulate((count for _, count in sections), initial=0))
        self.u, self.nu, self.drawn, self.limited, self.products, self.switched = (
            slice(*each) for each in pairwise(starts)
        )
        probes = Entries.sum(part.moved(start, 0) for (part, _), start in zip(sections, starts, strict=False))
        k, first_der = np.arange(starts[-1]), len(self.loads.places)
        blocks = [
            (k[self.nu], k[self.u]),
            (k[self.nu][first_der:], k[self.drawn]),
            (k[self.limited], k[self.limited]),
            np.add(self.powers.blocks, self.products.start),
            np.add(self.switching.blocks, self.switched.start),
        ]

        lossy = Entries.sum((circuit.passive, *[circuit.source_impedance] * problem.cut_off))
        equations = circuit.m.moved(n, 0)
        depth = circuit.depth()
        beside = np.zeros(self.size - 2 * n, np.intp)
        beside[owner] = depth[pairs[first_der:].max(axis=1)]
        self.boundary = np.concatenate((circuit.boundary, n + circuit.boundary))
        self.joints = {name: circuit.at(each.bus, each.conductors) for name, each in problem.joints.items()}
        self.kkt = Kkt(
            Entries.sum((lossy, lossy.adjoint, equations, equations.adjoint)),
            probes,
            starts[-1],
            tuple(np.concatenate(blocks, axis=1)),
            np.concatenate((depth, depth, beside)),
            self.boundary,
            {name: np.concatenate((at, n + at)) for name, at in self.joints.items()},
        )
        self.passive = circuit.passive.matrix(n, n)
        sizes = np.bincount(circuit.m.rows, abs(circuit.m.values), n)  # of each equation's terms
        signed = np.concatenate((sizes, -sizes, np.zeros(self.size - 2 * n))).repeat(2)
        self.rounding, self.shift = ROUNDING * np.abs(signed), SHIFT * signed
        self.certificate = Certificate(problem, circuit, self.loads.constant)
        top = list(network.buses)[1] if problem.parent is not None or problem.cut_off else None
        self.line = (
            np.concatenate((circuit.top, circuit.at(top, network.buses[top].conductors)))
            if top
            else circuit.top[:0]
        )
        # A hot start outlives a change of the matrices, but not of what the unknowns and limits are.
        self.layout = circuit.index, circuit.first_current, self.structure[1:3], n, self.elastic

    def _limits(self) -> tuple[Entries, int]:
        """A probe for each limit: lower voltages, upper voltages, currents, powers, and then the resources'.

        A limit on power has its own probes, and leaves this one at 0.
        """
        circuit, buses = self.circuit, self.network.buses
        services = [(name, service) for name, bus in buses.items() for service in bus.services]
        counts = [len(bus.services) for bus in buses.values()]
        self.services = {
            name: slice(*at) for name, at in zip(buses, pairwise(accumulate(counts, initial=0)), strict=True)
        }
        self.service_bus = np.repeat(np.arange(len(buses)), counts)
        self.service_share = 1 / np.repeat(counts, counts)
        self.band = np.array([(bus.v_min_pu, bus.v_max_pu) for bus in buses.values()])[self.service_bus]
        number = {name: k for k, name in enumerate(buses)}
        self.load_bus = np.array([number[load.bus] for load in self.network.loads], np.intp)
        voltages = Entries.across(
            circuit.pairs((name, service.pair) for name, service in services),
            np.array([1 / service.nominal for _, service in services]),
        )
        rated = [
            (element.name, end, rating, row)
            for element in self.network.elements
            if element.max_current
            for end, (rating, row) in enumerate(
                zip(element.max_current, circuit.currents(element), strict=True)
            )
            if rating < math.inf
        ]
        self.rated = [(name, end) for name, end, _, _ in rated]
        self.ratings = np.array([rating for _, _, rating, _ in rated])
        count = len(services)
        self.elastic = 2 * count + len(rated) + len(self.powers.limits)
        k = np.arange(5 * (self.size - 2 * self.n))
        parts = (
            voltages,
            voltages.moved(count, 0),
            Entries.of_rows([row for *_, row in rated]).moved(2 * count, 0),
            Entries.of(self.elastic + k, 2 * self.n + k // 5, 1.0),
        )
        return Entries.sum(parts), self.elastic + len(k)
