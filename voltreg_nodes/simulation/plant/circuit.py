"""One copy of the feeder. A run has two: with control, and without."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..study import Study
from .grid import Conditions, Grid, Positions, Voltages
from .model import ModelGrid
from .regulators import Controls
from .switching import Switching


class State(NamedTuple):
    """The feeder at one moment."""

    voltages: Voltages  # by bus
    loss_kw: float
    loading: np.ndarray  # of each element that has a rating: its worst conductor's current, as a share of it
    unbalance: np.ndarray  # at each bus that has three phases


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
        model, plant = study.model, study.plant
        places = {der.name: index for index, der in enumerate(model.ders)}
        owners = (places.get(der.bus if model.network.balanced else der.name, -1) for der in plant.ders)
        self.owners = np.array(
            [*owners], dtype=int
        )  # for each of the plant's DERs, the nodes' that commands it
        self._same = self.owners.tolist() == [*places.values()]
        inverters = [der.site.bus.inverter for der in plant.ders]
        self._pv_kw, self._kva = np.reshape([(x.pv_kw, x.kva) if x else (0, 0) for x in inverters], (-1, 2)).T
        self._lumped = study.lumped
        ratings = [element.rating for element in plant.network.elements if element.rating]
        self._ratings = np.array([rating for own in ratings for rating in own])
        self._first_ends = np.array([0, *accumulate(map(len, ratings))][:-1], dtype=int)

    def solve(self, der_kva: np.ndarray, conditions: Conditions, positions: Positions | None = None) -> State:
        """With the switchgear standing still, by default where it is."""
        self.flow(der_kva, conditions)(self.switching.positions if positions is None else positions)
        return self._state()

    def advance(
        self, der_kva: np.ndarray, conditions: Conditions, second: float, stuck: Collection[str]
    ) -> State:
        """After the switchgear has taken the steps that are due by this second."""
        self.switching.advance(second, self.flow(der_kva, conditions), stuck)
        return self._state()

    def settle(self, der_kva: np.ndarray, conditions: Conditions, stuck: Collection[str]) -> State:
        """After the switchgear's own controls have come to rest, with no delays."""
        switching = self.switching
        switching.jump(switching.controls.settle(switching.positions, self.flow(der_kva, conditions), stuck))
        return self._state()

    def flow(self, der_kva: np.ndarray, conditions: Conditions) -> Callable[[Positions], None]:
        """What solves `grid` at given positions."""
        return partial(self.grid.solve, self._spread(der_kva, conditions), conditions)

    def _spread(self, der_kva: np.ndarray, conditions: Conditions) -> np.ndarray:
        """The power of each of the plant's DERs.

        A balanced model has one DER for all those of a bus. They share its kW by their panels' output, and
        its kvar by their ratings.
        """
        if self._same:
            return der_kva
        owned, kw = np.append(der_kva, 0)[self.owners], 1e-6 * self._pv_kw
        if self._lumped and len(conditions.panels_kw):
            kw = kw + conditions.panels_kw
        return np.asarray(owned.real * self._shares(kw) + 1j * owned.imag * self._shares(self._kva))

    def _shares(self, sizes: np.ndarray) -> np.ndarray:
        sizes = sizes + 1e-15
        return np.asarray(sizes / np.bincount(self.owners + 1, sizes)[self.owners + 1])

    def _state(self) -> State:
        grid, loading = self.grid, self._ratings
        if len(loading):
            loading = np.maximum.reduceat(grid.currents() / self._ratings, self._first_ends)
        services, phasors = grid.services, grid.phasors
        return State(services.read(phasors), grid.loss_kw(), loading, services.unbalance(phasors))
