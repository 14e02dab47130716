"""Ratings and voltages, as every kind of SunSpec device gives them."""

from __future__ import annotations

from typing import NamedTuple

from ..reading import Phases, Voltages
from ..voltages import Voltmeter
from . import points
from .device import Device

THREE_PHASE = 2  # as model 701's ACType


class Ratings(NamedTuple):
    """In W, VA and var. The first two are 0 if the device does not say, and the others None."""

    w: float
    va: float
    injected: float | None
    absorbed: float | None


def size(device: Device, sources: points.Points) -> float:
    """The magnitude of the first of these that is given and is not 0, or else 0."""
    return abs(next(filter(None, (device.get(*point) for point in sources)), 0.0))


def ratings(device: Device) -> Ratings:
    w, va = size(device, points.MAX_W), size(device, points.MAX_VA)
    most = max(w, va, *(size(device, (point,)) for point in points.MAX_VA))
    injected, absorbed = (_vars(device, each, most) for each in (points.MAX_INJECTED, points.MAX_ABSORBED))
    return Ratings(w, va, injected, injected if absorbed is None else absorbed)


def _vars(device: Device, sources: points.Points, most: float) -> float | None:
    """A 0 means no vars. Some devices put a negative number in an unsigned register of model 702."""
    for point in sources:
        if (var := device.get(*point)) is not None:
            negative = (0x10000 - (device.count(*point) or 0)) * device.step(*point)
            return negative if point[0] == 702 and var > most >= negative else abs(var)
    return None


def phases(device: Device, model: int, names: points.Names, scale: float = 1.0) -> Phases:
    a, b, c = (None if (value := device.get(model, name)) is None else value * scale for name in names)
    return a, b, c


def volts(device: Device, model: int) -> tuple[Phases, Phases]:
    """To neutral, and between lines."""
    names = (points.INVERTERS | points.METERS)[model]
    return phases(device, model, names.to_neutral), phases(device, model, names.to_line)


def voltages(device: Device, model: int, voltmeter: Voltmeter, nominal_v: float) -> Voltages:
    """Raises Unfit if they are nowhere near the nominal."""
    three = model in points.THREE_PHASE or (model == 701 and device.get(701, "ACType") == THREE_PHASE)
    to_neutral, to_line = volts(device, model)
    if any(to_neutral) or any(to_line):
        return voltmeter.per_unit(to_neutral, to_line, nominal_v, split=not three)
    neutral, line = (device.get(model, name) for name in (points.INVERTERS | points.METERS)[model].means)
    return Voltages(
        mean=voltmeter.per_unit((neutral, None, None), (line, None, None), nominal_v, not three).mean
    )
