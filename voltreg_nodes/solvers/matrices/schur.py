"""Eliminate an area's inner unknowns i, and keep those at its boundary b:

    ⎡ K_ii  K_ib ⎤ ⎡ δ_i ⎤     ⎡ g_i ⎤        schur   = K_bb − K_bi·K_ii⁻¹·K_ib
    ⎣ K_bi  K_bb ⎦ ⎣ δ_b ⎦ = − ⎣ g_b ⎦        reduced = g_b  − K_bi·K_ii⁻¹·g_i

The parent adds both to its own system. Once it has sent δ_b, δ_i = −K_ii⁻¹·(g_i + K_ib·δ_b).
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np


class Elimination:
    """`k` is in the `order` of elimination, `inner` unknowns first. Raises ArithmeticError if singular."""

    def __init__(self, k: Any, gradients: np.ndarray, order: np.ndarray, inner: int) -> None:
        self._order, self._inner, g = order, inner, gradients[order]
        columns = np.concatenate((self._last_columns(k), g), axis=1)
        width = len(order) - inner
        self._solved = self._solve(k, columns[:inner])
        both = columns[inner:] - columns[:inner, :width].T @ self._solved
        self.schur, self.reduced = both[:, :width], both[:, width:]

    def step(self, boundary: np.ndarray, weights: tuple[float, ...]) -> np.ndarray:
        """The whole real step, given the boundary's, for the sum of the gradients with these weights."""
        step = np.empty(len(self._order))
        step[self._order] = np.concatenate((self._solved @ -np.concatenate((boundary, weights)), boundary))
        return step

    def _last_columns(self, k: Any) -> np.ndarray:
        raise NotImplementedError

    def _solve(self, k: Any, right: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class DenseElimination(Elimination):
    def _last_columns(self, k: np.ndarray) -> np.ndarray:
        return k[:, self._inner :]

    def _solve(self, k: np.ndarray, right: np.ndarray) -> np.ndarray:
        try:
            return np.linalg.solve(k[: self._inner, : self._inner], right)
        except np.linalg.LinAlgError as error:
            raise ArithmeticError from error


class SparseElimination(Elimination):
    def _last_columns(self, k: Any) -> np.ndarray:
        return k[:, self._inner :].toarray()

    def _solve(self, k: Any, right: np.ndarray) -> np.ndarray:
        from scipy.sparse.linalg import splu

        inner = k if self._inner == k.shape[0] else k[: self._inner, : self._inner]
        try:
            return splu(inner, permc_spec="NATURAL", panel_size=1, relax=1).solve(right)
        except RuntimeError as error:
            raise ArithmeticError from error


def pack(symmetric: np.ndarray) -> tuple[float, ...]:
    """Its upper triangle, row by row, for a message."""
    return tuple(symmetric[_triangle(len(symmetric))[0]].tolist())


def unpack(triangle: tuple[float, ...], size: int) -> np.ndarray:
    return np.array(triangle)[_triangle(size)[1]]


@cache
def _triangle(size: int) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    upper, place = np.triu_indices(size), np.empty((size, size), np.intp)
    place[upper] = place.T[upper] = np.arange(len(upper[0]))
    return upper, place
