"""What the plant's meters and inverters read, and the messages that carry it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean

import numpy as np

from ...control.area_messages import WHOLE, Quantity, Reading, Sensed, Telemetry
from ...control.messages import Measurement, SlowSettings
from ...scenario.area import Area
from ...solvers.interface import Message
from ..study import BALANCED_ONLY, Study
from .feeder import Moment, PlantFeeder
from .terminals import available_kw

Tamper = Callable[[int, str, Reading], Reading | None]
"""Given the step, the name of what is metered and its reading: what the node gets instead, if anything."""

_BY_BUS = (
    Quantity.VOLTAGE_PU,
    Quantity.LOAD_KW,
    Quantity.LOAD_KVAR,
    Quantity.INFLOW_KW,
    Quantity.INFLOW_KVAR,
)
_MEASURED = (Quantity.VOLTAGE_PU, Quantity.LOAD_KW, Quantity.LOAD_KVAR, Quantity.SUN_KW)


def subjects(area: Area, quantity: int) -> Sequence[str]:
    """The names that a reading's `place` counts."""
    if quantity in _BY_BUS:
        return area.buses
    if quantity in (Quantity.OUTFLOW_KW, Quantity.OUTFLOW_KVAR):
        return tuple(area.children)
    return tuple(area.switchgear) if quantity == Quantity.POSITION else [der.name for der in area.ders]


class Meters:
    """Call `look` just after the controlled feeder is solved. `tamper` makes a meter lie or fall silent."""

    def __init__(self, study: Study, feeder: PlantFeeder) -> None:
        self.tamper: Tamper | None = None
        self._study, self._feeder, self._grid = study, feeder, feeder.controlled.grid
        self._all, self._sigma = study.options.meters == "all", study.options.meter_noise_pu
        self._random = np.random.default_rng(study.options.seed)
        self._der_place = {der.name: index for index, der in enumerate(study.model.ders)}
        self._loaded = {load.bus for each in (study.model, study.plant) for load in each.network.loads}
        self._lumped = study.model.network.balanced and study.phased  # one voltage stands for several
        told = self._all or study.options.taps in ("hourly", "optimal")
        told = told and study.model.network.balanced == study.plant.network.balanced
        # Only settings tell a bus of new limits, or of a tap on a child's line, which admm and dual need.
        sites = all(area.site for area in study.areas.values())
        wanted = study.options.taps == "hourly" or study.options.algorithm in BALANCED_ONLY
        self._by_settings = told and sites and wanted and study.options.taps != "fixed"
        self._by_readings = told and not self._by_settings
        self._at_inverters: dict[str, set[int]] = {}  # by bus, the services that an inverter is on
        for der, pairs in zip(study.plant.ders, self._grid.terminals.pairs, strict=True):
            if der.site.bus.inverter:
                services = self._grid.services.pairs[feeder.place[der.bus]]
                self._at_inverters.setdefault(der.bus, set()).update(_touched(services, pairs))

    def look(self, moment: Moment) -> None:
        self._moment, self._loads = moment, None
        self._voltages = self._noisy(moment.state.voltages.each)
        self.pv_kw = [
            available_kw(der.site, self._feeder.conditions(index, moment.second)[0])
            for index, der in enumerate(self._study.model.ders)
        ]
        own: list[list[float]] = [[] for _ in self.pv_kw]
        terminals = self._noisy(self._grid.terminals.read(self._grid.phasors).each).tolist()
        for owner, voltages in zip(self._feeder.controlled.owners.tolist(), terminals, strict=True):
            if owner >= 0:
                own[owner] += filter(None, voltages)
        self.sensed = {
            name: Sensed(pv_kw, min(v), max(v), sum(v) / len(v)) if v else Sensed(pv_kw, 0.0, 0.0)
            for name, pv_kw, v in zip(self._der_place, self.pv_kw, own, strict=True)
        }

    def messages(self, area: Area, step: int, sample: int, brief: bool = False) -> list[Message]:
        """What an area's node is sent. A `brief` sample is for volt-var, which has no use for flows."""
        readings = list(self._readings(area, brief))
        if tamper := self.tamper:
            names = {quantity: subjects(area, quantity) for quantity in Quantity}
            changed = (tamper(step, names[Quantity(each.quantity)][each.place], each) for each in readings)
            readings = [each for each in changed if each is not None]
        kinds = {reading.quantity for reading in readings}
        if area.site and not self._sigma and {Quantity.LOAD_KW, Quantity.LOAD_KVAR} <= kinds:
            return _as_one_bus(area, step, sample, readings)
        return [Telemetry(step, sample, tuple(readings))]

    def settings(self, area: Area) -> list[SlowSettings]:
        """What a balanced bus's node must be told beyond its scenario."""
        limits, positions = self._feeder.limits, self._feeder.controlled.switching.positions
        if area.site is None or not (self._by_settings or limits.shift_pu(area.name)):
            return []
        return limits.settings(area.site, positions if self._by_settings else {})

    def _noisy(self, voltages: np.ndarray) -> np.ndarray:
        if not self._sigma:
            return voltages
        return np.abs(voltages + self._random.normal(0.0, self._sigma, voltages.shape) * (voltages > 0))

    def _readings(self, area: Area, brief: bool) -> Iterator[Reading]:
        everywhere = self._all and not (brief and area.site is None)
        for place, bus in enumerate(area.buses):
            if (k := self._feeder.place.get(bus)) is not None:
                yield from self._at_bus(place, bus, k, everywhere or not k)
            if everywhere and (area.site or bus in self._loaded):
                yield from _power(Quantity.LOAD_KW, place, WHOLE, 0j if k is None else self._load(k))
        for place, der in enumerate(area.ders):
            index = self._der_place[der.name]
            if (self._all or der.site.bus.inverter) and not brief:
                yield from _power(Quantity.DER_KW, place, WHOLE, self._moment.given[index].power)
            if der.site.bus.inverter and self.pv_kw[index] >= 0:
                yield Reading(Quantity.SUN_KW, place, WHOLE, self.pv_kw[index], 0.0)
        if not brief:
            yield from self._flows(area)
            positions = self._feeder.controlled.switching.positions
            for place, name in enumerate(area.switchgear if self._by_readings else ()):
                yield Reading(Quantity.POSITION, place, WHOLE, positions[name], 0.0)

    def _at_bus(self, place: int, bus: str, k: int, every: bool) -> Iterator[Reading]:
        parts = range(len(self._grid.services.pairs[k])) if every else sorted(self._at_inverters.get(bus, ()))
        if not parts:
            return
        values = self._voltages[k]
        if self._study.areas.get(bus) is None or not self._study.areas[bus].site:
            values = values - self._feeder.limits.shift[k]  # only a node of one bus is told of its shift
        if self._lumped:
            yield Reading(
                Quantity.VOLTAGE_PU, place, WHOLE, fmean(values[part] for part in parts), self._sigma
            )
        for part in parts:
            yield Reading(Quantity.VOLTAGE_PU, place, part, float(values[part]), self._sigma)

    def _load(self, k: int) -> complex:
        if self._loads is None:
            self._loads = self._grid.loads().tolist()
        return self._loads[k]

    def _flows(self, area: Area) -> Iterator[Reading]:
        top, grid, known = area.network.buses[area.name], self._grid, self._feeder.place
        if top.parent is None:
            yield from self._by_conductor(Quantity.INFLOW_KW, 0, top.conductors, grid.supplied(), 1)
        elif self._all and area.name in known:
            powers = grid.leaving(area.name, frozenset([top.parent]))
            yield from self._by_conductor(Quantity.INFLOW_KW, 0, top.conductors, powers, -1)
        for place, joint in enumerate(area.children.values() if self._all else ()):
            beyond = frozenset(bus for element in joint.elements for bus in element.buses) - {joint.bus}
            if joint.bus in known:
                powers = grid.leaving(joint.bus, beyond)
                yield from self._by_conductor(Quantity.OUTFLOW_KW, place, joint.conductors, powers, 1)

    def _by_conductor(
        self,
        quantity: Quantity,
        place: int,
        conductors: Sequence[int],
        powers: Mapping[int, complex],
        sign: int,
    ) -> Iterator[Reading]:
        if powers and self._study.model.network.balanced:
            powers = {1: sum(powers.values())}
        for part, wire in enumerate(conductors):
            if wire in powers:
                yield from _power(quantity, place, part, sign * powers[wire])


