"""A quick solve of a large KKT system for one right-hand side.

QDLDL factorises without pivoting, several times as fast as a pivoted LU. That needs a small shift of the
diagonal, up for the variables and down for the multipliers. Refinement then removes the shift's error.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

ACCURACY = 1e-3  # of the step: a refinement this small is the last
REFINEMENTS = 6


class Ldl:
    """For matrices with the pattern of `k`, which has its whole diagonal."""

    def __init__(self, k: Any, shift: np.ndarray) -> None:
        columns = np.repeat(np.arange(k.shape[0], dtype=np.int32), np.diff(k.indptr))
        self._kept = k.indices <= columns
        starts = np.concatenate(([0], np.cumsum(np.bincount(columns[self._kept]))))
        self._upper = csc_matrix((k.data[self._kept], k.indices[self._kept], starts), shape=k.shape)
        self._diagonal, self._shift = starts[1:] - 1, shift
        self._factors: Any = None

    def solve(self, k: Any, right: np.ndarray) -> np.ndarray | None:
        """None if the refinement does not converge."""
        np.compress(self._kept, k.data, out=self._upper.data)
        self._upper.data[self._diagonal] += self._shift
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except (RuntimeError, ValueError):  # a pivot of zero
            return None
        solution = self._factors.solve(right)
        before = abs(solution).max()
        for _ in range(REFINEMENTS):
            correction = self._factors.solve(right - k.T @ solution)  # by rows is quicker, and Kᵀ = K
            solution += correction
            if (size := abs(correction).max()) <= ACCURACY * abs(solution).max():
                return solution
            if not size < before / 2:
                break
            before = size
        return None
