"""Solve a square system that is given entry by entry. A small one needs no SciPy."""

from __future__ import annotations

import numpy as np

MOST_DENSE = 160


class System:
    """The first `size` unknowns are eliminated, and the `kept` after them are not.

    Entries at one place add up. One whose row or column is negative is left out.
    """

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int, kept: int = 0) -> None:
        self._size, self._total = size, size + kept
        self._used = np.flatnonzero((rows >= 0) & (columns >= 0))
        self._rows, self._columns = rows[self._used], columns[self._used]
        self._cells = self._rows * self._total + self._columns

    def eliminate(self, entries: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, ...]:
        """For [K B; C D]·[x; b] = [r; s], it gives K⁻¹r, K⁻¹B, D − C·K⁻¹B and s − C·K⁻¹r.

        Raises LinAlgError if K is singular.
        """
        n, total, entries = self._size, self._total, entries[self._used]
        if total <= MOST_DENSE:
            matrix = np.bincount(self._cells, entries, total**2).reshape(total, total)
            border, solve = matrix[:, n:], lambda right: np.linalg.solve(matrix[:n, :n], right)
            lower = matrix[n:, :n]
        else:
            from scipy.sparse import csc_matrix
            from scipy.sparse.linalg import splu

            sparse = csc_matrix((entries, (self._rows, self._columns)), shape=(total, total))
            sparse.eliminate_zeros()
            border, lower = sparse[:, n:].toarray(), sparse[n:, :n]
            try:
                solve = splu(sparse[:n, :n], relax=1, panel_size=1).solve
            except RuntimeError as error:
                raise np.linalg.LinAlgError(str(error)) from None
        solved = solve(np.concatenate([vectors[:n], border[:n]], axis=1))
        own, response = solved[:, : vectors.shape[1]], solved[:, vectors.shape[1] :]
        return own, response, border[n:] - lower @ response, vectors[n:] - lower @ own
