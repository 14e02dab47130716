"""The errors of the plant's instruments: noise in each reading, and a bias that stays."""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ..study import Study
from .circuit import Circuit
from .grid import Probe, Voltages, Voltmeters

NOISE, BIAS, POWER = 3, 4, 5  # streams of random numbers, after the weather's


class Instruments:
    """An inverter has one voltmeter on each pair of conductors, whoever asks it for the voltage."""

    def __init__(self, study: Study, circuit: Circuit) -> None:
        options, grid = study.options, circuit.grid
        own: list[list[Probe]] = [[] for _ in study.model.ders]
        for owner, probes in zip(circuit.owners.tolist(), grid.terminals.probes, strict=True):
            if owner >= 0:
                own[owner] += probes
        self.services, self.terminals = (
            grid.services,
            Voltmeters(own),
        )  # by bus, and by each of the nodes' DERs
        self._noise, bias, self._power = (
            np.random.default_rng((options.seed, k)) for k in (NOISE, BIAS, POWER)
        )
        self._noise_pu, self._share = options.meter_noise_pu, options.power_error
        self.sigma_pu = math.hypot(options.meter_noise_pu, options.meter_bias_pu / math.sqrt(3))
        self.power_sigma = math.hypot(self._share, self._share / math.sqrt(3))  # as a share of the reading
        numbers: dict[frozenset[int], int] = {}
        self.service_meters, self.terminal_meters = (
            _numbered(v, numbers) for v in (self.services, self.terminals)
        )
        self._bias = options.meter_bias_pu * bias.uniform(-1, 1, len(numbers) + 1)
        self._der_gains = 1 + self._share * bias.uniform(-1, 1, len(own))
        self._gains: dict[Hashable, float] = {}

    def voltages(self, phasors: np.ndarray) -> Sample:
        """One reading of every voltmeter."""
        return Sample(self, phasors, self.errors())

    def errors(self, noisy: bool = True) -> np.ndarray | None:
        """Of every voltmeter in one reading, or else its bias alone. None if they are exact."""
        if not self.sigma_pu:
            return None
        return self._bias + (self._noise.normal(0.0, self._noise_pu, len(self._bias)) if noisy else 0.0)

    def der_gains(self) -> np.ndarray:
        """What multiplies each DER's power in one reading."""
        if not self._share:
            return self._der_gains
        return self._der_gains + self._power.normal(0.0, self._share, len(self._der_gains))

    def gain(self, meter: Hashable) -> float:
        """The same for any other power meter."""
        if not self._share:
            return 1.0
        if meter not in self._gains:
            self._gains[meter] = 1 + self._power.uniform(-self._share, self._share)
        return self._gains[meter] + self._power.normal(0.0, self._share)


class Sample:
    def __init__(self, instruments: Instruments, phasors: np.ndarray, errors: np.ndarray | None) -> None:
        self._instruments, self._phasors, self._errors = instruments, phasors, errors

    @cached_property
    def services(self) -> Voltages:
        return self._read(self._instruments.services, self._instruments.service_meters)

    @cached_property
    def terminals(self) -> Voltages:
        return self._read(self._instruments.terminals, self._instruments.terminal_meters)

    def _read(self, voltmeters: Voltmeters, numbers: np.ndarray) -> Voltages:
        return voltmeters.read(self._phasors, None if self._errors is None else self._errors[numbers])


def _numbered(voltmeters: Voltmeters, numbers: dict[frozenset[int], int]) -> np.ndarray:
    """Which instrument gives each of `Voltages.each`. Those that `numbers` lacks are added to it."""
    table = np.full((len(voltmeters.probes), max([3, *map(len, voltmeters.probes)])), -1)
    for row, probes in zip(table, voltmeters.probes, strict=True):
        row[: len(probes)] = [
            numbers.setdefault(frozenset((p.first, p.second)), len(numbers)) for p in probes
        ]
    return table
