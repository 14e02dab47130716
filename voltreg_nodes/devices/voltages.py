"""A device's volts in per unit, whether it is single-phase, split-phase, wye or delta."""

from __future__ import annotations

import math
from statistics import fmean

from .reading import UNMEASURED, Phases, Unfit, Voltages

NEAR = 0.8, 1.2  # narrower than √3, so that only one base can fit
HIGHEST_PU = 1.5
WYE_V = 208, 380, 400, 415, 480, 600  # at these, two legs are 120° apart, and not 180°


class Voltmeter:
    """A nominal voltage may be to neutral or between lines, and devices do not say which.

    The first readings that are near one or the other decide, so that a later sag is not taken for the other.
    """

    def __init__(self) -> None:
        self._bases: dict[tuple[float, bool], float] = {}

    def per_unit(self, to_neutral: Phases, to_line: Phases, nominal: float, split: bool) -> Voltages:
        """Raises Unfit if the volts are nowhere near the nominal. Devices give 0 for a phase they lack."""
        legs, lines = ([v for v in group if v] for group in (to_neutral, to_line))
        split &= len(legs) < 3 and len(lines) < 2
        ratio = 2.0 if split and all(abs(nominal - v) > 2 for v in WYE_V) else math.sqrt(3)
        if split and len(legs) == 2 and lines:  # which shows the angle between them
            ratio = min(2.0, math.sqrt(3), key=lambda each: abs(each - 2 * lines[0] / sum(legs)))
        if len(legs) == 3 and lines and max(legs) > 1.5 * sorted(legs)[1]:  # a high-leg delta
            to_neutral = UNMEASURED
        neutral = self._scaled(to_neutral, (nominal, False), nominal / ratio)
        line = self._scaled(to_line, (nominal, True), nominal * ratio)
        found = [v for v in neutral if v] or [v for v in line if v]
        if (legs or lines) and not (found and max(v or 0.0 for v in neutral + line) <= HIGHEST_PU):
            volts = max(legs + lines)
            raise Unfit(f"it reads {volts:.4g} V, where {nominal:.5g} V is nominal; check `nominal_v`")
        return Voltages(neutral, line, fmean(found) if found else 0.0)

    def _scaled(self, volts: Phases, key: tuple[float, bool], other: float) -> Phases:
        highest = max(v or 0.0 for v in volts)
        for base in () if key in self._bases else (key[0], other):
            if NEAR[0] < highest / base < NEAR[1]:
                self._bases[key] = base
        if key not in self._bases:
            return UNMEASURED
        a, b, c = (v / self._bases[key] if v and v > 0 else None for v in volts)
        return a, b, c
