"""Correct the model from measured voltage.

At the start of a period each bus compares its line's model with the readings at both ends. Part of the
error is common to the phases: the inverters can undo it, so it becomes an offset on the voltage limits of
every bus below. The rest is imbalance, which a single-phase model cannot steer, and asking it to would set
neighbours against each other. That part only narrows a band, and is ignored where voltages are held.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from ..grid.problem import BASE_KVA, Branch, BusProblem
from ..grid.resource import clamp
from ..solvers.interface import BusResult
from .messages import Measurement, Open
from .readings import Readings

EXACT_PU = 1e-7  # a smaller error is rounding
PLAUSIBLE_PU = (0.5, 1.5)  # beyond this a reading is a fault, on the feeder or in the meter
GAIN = 0.1  # per period; curtailment unbalances the phases, so a faster loop chases its own effect
BLAME = 0.25  # share of a line's own drop that counts as error in its impedance, before any imbalance
MAX_MARGINS = 0.9  # share of a band that they may take together
OVERVOLTAGE_SHARE = 0.75  # of a first top margin read above the band; all of it would overshoot
RETREAT, RECOVERY, LEAST_TRUST = 0.8, 0.002, 0.3  # of the margins, as limits prove unreachable or reachable
PRIOR_SWING_PU = 0.01  # the first guess at a load's exponent weighs as much as one such change of voltage
MEMORY = 0.99  # per period, of a load's response
MAX_SWING = 0.2  # of a voltage, as far as its load is expected to follow


class Handdown(NamedTuple):
    """What a bus's children build on. A voltage of 0 means that it is not measured."""

    v_pu: float = 0.0  # measured, less the shift of its reference
    spread_pu: float = 0.0  # from its lowest phase to its highest
    offset_pu: float = 0.0  # of the feeder's voltage above the model's, common to the phases
    unexplained_pu: float = 0.0  # the rest of that difference


class LoadResponse:
    """Real loads go as Vⁿ, and the solve will move V. It fits n to its readings, from a first guess of 1."""

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None  # ln V and ln |S|
        self._product = self._square = PRIOR_SWING_PU**2

    def change_kva(self, reading: Measurement, v_pu: float) -> complex:
        """What the load will draw at `v_pu` beyond this reading, which it also learns from."""
        load = complex(reading.load_kw, reading.load_kvar)
        logs = (math.log(reading.v_pu), math.log(abs(load))) if load else None
        if logs and self._last and (swing := logs[0] - self._last[0]):
            exponent = clamp((logs[1] - self._last[1]) / swing, -2.0, 4.0)  # beyond this, demand has changed
            self._product = MEMORY * self._product + swing**2 * exponent
            self._square = MEMORY * self._square + swing**2
        self._last = logs
        exponent = clamp(self._product / self._square, 0.0, 2.0)
        return load * exponent * clamp(v_pu / reading.v_pu - 1, -MAX_SWING, MAX_SWING)


