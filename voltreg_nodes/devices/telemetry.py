"""Turn what devices measure into readings of their area's buses, lines and DERs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..control import area_messages
from ..control.area_messages import WHOLE, Quantity
from ..grid.switchgear import Pair
from ..scenario.area import Area
from ..scenario.hardware import PHASES, Meter, SunSpec
from ..scenario.hardware_rules import meter_wires
from .reading import Reading, Voltages

SIGMAS = 2  # in a device's stated largest error
LEAST_KVA = 1.0  # that a meter's error is a share of
LINE_LOSS = 0.03  # as a standard error, where a line's flow is measured at the other end


class Measured(NamedTuple):
    quantity: Quantity
    place: int
    part: int
    value: float
    sigma: float

    def aged(self, age_s: float) -> area_messages.Reading:
        return area_messages.Reading(int(self.quantity), *self[1:], age_s)


def phases_of(pairs: Sequence[Pair]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(wire for pair in pairs for wire in pair if wire in PHASES))


def across(pair: Pair, wires: tuple[int, ...], voltages: Voltages) -> float | None:
    """The voltage across a pair of conductors, by a device whose A, B and C are on `wires`."""
    ends = [wires.index(wire) if wire in wires else -1 for wire in pair if wire in PHASES]
    if -1 in ends or not ends:
        return None
    if len(wires) == 1:
        return voltages.mean or None
    lone = len(wires) == 2 and not all(voltages.to_neutral[:2])  # its one voltage is between its two wires
    if len(ends) == 1:
        return None if lone else voltages.to_neutral[ends[0]]
    return voltages.to_line[min(ends) if sum(ends) != 2 else 2] or (lone and voltages.mean) or None


def bus_voltages(
    area: Area, bus: str, place: int, wires: tuple[int, ...], voltages: Voltages, accuracy: float
) -> list[Measured]:
    """Each that the bus's customers get. Failing that, their mean, if the device is on all their phases."""
    services, sigma = area.network.buses[bus].services, accuracy / SIGMAS
    parts = [] if area.network.balanced else [across(each.pair, wires, voltages) for each in services]
    found = [Measured(Quantity.VOLTAGE_PU, place, part, v, sigma) for part, v in enumerate(parts) if v]
    whole = area.network.balanced or set(wires) >= set(phases_of([each.pair for each in services]))
    if not found and whole and voltages.mean:
        return [Measured(Quantity.VOLTAGE_PU, place, WHOLE, voltages.mean, sigma)]
    return found


def der_readings(
    area: Area, index: int, place: int, settings: SunSpec, reading: Reading, kva: float, alone: bool
) -> Iterator[Measured]:
    """`alone` says whether this device is all that the DER has. `place` is its bus's."""
    der = area.ders[index]
    wires = settings.phases or phases_of(der.pairs)
    yield from bus_voltages(area, der.bus, place, wires, reading.voltages, settings.accuracy)
    sigma = settings.accuracy / SIGMAS * kva
    for quantity, value in (Quantity.DER_KW, reading.kw), (Quantity.DER_KVAR, reading.kvar):
        if value is not None and alone:
            yield Measured(quantity, index, WHOLE, value, sigma)


def meter_name(bus: str, index: int, count: int) -> str:
    return f"meter {index + 1} of bus {bus}" if count > 1 else f"meter of bus {bus}"


def meter_readings(area: Area, bus: str, meter: Meter, reading: Reading) -> Iterator[Measured]:
    node, place = area.network.buses[bus], area.buses.index(bus)
    wires = meter_wires(area.network, bus, meter)
    yield from bus_voltages(area, bus, place, wires, reading.voltages, meter.accuracy)
    share, conductors = meter.accuracy / SIGMAS, node.conductors
    quantities = Quantity.INFLOW_KW, Quantity.INFLOW_KVAR
    if meter.power == "load":
        quantities, conductors = (Quantity.LOAD_KW, Quantity.LOAD_KVAR), ()
    elif meter.to and meter.to in area.children:
        quantities = Quantity.OUTFLOW_KW, Quantity.OUTFLOW_KVAR
        place, conductors = list(area.children).index(meter.to), area.children[meter.to].conductors
    elif meter.to:
        share, place = share + LINE_LOSS, area.buses.index(meter.to)
        conductors = area.network.buses[meter.to].conductors
    sigma = share * max(abs(complex(reading.kw or 0.0, reading.kvar or 0.0)), LEAST_KVA)
    totals, by_phase = (reading.kw, reading.kvar), (reading.phase_kw, reading.phase_kvar)
    for quantity, total, phases in zip(quantities, totals, by_phase, strict=True):
        pairs = zip(wires, (total,) if len(wires) == 1 else phases, strict=False)
        parts = [(conductors.index(wire), v) for wire, v in pairs if wire in conductors and v is not None]
        if parts and not area.network.balanced:
            yield from (Measured(quantity, place, part, v, sigma / len(wires)) for part, v in parts)
        elif total is not None and (area.network.balanced or set(wires) >= set(conductors) & set(PHASES)):
            yield Measured(quantity, place, WHOLE, total, sigma)
