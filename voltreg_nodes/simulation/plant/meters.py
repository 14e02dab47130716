"""What the plant's meters and inverters read, and the messages that carry it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean

import numpy as np

from ...control.area_messages import WHOLE, Polled, Quantity, Reading, Sensed, Sensing, Telemetry, Terminal
from ...control.messages import Measurement, SlowSettings
from ...scenario.area import Area
from ...solvers.interface import Message
from ..study import BALANCED_ONLY, Study
from .feeder import Moment, PlantFeeder
from .rows import rows_of

Tamper = Callable[[int, str, Reading], Reading | None]
"""Given the step, the name of what is metered and its reading: what the node gets instead, if anything."""

_BY_BUS = (
    Quantity.VOLTAGE_PU,
    Quantity.LOAD_KW,
    Quantity.LOAD_KVAR,
    Quantity.INFLOW_KW,
    Quantity.INFLOW_KVAR,
)
_KVAR = {
    each: Quantity(each + 1) for each in Quantity if each.name.endswith("_KW") and each < Quantity.SUN_KW
}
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
        self._all, self._instruments = study.options.meters == "all", feeder.instruments
        self._sigma = self._instruments.sigma_pu
        ders = {der.name: index for index, der in enumerate(study.model.ders)}
        self.places = {name: [ders[der.name] for der in area.ders] for name, area in study.areas.items()}
        inverters, told = (
            [der.site.bus.inverter for der in study.model.ders],
            study.options.sun_sensors == "all",
        )
        hidden = [bool(each and not (each.sunspec or each.sun_sensor or told)) for each in inverters]
        self._blind = {name for name, own in self.places.items() if any(hidden[k] for k in own)}
        self._sun_known = ~np.logical_or(hidden, feeder.ders.real)  # nor does the plant know a real one's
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
        self._sample, self._loads = self._instruments.voltages(self._grid.phasors), None
        gains, given = self._instruments.der_gains(), moment.given
        self._der_kva, main = given.power * gains, given.main * gains
        self._pv_kw = np.where(self._sun_known, moment.conditions.pv_kw, -1.0)
        _, low, mean, high = self._sample.terminals
        self._columns = self._pv_kw, low, high, mean, main.real, main.imag  # as a Terminal's fields
        self._rows: dict[type, list] = {}

    @property
    def terminals(self) -> list[Terminal]:
        """By DER."""
        return self._by_der(Terminal)

    def sensing(self, area: Area, step: int, tick: int, elapsed_s: float) -> Sensing | Polled:
        """What an area's DER node is sent."""
        blind = area.name in self._blind
        rows = self._by_der(Terminal if blind else Sensed)
        own = tuple([rows[der] for der in self.places[area.name]])
        return (Polled if blind else Sensing)(step, tick, elapsed_s, own)

    def messages(self, area: Area, step: int, sample: int, brief: bool = False) -> list[Message]:
        """What an area's node is sent. A `brief` sample is for volt-var, which has no use for flows."""
        readings = list(self._readings(area, brief))
        if tamper := self.tamper:
            names = {quantity: subjects(area, quantity) for quantity in Quantity}
            changed = (tamper(step, names[Quantity(each.quantity)][each.place], each) for each in readings)
            readings = [each for each in changed if each is not None]
        kinds = {reading.quantity for reading in readings}
        exact = not (self._sigma or self._instruments.power_sigma)
        if area.site and exact and {Quantity.LOAD_KW, Quantity.LOAD_KVAR} <= kinds:
            return _as_one_bus(area, step, sample, readings)
        return [Telemetry(step, sample, tuple(readings))]

    def settings(self, area: Area) -> list[SlowSettings]:
        """What a balanced bus's node must be told beyond its scenario."""
        limits, positions = self._feeder.limits, self._feeder.controlled.switching.positions
        if area.site is None or not (self._by_settings or limits.shift_pu(area.name)):
            return []
        return limits.settings(area.site, positions if self._by_settings else {})

    def _by_der(self, kind: type[Terminal | Sensed]) -> list:
        if kind not in self._rows:
            self._rows[kind] = rows_of(kind, self._columns[: len(kind._fields)])
        return self._rows[kind]

    def _readings(self, area: Area, brief: bool) -> Iterator[Reading]:
        everywhere = self._all and not (brief and area.site is None)
        for place, bus in enumerate(area.buses):
            if (k := self._feeder.place.get(bus)) is not None:
                yield from self._at_bus(place, bus, k, everywhere or not k)
            if everywhere and (area.site or bus in self._loaded):
                drawn = 0j if k is None else self._load(k) * self._instruments.gain(bus)
                yield from self._power(Quantity.LOAD_KW, place, WHOLE, drawn)
        for place, (der, index) in enumerate(zip(area.ders, self.places[area.name], strict=True)):
            if (self._all or der.site.bus.inverter) and not brief:
                yield from self._power(Quantity.DER_KW, place, WHOLE, self._der_kva.item(index))
            if der.site.bus.inverter and (pv_kw := self._pv_kw.item(index)) >= 0:
                yield Reading(Quantity.SUN_KW, place, WHOLE, pv_kw, 0.0)
        if not brief:
            yield from self._flows(area)
            positions = self._feeder.controlled.switching.positions
            for place, name in enumerate(area.switchgear if self._by_readings else ()):
                yield Reading(Quantity.POSITION, place, WHOLE, positions[name], 0.0)

    def _at_bus(self, place: int, bus: str, k: int, every: bool) -> Iterator[Reading]:
        parts = range(len(self._grid.services.pairs[k])) if every else sorted(self._at_inverters.get(bus, ()))
        if not parts:
            return
        values, area = self._sample.services.each[k].tolist(), self._study.areas.get(bus)
        if (shift := self._feeder.limits.shift.item(k)) and not (area and area.site):
            values = [v_pu - shift for v_pu in values]  # only a node of one bus is told of its shift
        if self._lumped:
            yield Reading(
                Quantity.VOLTAGE_PU, place, WHOLE, fmean(values[part] for part in parts), self._sigma
            )
        for part in parts:
            yield Reading(Quantity.VOLTAGE_PU, place, part, values[part], self._sigma)

    def _load(self, k: int) -> complex:
        if self._loads is None:
            self._loads = self._grid.loads().tolist()
        return self._loads[k]

    def _flows(self, area: Area) -> Iterator[Reading]:
        top, grid, known = area.network.buses[area.name], self._grid, self._feeder.place
        if top.parent is None:
            yield from self._by_conductor(area, Quantity.INFLOW_KW, 0, top.conductors, grid.supplied(), 1)
        elif self._all and area.name in known:
            powers = grid.leaving(area.name, frozenset([top.parent]))
            yield from self._by_conductor(area, Quantity.INFLOW_KW, 0, top.conductors, powers, -1)
        for place, joint in enumerate(area.children.values() if self._all else ()):
            beyond = frozenset(bus for element in joint.elements for bus in element.buses) - {joint.bus}
            if joint.bus in known:
                powers = grid.leaving(joint.bus, beyond)
                yield from self._by_conductor(area, Quantity.OUTFLOW_KW, place, joint.conductors, powers, 1)

    def _by_conductor(
        self,
        area: Area,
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
                gain = self._instruments.gain((area.name, quantity, place, part))
                yield from self._power(quantity, place, part, sign * gain * powers[wire])

    def _power(self, active: Quantity, place: int, part: int, kva: complex) -> tuple[Reading, Reading]:
        """Each quantity in kvar follows its quantity in kW."""
        sigma = self._instruments.power_sigma * abs(kva)
        return Reading(active, place, part, kva.real, sigma), Reading(
            _KVAR[active], place, part, kva.imag, sigma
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
