"""What stays the same in an area from one solve to the next: its unknowns, its probes and the pattern of K.

The unknowns are ξ = (x, λ, s): the circuit's voltages and currents, the price of each of its equations, and
each resource's power. With I the currents of loads and DERs and A the voltages across them,

    𝓛 = Re(xᴴ·M·x) + Σ price·Re(s) + Re(λᴴ·(M·x + Aᵀ·I(A·x, s) − e)) + Σ z·g(ξ)
"""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ....grid.network import Injector
from ...area_problem import AreaProblem
from ...matrices.circuit import Circuit
from ...matrices.entries import Entries
from ...matrices.kkt import Kkt
from ...matrices.terminals import Loads
from .certificate import Certificate
from .flows import PowerLimits, limits_power
from .magnitudes import Ratings, Services
from .offers import SIDES
from .switching import Switching

ROUNDING = 1e-15  # of a sum, as a share of its terms
SHIFT = 1e-9  # of the diagonal, on the same scale, for a factorisation without pivoting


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
        injectors = [network.ders[name] for name, resources in problem.resources.items() for _ in resources]
        self.first_move = 2 * n + len(injectors)
        self.size = self.first_move + 2 * len(problem.free)

        self.loads, self.switching = Loads(network.loads), Switching(problem, circuit, self.first_move)
        self.services, self.ratings = Services(circuit), Ratings(circuit)
        self.powers = PowerLimits(circuit, source)
        self.elastic = 2 * self.services.count + len(self.ratings.ends) + len(self.powers.limits)
        self.certificate = Certificate(problem, circuit, self.loads.constant)

        self.boundary = np.concatenate((circuit.boundary, n + circuit.boundary))
        self.joints = {name: circuit.at(each.bus, each.conductors) for name, each in problem.joints.items()}
        self.kkt = self._system(injectors, problem.cut_off)
        self.passive = circuit.passive.matrix(n, n)
        sizes = np.bincount(circuit.m.rows, abs(circuit.m.values), n)  # of each equation's terms
        signed = np.concatenate((sizes, -sizes, np.zeros(self.size - 2 * n))).repeat(2)
        self.rounding, self.shift = ROUNDING * np.abs(signed), SHIFT * signed

        self.line = circuit.top[:0]  # the voltages at both ends of the line to the parent
        if problem.parent is not None or problem.cut_off:
            top = list(network.buses)[1]
            self.line = np.concatenate((circuit.top, circuit.at(top, network.buses[top].conductors)))
        # A hot start outlives a change of the matrices, but not of what the unknowns and limits are.
        self.layout = circuit.index, circuit.first_current, self.structure[1:3], n, self.elastic

    def _system(self, injectors: list[Injector], lossy_source: bool) -> Kkt:
        """Lay out the probes. The terminals are each load's pairs of conductors, and then each resource's."""
        circuit, n, first_der = self.circuit, self.n, len(self.loads.places)
        pairs = circuit.pairs([*self.loads.places, *((d.bus, pair) for d in injectors for pair in d.pairs)])
        counts = np.array([len(each.pairs) for each in injectors], np.intp)
        owner, across = np.repeat(np.arange(len(counts)), counts), Entries.across(pairs)
        sections = [
            (across, len(pairs)),  # u: the voltage across each terminal
            (across.moved(0, n), len(pairs)),  # ν: the price across it
            (Entries.of(np.arange(len(owner)), 2 * n + owner, -1 / counts[owner]), len(owner)),  # S of a DER
            self._limit_probes(),
            (Entries.of_rows(self.powers.rows), len(self.powers.rows)),
            (Entries.of_rows(self.switching.rows), len(self.switching.rows)),
        ]
        starts = list(accumulate((count for _, count in sections), initial=0))
        self.u, self.nu, self.drawn, self.limited, self.products, self.switched = (
            slice(*each) for each in pairwise(starts)
        )
        k = np.arange(starts[-1])
        blocks = [
            (k[self.nu], k[self.u]),
            (k[self.nu][first_der:], k[self.drawn]),
            (k[self.drawn], k[self.drawn]),
            (k[self.limited], k[self.limited]),
            np.add(self.powers.blocks, self.products.start),
            np.add(self.switching.blocks, self.switched.start),
        ]
        loss = Entries.sum((circuit.passive, circuit.source_impedance)) if lossy_source else circuit.passive
        equations, depth, beside = (
            circuit.m.moved(n, 0),
            circuit.depth(),
            np.zeros(self.size - 2 * n, np.intp),
        )
        beside[owner] = depth[pairs[first_der:].max(axis=1)]
        return Kkt(
            Entries.sum((loss, loss.adjoint, equations, equations.adjoint)),
            Entries.sum(part.moved(start, 0) for (part, _), start in zip(sections, starts, strict=False)),
            len(k),
            tuple(np.concatenate(blocks, axis=1)),
            np.concatenate((depth, depth, beside)),
            self.boundary,
            {name: np.concatenate((at, n + at)) for name, at in self.joints.items()},
        )

    def _limit_probes(self) -> tuple[Entries, int]:
        """One for each limit: lower voltages, upper voltages, currents, powers, and then the resources'.

        A limit on power has its own probes, and leaves this one at 0.
        """
        services, k = self.services, np.arange(len(SIDES) * (self.size - 2 * self.n))
        parts = (
            services.probes,
            services.probes.moved(services.count, 0),
            self.ratings.probes.moved(2 * services.count, 0),
            Entries.of(self.elastic + k, 2 * self.n + k // len(SIDES), 1.0),
        )
        return Entries.sum(parts), self.elastic + len(k)
