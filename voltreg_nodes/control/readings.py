"""What a bus knows of its own state, from its meter and its DER node."""

from __future__ import annotations

import math
from dataclasses import replace

from ..grid.problem import BASE_KVA, BusProblem
from ..grid.resource import Resource, clamp
from ..scenario.instant import bus_problem, main_resource
from ..scenario.site import Site
from ..scenario.storage import MINUTE_S, Energy, storage_resources
from .messages import Capability, LineFlow, Measurement, SlowSettings

FRESH_PERIODS = 1.5


class Readings:
    """With no meter a bus assumes its nominal load, and takes voltage and sun from its inverter."""

    def __init__(self, site: Site, period_s: float, expiry: float) -> None:
        self.site = site
        self.shift_pu = 0.0  # see SlowSettings
        self.measurement: Measurement | None = None
        self.capability: Capability | None = None  # None while the DER node is out of reach
        self._period_s, self._expiry = period_s, expiry
        self._measured_at = -math.inf
        self._flows: dict[str, tuple[complex, float]] = {}

    def take(self, message: object, now: float) -> None:
        """Note a message from the meter."""
        neighbours = self.site.neighbours
        if isinstance(message, Measurement):
            self.measurement, self._measured_at = message, now
        elif isinstance(message, LineFlow) and 0 <= message.line < len(neighbours):
            self._flows[neighbours[message.line]] = complex(message.p_kw, message.q_kvar), now
        elif isinstance(message, SlowSettings):
            self.site, self.shift_pu = _switched(self.site, message), message.shift_pu

    def metered(self, now: float) -> Measurement | None:
        return self.measurement if self._fresh(self._measured_at, now) else None

    def voltage_pu(self, now: float) -> float:
        """0 if nothing measures it."""
        metered = self.metered(now)
        return (metered and metered.v_pu) or (self.capability.v_pu if self.capability else 0.0)

    def leaving_kva(self, neighbour: str, now: float) -> complex | None:
        """The measured flow from this bus towards a neighbour."""
        flow, at = self._flows.get(neighbour, (0j, -math.inf))
        return flow if self._fresh(at, now) else None

    def main(self, now: float) -> Resource | None:
        """The inverter, or whatever stands in its place, if it can be commanded."""
        capability = self.capability
        if not (capability and capability.available):
            return None
        resource = main_resource(self._rated(), *self._conditions(now))
        if resource and capability.q_min_kvar < capability.q_max_kvar:
            possible = capability.q_min_kvar / BASE_KVA, capability.q_max_kvar / BASE_KVA
            q_min, q_max, q = (
                clamp(q, *possible) for q in (resource.q_min, resource.q_max, resource.idle.imag)
            )
            return replace(resource, q_min=q_min, q_max=q_max, idle=complex(resource.idle.real, q))
        return resource

    def problem(self, now: float) -> BusProblem:
        """This bus's piece of the problem. An inverter that does not obey counts as negative load."""
        site, capability = self._rated(), self.capability
        more = self._storage(capability, now) if capability else ()
        problem = bus_problem(site, *self._conditions(now), more)
        if len(problem.resources) <= len(more):
            return problem
        if main := self.main(now):
            return replace(problem, resources=(main, *more))
        return replace(problem, load=problem.load - problem.resources[0].idle, resources=more)

    def _storage(self, capability: Capability, now: float) -> tuple[Resource, ...]:
        """What can be kept up until the setpoint expires. A plant's step is a minute, whatever the period."""
        site, metered = self.site, self.metered(now)
        energy = Energy(capability.storage_kwh, capability.flexible_kwh)
        counted = metered is not None and metered.step >= 0
        seconds = math.ceil(self._expiry) * MINUTE_S if counted else self._expiry * self._period_s
        return storage_resources(
            site.bus, site.curtailment_price, self._conditions(now)[0].real, energy, seconds
        )

    def _fresh(self, at: float, now: float) -> bool:
        return now - at <= FRESH_PERIODS * self._period_s

    def _conditions(self, now: float) -> tuple[complex, float]:
        """Load in kVA and available PV in kW."""
        last = self.measurement or self.site.bus
        pv_kw = self.measurement.pv_kw if self.measurement else -1.0
        if self.capability and self.capability.pv_kw >= 0 and (pv_kw < 0 or not self.metered(now)):
            pv_kw = self.capability.pv_kw
        return complex(last.load_kw, last.load_kvar), max(pv_kw, 0.0)

    def _rated(self) -> Site:
        """The site, with its inverter derated to what the device says of itself."""
        bus, capability = self.site.bus, self.capability
        if bus.inverter and capability and 0 < capability.kva < bus.inverter.kva:
            return replace(self.site, bus=replace(bus, inverter=replace(bus.inverter, kva=capability.kva)))
        return self.site


def _switched(site: Site, settings: SlowSettings) -> Site:
    bus = replace(site.bus, shunt_kvar=settings.shunt_kvar)
    site = replace(site, bus=bus, v_min_pu=settings.v_min_pu, v_max_pu=settings.v_max_pu)
    if not 0 <= settings.line < len(site.neighbours):
        return site
    neighbour = site.neighbours[settings.line]
    if site.line and neighbour == site.parent:
        return replace(site, line=replace(site.line, tap=settings.tap))
    return replace(
        site, children={**site.children, neighbour: replace(site.children[neighbour], tap=settings.tap)}
    )
