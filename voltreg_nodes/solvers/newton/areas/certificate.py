"""The proof of a global optimum on a balanced radial feeder: κ ≥ 0 on every line.

κ is the marginal cost of a line's squared current. With y the price of power at a bus and ȳ its mean over
the line's two ends, stationarity in the line's flow gives κ the sign of r − Re(conj(z)·ȳ). A limit on the
line's flow or current only adds to κ.
"""

from __future__ import annotations

import numpy as np

from ...area_problem import AreaProblem
from ...matrices.circuit import Circuit
from ..line import CONCAVE


class Certificate:
    def __init__(self, problem: AreaProblem, circuit: Circuit, constant_loads: bool) -> None:
        network = problem.network
        self._applies = network.balanced and constant_loads and not problem.free
        lines = [each for each in network.elements if len(each.ends) > 1] if self._applies else []
        self._ends = np.array([[circuit.index[end] for end in each.ends] for each in lines], np.intp).reshape(
            -1, 2
        )
        self._z = np.array([each.impedance[0][0] for each in lines], complex)
        self._least = self._z.real + CONCAVE * (self._z.real + abs(self._z.imag))

    def concave(self, x: np.ndarray, prices: np.ndarray) -> int:
        """How many lines void the proof; 1 on a feeder for which there is none."""
        if not self._applies:
            return 1
        y = -(prices[self._ends] / x[self._ends]).conj().mean(axis=1)
        return int(np.count_nonzero((self._z.conj() * y).real > self._least))
