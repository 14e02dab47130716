"""How wrong the model and the meters are taken to be: each row's target and standard error.

A complex standard error has that of the row's real part, and that of its imaginary part.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..area_messages import Quantity
from .equations import Equations
from .layout import Layout
from .problem import Observed
from .sample import Sample

BOTH = 1 + 1j

# The model. A factor's imaginary part turns the power factor, or the phase.
LEVEL = 0.5 + 0.1j  # of all loads together
LOAD = 0.3 + 0.1j  # of each beside that
IRON_LOSS = 0.01 * BOTH
DROP = 0.07  # share of a branch's drop, and of a shunt's current
LUMPED_SHUNT = 0.5  # a balanced model has its lines' charging among the shunts, and their meters do not
LEAST_DROP_PU = 1e-4
SOURCE_PU = 0.02 + 0.001j
INJECTION = 0.05  # share of a DER's rating
POSITION, MOVING_POSITION = 0.02, 3.0  # steps
SILENT_SHARE, SILENT_PU, UNHEARD_PU = 0.3, 0.03, 1.0  # of a silent child's current, known or not
METERED = 1.0  # what a meter reads has a prior only to share it among the loads, so that is wide

# The meters: at best, and for each minute of a reading's age
VOLTMETER_PU, VOLTAGE_DRIFT_PU = 1e-4, 0.02
POWER_METER, POWER_DRIFT, LEAST_POWER = 0.01, 0.3, 5e-5  # shares of the apparent power; and per unit


class Errors:
    """What stays the same from one period to the next. `scale` is the size of what each row stands for."""

    def __init__(self, layout: Layout, equations: Equations) -> None:
        self._at = at = layout
        self._equations = equations
        self.fixed = np.array([load.fixed or load.lost for load in at.loads], dtype=bool)
        self.lost = np.array([load.lost for load in at.loads], dtype=bool)
        self.scale = np.zeros(at.rows)
        self.scale[at.der] = self.scale[at.rows_of(Quantity.DER_KW)] = at.ratings
        np.add.at(self.scale, at.load_row, abs(at.load_power) * ~self.lost)

        self._sigma = sigma = np.zeros(at.rows, dtype=complex)
        sigma[at.emf] = SOURCE_PU * np.maximum(abs(at.flat[at.feed]), 0.01)
        sigma[at.load] = np.where(self.lost, IRON_LOSS, LOAD)
        sigma[at.der] = INJECTION * BOTH * self.scale[at.der]
        sigma[at.level] = LEVEL
        self._share = np.full(at.current.stop, DROP * BOTH)
        self._share[at.voltage] = (LUMPED_SHUNT if at.area.network.balanced else DROP) * BOTH
        sigma[at.current] = LEAST_DROP_PU * BOTH
        self._charging = np.zeros(2 * at.rows)  # a meter of the vars into a bus may or may not see it
        if at.area.network.balanced:
            shunts = equations.drops(np.ones(at.unknowns + 1))[at.voltage][-len(at.buses) :]
            self._charging[2 * at.first_row[at.of_kind[Quantity.INFLOW_KW]] + 3] = shunts

    def of_period(self, seen: Observed, sample: Sample, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The targets and errors, as far as they do not depend on the fit. `z` is the last estimate."""
        at, sigma = self._at, self._sigma.copy()
        target = np.zeros(at.rows, dtype=complex)
        target.view(float)[sample.half] = sample.value
        largest = np.zeros(len(at.meters))  # a neutral's power is no better known than a phase's
        np.maximum.at(largest, sample.meter, abs(target[sample.half // 2]))
        size, minutes = largest[sample.meter], sample.age_s / 60
        error = (POWER_METER + POWER_DRIFT * minutes) * size + LEAST_POWER + self._charging[sample.half]
        voltmeter = sample.meter < at.of_kind[Quantity.VOLTAGE_PU].stop
        error[voltmeter] = VOLTMETER_PU + VOLTAGE_DRIFT_PU * minutes[voltmeter]
        error[sample.meter >= at.of_kind[Quantity.POSITION].start] = POSITION
        sigma.view(float)[sample.half] = np.maximum(error, sample.sigma)

        target[at.level] = 1.0
        target[at.load] = self.fixed
        target[at.der] = seen.injections or 0j
        emf = z[at.feed] if at.area.parent else at.area.network.source.voltage
        target[at.emf] = emf / at.phasors
        for k, (name, gear) in enumerate(at.gear.items(), at.position.start):
            target[k] = seen.positions.get(name, gear.position)
            moving = min(MOVING_POSITION, (gear.highest - gear.lowest) / 2)
            sigma[k] = complex(max(moving * (name in seen.moving), POSITION), POSITION)
        for child, port in at.ports.items():
            if child not in seen.children:
                self.silence(port, z[port], target, sigma)

        for block, kind in (at.der, Quantity.DER_KW), (at.position, Quantity.POSITION):
            if block.stop > block.start:
                rows = at.rows_of(kind)
                read = sigma[rows].view(float) > 0
                target[block].view(float)[read] = target[rows].view(float)[read]
                wide = self.scale[block].repeat(2) if kind is Quantity.DER_KW else np.full(len(read), 32.0)
                sigma[block].view(float)[read] = METERED * wide[read]
        return target, sigma

    def silence(self, port: slice, last: ArrayLike, target: np.ndarray, sigma: np.ndarray) -> None:
        """Let a child draw about what it last did."""
        target[port] = last
        sigma[port] = BOTH * (
            SILENT_SHARE * abs(target[port]) + SILENT_PU if target[port].any() else UNHEARD_PU
        )

    def metered_loads(self, sigma: np.ndarray) -> np.ndarray:
        return (sigma[self._at.load_row].real > 0) & ~self.lost

    def follow(self, z: np.ndarray, target: np.ndarray, sigma: np.ndarray, metered: np.ndarray) -> None:
        """Fill in what depends on the state: the errors of drops, and the factors that load meters imply."""
        at = self._at
        sigma[: at.current.stop] = self._sigma[: at.current.stop] + self._share * self._equations.drops(z)
        if metered.any():
            target[at.load][metered], sigma[at.load][metered] = (
                self.factors(z, target, sigma)[metered],
                METERED * BOTH,
            )

    def factors(self, z: np.ndarray, target: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """For each load, the factor with which its bus would draw what the meter there reads."""
        at, modelled = self._at, np.zeros(self._at.rows, dtype=complex)
        np.add.at(modelled, at.load_row, self._equations.demand(z) * ~self.lost)
        read, modelled = target[at.load_row], modelled[at.load_row]
        both = sigma[at.load_row].imag > 0
        read, modelled = np.where(both, read, read.real), np.where(both, modelled, modelled.real)
        return np.divide(read, modelled, out=np.ones(len(read), dtype=complex), where=abs(modelled) > 1e-12)