class Correction:
    """It leaves the problem untouched while readings and model agree."""

    def __init__(self) -> None:
        self._step_pu: float | None = None  # the offset that its own line adds
        self._margins: tuple[float, float] | None = None  # kept free at the bottom and the top of a band
        self._unexplained_pu = 0.0
        self._response = LoadResponse()
        self._trust = 1.0  # the share of the margins that is applied
        self._error_pu = 0.0  # of the measured voltage above the model's
        self._expected_pu = 0.0  # where the last solve meant to put the measured voltage

    def adjust(
        self, problem: BusProblem, readings: Readings, opening: Open | None, now: float
    ) -> tuple[BusProblem, Handdown]:
        """The problem to solve. `opening` is None at the source and at the head of a cut-off part."""
        reading, line, shift = readings.metered(now), problem.line, readings.shift_pu
        if reading and not PLAUSIBLE_PU[0] <= reading.v_pu <= PLAUSIBLE_PU[1]:
            reading = None
        v = reading.v_pu - shift if reading else 0.0
        below, above = _spread(reading)
        if line is None:
            if reading and _significant(v - problem.v_min_pu):
                problem = replace(problem, v_min_pu=v, v_max_pu=v)
            return problem, Handdown(v, below + above)

        if opening:
            # A plant's later samples may be of another moment than the parent's reading.
            timely = reading is not None and (reading.step < 0 or reading.sample == 0)
            leaving = readings.leaving_kva(str(problem.parent), now)
            if timely and leaving is not None and opening.v_pu:
                self._compare(line, v + shift, shift, -leaving / BASE_KVA, opening)
            offset = line.tap * opening.offset_pu + (self._step_pu or 0.0)
            unexplained = line.tap * opening.unexplained_pu + self._unexplained_pu
        else:
            offset, unexplained = -shift, 0.0  # its stand-in source is fitted to the measured voltage
        handdown = Handdown(v, below + above, offset, unexplained)
        self._error_pu = shift + offset + unexplained
        if not (shift or offset or unexplained or below or above):
            self._margins = None
            return problem, handdown

        low, high = problem.v_min_pu, problem.v_max_pu
        if reading and not readings.site.held:
            low, high = self._narrow(low, high, reading.v_pu, below - unexplained, above + unexplained)
        load = problem.load
        if reading:
            unsteered = shift + unexplained if readings.site.held else 0.0
            expected = self._expected_pu or clamp(reading.v_pu, low + unsteered, high + unsteered)
            load += self._response.change_kva(reading, expected) / BASE_KVA
        return replace(problem, v_min_pu=max(low - offset, 0.0), v_max_pu=high - offset, load=load), handdown

    def solved(self, result: BusResult) -> None:
        """Note an answer. Every bus hears the same status, so all give up margin together."""
        self._expected_pu = math.sqrt(result.v) + self._error_pu
        if self._margins:
            trust = self._trust + RECOVERY if result.status.solved else self._trust * RETREAT
            self._trust = clamp(trust, LEAST_TRUST, 1.0)

    def _compare(self, line: Branch, v_pu: float, shift: float, received: complex, parent: Open) -> None:
        """Split the line's error into its share of the offset and what stays unexplained."""
        drop = complex(line.r, line.x) * received.conjugate() / v_pu
        error = _significant(abs(v_pu + drop) - shift - line.tap * parent.v_pu)
        own = BLAME * abs(drop)
        imbalance = clamp(error - clamp(error, -own, own), -parent.spread_pu, parent.spread_pu)
        self._step_pu = _towards(self._step_pu, error - imbalance) if error else 0.0
        self._unexplained_pu = error - self._step_pu

    def _narrow(
        self, low: float, high: float, v_pu: float, below: float, above: float
    ) -> tuple[float, float]:
        """The band for the mean that leaves room for phases this far below and above it."""
        bottom, top = self._margins or (below, OVERVOLTAGE_SHARE * above if v_pu > high else above)
        self._margins = bottom, top = (_towards(bottom, below), _towards(top, above))
        bottom, top = max(bottom, 0.0), max(top, 0.0)
        share = min(self._trust, MAX_MARGINS * (high - low) / max(bottom + top, EXACT_PU))
        return low + share * bottom, high - share * top


def _spread(reading: Measurement | None) -> tuple[float, float]:
    """How far the lowest phase lies below the mean, and the highest above it."""
    low, high = PLAUSIBLE_PU
    if not (reading and low <= reading.v_low_pu <= reading.v_pu <= reading.v_high_pu <= high):
        return 0.0, 0.0
    return _significant(reading.v_pu - reading.v_low_pu), _significant(reading.v_high_pu - reading.v_pu)


def _significant(error_pu: float) -> float:
    return error_pu if abs(error_pu) > EXACT_PU else 0.0


def _towards(estimate: float | None, seen: float) -> float:
    return seen if estimate is None else estimate + GAIN * (seen - estimate)
