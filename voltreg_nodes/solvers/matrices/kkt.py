"""The Newton system of one area, for a Lagrangian of complex unknowns ξ that has the form

    𝓛 = ½·Re(ξᴴ·K₀·ξ) + φ(B·ξ)

K₀ is Hermitian and constant. Each row of B is a *probe*, such as the voltage across a load. φ holds all that
is not quadratic, and its Hessian has 2×2 real *blocks* between given pairs of probes. So

    ∇𝓛 = K₀·ξ + Bᴴ·∇φ        K = K₀ + Bᴴ·∇²φ·B + the Schur complements of the children

A gradient is complex: ∂/∂Re + j·∂/∂Im. The block (i, j) is the derivative of ∇φ[i] by probe j, and (j, i)
follows by symmetry. Real vectors are complex ones seen through `.view(float)`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .entries import Entries, matches
from .schur import DenseElimination, Elimination, SparseElimination

DENSE_UNKNOWNS = 70  # complex ones; about where a sparse factorisation becomes the quicker
PIVOTED_UNKNOWNS = 1000  # up to here, a factorisation with pivoting is quick enough


class Kkt:
    """The pattern of K, found once.

    `depth` orders the elimination, highest first. `boundary` are the unknowns that are the parent's, and
    `joints` those that each child shares.
    """

    def __init__(
        self,
        constant: Entries,
        probes: Entries,
        count: int,
        blocks: tuple[np.ndarray, np.ndarray],
        depth: np.ndarray,
        boundary: np.ndarray,
        joints: Mapping[str, np.ndarray],
    ) -> None:
        self.size = size = len(depth)
        self.constant, self.probes = constant.matrix(size, size), probes.matrix(count, size)
        self.gather = probes.adjoint.matrix(size, count)
        self.boundary, self.joints = _real(boundary), {name: _real(at) for name, at in joints.items()}

        order = np.argsort(-depth, kind="stable")
        order = np.concatenate((order[~np.isin(order, boundary)], boundary))
        place = np.argsort(order)
        self._order, self._inner = _real(order), 2 * (size - len(boundary))

        # Each block spreads over the product of its two probes' entries.
        block, left = matches(blocks[0], probes.rows)
        pair, right = matches(blocks[1][block], probes.rows)
        block, left = block[pair], left[pair]
        mirrored = blocks[0][block] != blocks[1][block]
        p, q = place[probes.columns[left]], place[probes.columns[right]]
        keys = [place[constant.columns] * size + place[constant.rows], q * size + p, p * size + q]
        keys += [np.add.outer(place[at] * size, place[at]).T.ravel() for at in joints.values()]
        fixed, forward, backward, *shared, _ = self._lay_out([*keys, np.arange(size) * (size + 1)])
        self._ldl: Any = None

        self._fixed = np.bincount(fixed.ravel(), _as_real(constant.values).ravel(), self._entries).astype(
            float, copy=False
        )
        shared_at = {
            name: at.reshape(len(joints[name]), -1, 2, 2).swapaxes(1, 2).ravel()
            for name, at in zip(joints, shared, strict=True)
        }
        # K[p, q] += Lᵀ·block·R, where L and R are the two entries as real matrices.
        left_entry, right_entry = _as_real(probes.values[left]), _as_real(probes.values[right])
        parts = []
        for a, b, c, d in np.ndindex(2, 2, 2, 2):
            weight = left_entry[:, a, b] * right_entry[:, c, d]
            source = (c * len(blocks[0]) + block) * 2 + a
            used = weight != 0
            parts.append((forward[used, b, d], source[used], weight[used]))
            used &= mirrored
            parts.append((backward[used, d, b], source[used], weight[used]))
        to, self._from, self._weight = map(np.concatenate, zip(*parts, strict=True))

        # Only some entries of K ever change. `_to` and `_shared` count among those.
        varies = np.zeros(self._entries, bool)
        varies[np.concatenate((to, *shared_at.values()))] = True
        self._varying, rank = np.flatnonzero(varies), np.cumsum(varies) - 1
        self._to, self._shared = rank[to], {name: rank[at] for name, at in shared_at.items()}

    def matrix(self, blocks: np.ndarray, children: Mapping[str, np.ndarray]) -> Any:
        """K, in the order of elimination. `blocks` has two rows: by the real, and by the imaginary part."""
        data = self._fixed.copy()
        data[self._varying] += self._added(blocks, children)
        return self._shaped(data)

    def eliminate(
        self, blocks: np.ndarray, children: Mapping[str, np.ndarray], gradients: np.ndarray
    ) -> Elimination:
        """Reduce K·δξ = −g to the boundary, for each real column g of `gradients`."""
        kind = DenseElimination if self._pattern is None else SparseElimination
        return kind(self.matrix(blocks, children), gradients, self._order, self._inner)

    def solve(
        self, blocks: np.ndarray, children: Mapping[str, np.ndarray], gradient: np.ndarray, shift: np.ndarray
    ) -> np.ndarray:
        """The real step δξ = −K⁻¹·g where there is no boundary. `shift` is as `ldl` describes it."""
        order = self._order
        if self.size > PIVOTED_UNKNOWNS:
            from .ldl import Ldl

            self._ldl = self._ldl or Ldl(self._shaped(self._fixed), self._varying, shift[order])
            if (ordered := self._ldl.solve(self._added(blocks, children), -gradient[order])) is not None:
                step = np.empty(len(order))
                step[order] = ordered
                return step
        return self.eliminate(blocks, children, gradient[:, None]).step(np.zeros(0), (1.0,))

    def _added(self, blocks: np.ndarray, children: Mapping[str, np.ndarray]) -> np.ndarray:
        values = self._weight * blocks.view(float).ravel()[self._from]
        added = np.bincount(self._to, values, len(self._varying)).astype(float, copy=False)
        for name, schur in children.items():
            added[self._shared[name]] += schur.ravel()
        return added

    def _shaped(self, data: np.ndarray) -> Any:
        if self._pattern is None:
            return data.reshape(2 * self.size, -1).T
        from scipy.sparse import csc_matrix

        return csc_matrix((data, *self._pattern), shape=(2 * self.size,) * 2)

    def _lay_out(self, keys: list[np.ndarray]) -> list[np.ndarray]:
        """Store K by columns. For each key, column·size + row, find the places of its 2×2 real entries."""
        size, dense = self.size, self.size <= DENSE_UNKNOWNS
        every = np.concatenate(keys)
        known, at = (np.arange(size * size), every) if dense else np.unique(every, return_inverse=True)
        starts = np.searchsorted(known, np.arange(size + 1) * size)
        column, row = np.divmod(known, size)
        heights = 2 * np.diff(starts)
        places = np.empty((len(known), 2, 2), np.int32)
        places[:, 0, 0] = 2 * (starts[column] + np.arange(len(known)))
        places[:, 0, 1] = places[:, 0, 0] + heights[column]
        places[:, 1] = places[:, 0] + 1
        self._entries, self._pattern = places.size, None
        if not dense:
            rows = np.empty(places.size, np.int32)
            rows[places] = 2 * row[:, None, None] + np.array([[0], [1]])
            self._pattern = rows, np.concatenate(([0], np.cumsum(np.repeat(heights, 2)))).astype(np.int32)
        return np.split(places[at], np.cumsum([len(each) for each in keys])[:-1])


def _real(indices: np.ndarray) -> np.ndarray:
    return (2 * indices[:, None] + (0, 1)).ravel()


def _as_real(values: np.ndarray) -> np.ndarray:
    """The 2×2 real matrix that multiplies as each complex number does."""
    return np.stack((values.real, -values.imag, values.imag, values.real), axis=1).reshape(-1, 2, 2)