def _power(active: Quantity, place: int, part: int, kva: complex) -> tuple[Reading, Reading]:
    """Each quantity in kvar follows its quantity in kW."""
    return Reading(active, place, part, kva.real, 0.0), Reading(
        Quantity(active + 1), place, part, kva.imag, 0.0
    )


def _touched(services: Sequence[tuple[int, int]], pairs: Sequence[tuple[int, int]]) -> list[int]:
    """The services that are across an inverter's pairs, or else those that start on its conductors."""
    same = [k for k, service in enumerate(services) if service in pairs or service[::-1] in pairs]
    return same or [k for k, service in enumerate(services) if any(service[0] in pair for pair in pairs)]


def _as_one_bus(area: Area, step: int, sample: int, readings: Sequence[Reading]) -> list[Message]:
    """A balanced bus's own message. What that cannot carry goes before it, and counts no step."""
    values = {(each.quantity, each.place): each.value for each in readings}
    voltages = [each for each in readings if each.quantity == Quantity.VOLTAGE_PU]
    phases = [each.value for each in voltages] or [0.0]
    mean = next((each.value for each in voltages if each.part == WHOLE), fmean(phases))
    loads = values[Quantity.LOAD_KW, 0], values[Quantity.LOAD_KVAR, 0]
    pv_kw = values.get((Quantity.SUN_KW, 0), -1.0 if area.ders and area.ders[0].site.bus.inverter else 0.0)
    measurement = Measurement(step, sample, mean, min(phases), max(phases), *loads, pv_kw)
    rest = tuple(each for each in readings if each.quantity not in _MEASURED)
    return [Telemetry(-1, -1, rest), measurement] if rest else [measurement]
