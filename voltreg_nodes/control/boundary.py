"""Stand-ins for the parts of the feeder that a node cannot reach.

A silent child is a load. A silent parent is a Thévenin source behind the impedance to the substation, so
that the part below knows how far its own injections move its voltage. Both start from the last solve and
move toward what the node measures, where it measures anything.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..grid.network import Matrix, Supply
from ..scenario.area import Area
from ..solvers.area_problem import AreaResult
from .estimation import Conditions

# The parts on both sides of a gap answer the same cloud. If each also answered the other in full, they
# would swing against each other with growing amplitude.
TRUST = 0.4


class Boundary:
    def __init__(self) -> None:
        self._draws: dict[str, np.ndarray] = {}
        self._emf: np.ndarray | None = None

    @property
    def knows_source(self) -> bool:
        return self._emf is not None

    def note_children(self, currents: Mapping[str, Sequence[complex]]) -> None:
        self._draws |= {child: np.array(current) for child, current in currents.items()}

    def note_solve(self, area: Area, impedance: Matrix | None, result: AreaResult) -> None:
        if area.parent is not None and impedance:
            self._emf = _emf(impedance, result.voltages[area.network.source.bus], result.current)

    def draws(self, area: Area, silent: Collection[str], believed: Conditions) -> Mapping[str, list[complex]]:
        """The currents to these children."""
        found = {}
        for child in silent:
            if (measured := believed.draws.get(child)) is not None:
                self._draws[child] = _toward(self._draws.get(child), np.array(measured))
            if len(self._draws.get(child, ())) == len(area.children[child].conductors):
                found[child] = self._draws[child].tolist()
        return found

    def thevenin(self, area: Area, impedance: Matrix | None, believed: Conditions) -> Supply | None:
        """The source in the parent's place, if it is known."""
        if impedance and believed.feed:
            measured = _emf(impedance, *believed.feed)
            if self._emf is not None:  # no voltmeter reads an angle
                measured *= np.exp(1j * np.angle(np.vdot(measured, self._emf)))
            self._emf = _toward(self._emf, measured)
        if not impedance or self._emf is None:
            return None
        return replace(area.network.source, voltage=tuple(self._emf.tolist()), impedance=impedance)


def _emf(impedance: Matrix, voltage: Sequence[complex], current: Sequence[complex]) -> np.ndarray:
    """E = V + Z·I."""
    return np.array(voltage) + np.array(impedance) @ np.array(current)


def _toward(before: np.ndarray | None, measured: np.ndarray) -> np.ndarray:
    return (
        measured if before is None or before.shape != measured.shape else before + TRUST * (measured - before)
    )
