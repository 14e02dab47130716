"""One period's readings, in per unit and in the rows of a `Layout`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...grid.problem import BASE_KVA
from ..area_messages import WHOLE, Quantity, Reading
from .layout import KVAR, METERS, Layout

PLAUSIBLE_PU = (0.5, 1.5)  # beyond this a voltage is a fault, on the feeder or in the meter

# By quantity: its kind of meter, whether it is a row's imaginary part, and its unit
_KINDS = {
    int(quantity): (kind, int(quantity in KVAR), 1.0 if kind in (METERS[0], METERS[-1]) else BASE_KVA)
    for quantity in Quantity
    if (kind := Quantity(quantity - (quantity in KVAR))) in METERS
}


class Sample(NamedTuple):
    """The vectors have an entry for each reading."""

    half: np.ndarray  # twice its row, plus 1 for reactive power
    meter: np.ndarray
    value: np.ndarray
    sigma: np.ndarray
    age_s: np.ndarray
    phases: dict[int, tuple[float, float]]  # by place, for a bus of one conductor: the lowest and highest

    def only(self, kept: np.ndarray) -> Sample:
        half, meter, value, sigma, age_s, phases = self
        return Sample(half[kept], meter[kept], value[kept], sigma[kept], age_s[kept], phases)


def read(layout: Layout, readings: Iterable[Reading], shift_pu: float) -> Sample:
    found: dict[int, tuple[float, ...]] = {}
    phases: dict[int, dict[int, Reading]] = {}
    first_row, parts, balanced = (
        layout.first_row.tolist(),
        layout.parts.tolist(),
        layout.area.network.balanced,
    )
    for reading in readings:
        quantity, place, part, value, sigma, age_s = reading
        if quantity not in _KINDS or not math.isfinite(value + sigma + age_s):
            continue
        kind, imaginary, unit = _KINDS[quantity]
        meter, voltage = layout.of_kind[kind].start + place, kind is Quantity.VOLTAGE_PU
        if place < 0 or meter >= layout.of_kind[kind].stop or part < WHOLE or (voltage and not value):
            continue
        if not parts[meter] and not voltage:
            part = WHOLE
        if voltage and balanced and part != WHOLE:
            phases.setdefault(place, {})[part] = reading
        elif part < parts[meter] and (parts[meter] or not voltage):
            half = 2 * (first_row[meter] + 1 + (0 if parts[meter] == 1 else part)) + imaginary
            found[half] = half, meter, value / unit - shift_pu * voltage, abs(sigma) / unit, max(age_s, 0.0)

    extremes = {}
    for place, each in phases.items():
        values, half = [reading.value - shift_pu for reading in each.values()], 2 * (first_row[place] + 1)
        *_, sigma, age_s = next(iter(each.values()))
        mean = found.setdefault(half, (half, place, sum(values) / len(values), abs(sigma), max(age_s, 0.0)))[
            2
        ]
        if PLAUSIBLE_PU[0] <= min(values) and max(values) <= PLAUSIBLE_PU[1]:
            extremes[place] = min(*values, mean), max(*values, mean)
    table = np.array(list(found.values())).reshape(-1, 5).T
    return Sample(table[0].astype(int), table[1].astype(int), table[2], table[3], table[4], extremes)
