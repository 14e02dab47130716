"""One copy of the feeder. A run has two: with control, and without."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...scenario.modelled import Modelled
from ..study import Study
from .grid import Grid, Positions, Voltages
from .model import ModelGrid
from .regulators import Controls
from .switching import Switching


class State(NamedTuple):
    """The feeder at one moment."""

    voltages: Voltages  # by bus
    loss_kw: float


def make_grid(study: Study) -> Grid:
    """Raises InputError if an OpenDSS circuit does not fit the scenario."""
    if study.options.plant != "opendss":
        return ModelGrid(study.plant)
    if study.scenario.opendss is None:
        raise InputError("the scenario names no model: add `opendss: MASTER.dss`", place="--plant opendss")
    from .opendss.balanced import BalancedOpenDss
    from .opendss.phased import PhasedOpenDss

    kind = BalancedOpenDss if study.plant.network.balanced else PhasedOpenDss
    return kind(study.scenario.opendss, study.plant, study.options.taps != "fixed")


class Circuit:
    """Powers are those of the nodes' DERs, in kW + j·kvar. Its methods may raise PowerFlowError."""

    def __init__(self, study: Study) -> None:
        self.grid = make_grid(study)
        self.switching = Switching(Controls(study.plant.network, self.grid), self.grid.given)
        self.owners, self._shares = _shares(study.model, study.plant)

    def solve(self, der_kva: np.ndarray, load: float, positions: Positions | None = None) -> State:
        """With the switchgear standing still, by default where it is."""
        self.grid.solve(
            self.spread(der_kva), load, self.switching.positions if positions is None else positions
        )
        return self._state()

    def advance(self, der_kva: np.ndarray, load: float, second: float, stuck: Collection[str]) -> State:
        """After the switchgear has taken the steps that are due by this second."""
        self.switching.advance(second, partial(self.grid.solve, self.spread(der_kva), load), stuck)
        return self._state()

    def settle(self, der_kva: np.ndarray, load: float, stuck: Collection[str]) -> State:
        """After the switchgear's own controls have come to rest, with no delays."""
        switching, solve = self.switching, partial(self.grid.solve, self.spread(der_kva), load)
        switching.jump(switching.controls.settle(switching.positions, solve, stuck))
        return self._state()

    def spread(self, der_kva: np.ndarray) -> np.ndarray:
        """The power of each of the plant's DERs."""
        owned = np.append(der_kva, 0)[self.owners]
        return owned.real * self._shares.real + 1j * owned.imag * self._shares.imag

    def _state(self) -> State:
        return State(self.grid.services.read(self.grid.phasors), self.grid.loss_kw())


def _shares(model: Modelled, plant: Modelled) -> tuple[np.ndarray, np.ndarray]:
    """For each of the plant's DERs, the model's that commands it, and its shares of that one's kW and kvar.

    A balanced model has one DER for all those of a bus. They share its kW by their panels and its kvar by
    their ratings.
    """
    by_bus = model.network.balanced
    places = {der.name: index for index, der in enumerate(model.ders)}
    owners = np.array([places.get(der.bus if by_bus else der.name, -1) for der in plant.ders], dtype=int)
    inverters = [der.site.bus.inverter for der in plant.ders]
    sizes = np.array([(each.pv_kw, each.kva) if each else (0, 0) for each in inverters]).reshape(-1, 2) + 1e-9
    totals = np.zeros((len(places) + 1, 2))
    np.add.at(totals, owners, sizes)
    return owners, (sizes / totals[owners]) @ np.array([1, 1j])
