"""The currents that loads and DERs draw between two conductors, with their derivatives.

A derivative by a complex number is a pair: by its real part, and by its imaginary part.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...grid.loads import Dependences, scaled
from ...grid.network import CONSTANT_POWER, Load


class Loads:
    """Each pair of conductors of each load."""

    def __init__(self, loads: Sequence[Load]) -> None:
        self.places = [(load.bus, pair) for load in loads for pair in load.pairs]
        counts = np.array([len(load.pairs) for load in loads], np.intp)
        self.owner = np.repeat(np.arange(len(loads)), counts)
        self.share = 1 / counts[self.owner]
        self._per_rated = 1 / np.array([load.rated for load in loads])[self.owner]
        dependences = [load.dependence for load in loads for _ in load.pairs]
        self.constant = all(each == CONSTANT_POWER for each in dependences)
        self._dependences = None if self.constant else Dependences(dependences)

    def split(self, powers: Sequence[complex]) -> np.ndarray:
        """Each pair's share of its load's power."""
        return np.asarray(powers, complex)[self.owner] * self.share

    def power(self, nominal: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """S at the voltages u, and dS/d|u|."""
        if self._dependences is None:
            return nominal, np.zeros(len(u), complex)
        factor, slope = self._dependences.factor(abs(u) * self._per_rated)
        return scaled(nominal, factor), scaled(nominal, slope) * self._per_rated


def current(u: np.ndarray, power: np.ndarray, slope: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """I = conj(S/u), and its derivative by u, where S has this `slope` by |u|."""
    over = 1 / u.conj()
    drawn = power.conj() * over
    turning, growing = drawn * over, slope.conj() * over / abs(u)
    return drawn, growing * u.real - turning, growing * u.imag + 1j * turning
