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
    """For symmetric matrices that differ from `k` only at `varying` of its entries. It has its diagonal."""

    def __init__(self, k: Any, varying: np.ndarray, shift: np.ndarray) -> None:
        columns = np.repeat(np.arange(k.shape[0], dtype=np.int32), np.diff(k.indptr))
        kept = k.indices <= columns
        starts = np.concatenate(([0], np.cumsum(np.bincount(columns[kept]))))
        self._upper = csc_matrix((k.data[kept], k.indices[kept], starts), shape=k.shape)
        self._diagonal, self._shift = starts[1:] - 1, shift
        self._upper.data[self._diagonal] += shift
        self._from = np.flatnonzero(kept[varying])
        self._to = np.cumsum(kept, dtype=np.int32)[varying[self._from]] - 1
        self._fixed = self._upper.data[self._to]
        self._factors: Any = None

    def solve(self, added: np.ndarray, right: np.ndarray) -> np.ndarray | None:
        """With these values added to the varying entries. None if the refinement does not converge."""
        upper = self._upper
        upper.data[self._to] = self._fixed + added[self._from]
        extra = upper.data[self._diagonal] + self._shift  # K = U + Uᵀ − this diagonal
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(upper, upper=True)
            else:
                self._factors.update(upper, upper=True)
        except (RuntimeError, ValueError):  # a pivot of zero
            return None
        solution = self._factors.solve(right)
        before = abs(solution).max()
        for _ in range(REFINEMENTS):
            correction = self._factors.solve(right - upper @ solution - upper.T @ solution + extra * solution)
            solution += correction
            if (size := abs(correction).max()) <= ACCURACY * abs(solution).max():
                return solution
            if not size < before / 2:
                break
            before = size
        return None
