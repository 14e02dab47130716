"""Estimators on perfect links, with meters on a power flow that shares no equations with them."""

from dataclasses import replace
from random import Random

import numpy as np

from voltreg_nodes.control.area_messages import WHOLE, Quantity, Reading
from voltreg_nodes.control.estimator.agent import Estimator
from voltreg_nodes.control.estimator.problem import Observed
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.grid.problem import BASE_KVA
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.models import build_model
from voltreg_nodes.solvers.exchange import exchange


class Bench:
    """With a `seed`, the plant's loads are each 30% and all 15% off, and its impedances up to 10%."""

    def __init__(self, scenario, areas=None, seed=None, meters="inverters"):
        self.model, self.areas = build_model(scenario), build_areas(scenario, None, areas)
        self.estimators = {name: Estimator() for name in self.areas}
        self.meters, self.random, self.noise = meters, Random(seed), 0.0 if seed is None else 0.001
        network, self.loads = self.model.network, 1.0
        if seed is not None:
            self.loads = np.array([1.15 * max(self.random.gauss(1, 0.3), 0.1) for _ in network.loads])
            network = replace(network, elements=tuple(map(self._stretched, network.elements)))
        self.plant = FlowSolver(network)
        self.positions, self.moving, self.source_scale, self.silent = {}, (), 1.0, set()

    def _stretched(self, element):
        length = self.random.uniform(0.9, 1.1) if element.name.startswith("line") else 1.0
        return replace(element, impedance=tuple(tuple(length * z for z in row) for row in element.impedance))

    def period(self, sun, spoil=lambda subject, reading: reading):
        """`silent` names the areas whose link to their parent is down."""
        inverters = {der.name: der.site.bus.inverter for der in self.model.ders}
        self.given = {n: (sun * i.pv_kw - 0.3j * sun * i.kva) / BASE_KVA for n, i in inverters.items() if i}
        self.flow = self.plant.solve(self.given, self.loads, self.positions, self.source_scale)
        observed = {
            name: Observed(
                area,
                [spoilt for subject, each in self._readings(area) if (spoilt := spoil(subject, each))],
                [self.given.get(der.name, 0j) for der in area.ders],
                children=[child for child in area.children if child not in self.silent],
                parent=area.parent is not None and name not in self.silent,
                moving=self.moving,
            )
            for name, area in self.areas.items()
        }
        self.results = exchange(self.estimators, observed).results
        return self

    def merged(self, field):
        return {key: value for each in self.results.values() for key, value in getattr(each, field).items()}

    @property
    def error_pu(self):
        return max(
            abs(self.flow.phases(bus) - v).max(initial=0) for bus, v in self.merged("voltages").items()
        )

    @property
    def named(self):
        return {alarm.subject for each in self.results.values() for alarm in each.alarms}

    @property
    def top(self):
        return next(iter(self.results.values()))

    def _readings(self, area):
        flow, every, network = self.flow, self.meters == "all", self.model.network
        inverters = {der.bus for der in area.ders}

        def power(subject, quantity, place, value):
            yield subject, Reading(quantity, place, WHOLE, value.real * BASE_KVA, 0.0)
            yield subject, Reading(Quantity(quantity + 1), place, WHOLE, value.imag * BASE_KVA, 0.0)

        def inflow(bus):
            return sum(flow.inflow[flow.layout.assembly.index[bus, c]] for c in network.buses[bus].conductors)

        for place, bus in enumerate(area.buses):
            if every or bus in inverters or bus == network.source.bus:
                for part, v in enumerate(flow.phases(bus).tolist()):
                    read = v + self.random.gauss(0, self.noise)
                    yield bus, Reading(Quantity.VOLTAGE_PU, place, part, read, self.noise)
            if every:
                drawn = zip(network.loads, flow.drawn, strict=True)
                total = sum(s for load, s in drawn if load.bus == bus and not load.lost)
                yield from power(bus, Quantity.LOAD_KW, place, total)
        for place, der in enumerate(area.ders):
            yield from power(der.name, Quantity.DER_KW, place, self.given.get(der.name, 0j))
        if every or area.parent is None:
            yield from power(area.name, Quantity.INFLOW_KW, 0, inflow(area.name))
        for place, (child, joint) in enumerate(area.children.items() if every else ()):
            ends = (zip(each.ends, flow.powers(each.name), strict=True) for each in joint.elements)
            sent = sum(s for each in ends for (bus, _), s in each if bus == joint.bus)
            yield from power(child, Quantity.OUTFLOW_KW, place, sent)
