"""`--algorithm ieee1547`: each inverter follows its own curves, and no node takes part."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...control.local.ieee1547 import SmartInverters
from ..study import Study
from .grid import Voltages
from .limits import Limits

STEP_S = 1.0  # the longest for which they act on one reading


class SmartDers:
    """Arrays have an entry for each DER. One with no inverter gives nothing."""

    def __init__(self, study: Study, limits: Limits) -> None:
        ders, place = study.model.ders, {bus: k for k, bus in enumerate(study.plant.network.buses)}
        inverters = {k: der.site.bus.inverter for k, der in enumerate(ders) if der.site.bus.inverter}
        self._places, self._count, self._limits = np.array([*inverters], dtype=int), len(ders), limits
        self._buses = np.array([place[ders[k].bus] for k in inverters], dtype=int)
        self._held = np.array([ders[k].site.held for k in inverters], dtype=bool)
        self._inverters = SmartInverters([*inverters.values()], study.scenario.control.ieee1547)

    @property
    def tripped(self) -> np.ndarray:
        return self._spread(self._inverters.tripped)

    def power(self, pv_kw: np.ndarray) -> np.ndarray:
        return self._spread(self._inverters.power(pv_kw[self._places]))

    def step(self, read: Voltages, pv_kw: np.ndarray, elapsed_s: float) -> None:
        own = self._places
        self._inverters.step(read.mean[own], read.low[own], read.high[own], pv_kw[own], elapsed_s)

    def settle(self, flow: Callable[[np.ndarray], Voltages], pv_kw: np.ndarray) -> None:
        """Put them on their curves, in no time. At a held bus the curves surround its reference."""
        middle = (self._limits.low[self._buses] + self._limits.high[self._buses]) / 2
        self._inverters.centre_pu = np.where(self._held, middle, 1.0)
        self._inverters.settle(lambda kva: flow(self._spread(kva)).mean[self._places], pv_kw[self._places])

    def protect(self, read: Voltages, elapsed_s: float) -> None:
        self._inverters.protect(read.low[self._places], read.high[self._places], elapsed_s)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self._count, dtype=values.dtype)
        spread[self._places] = values
        return spread
