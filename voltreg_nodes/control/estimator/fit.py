"""One area's part in a Gauss-Newton step of weighted least squares.

With A the Jacobian, r the residuals and R their variances, which are 0 for Kirchhoff's laws:

    [ 0   Aᵀ ] [ δz ]   [ 0 ]
    [ A  −R  ] [ λ  ] = [ r ]

An area adds its children's evidence, eliminates all that is its own, and is left with its parent's boundary.
More columns, of simulated errors in r, show how far each unknown and each λ scatters.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .equations import Equations
from .layout import NOWHERE, halves
from .linear import System

SIMULATIONS = 24  # a standard error found from them is itself uncertain by a seventh


class Reduced(NamedTuple):
    """A subtree as seen from its boundary b: matrix·b = vectors, for b as a step from the present state."""

    matrix: np.ndarray
    vectors: np.ndarray
    misfit: float

    def moved(self, by: np.ndarray) -> Reduced:
        """The same for steps from a state that lies `by` further on."""
        pull, vectors = self.matrix @ by, self.vectors.copy()
        vectors[:, 0] -= pull
        return Reduced(self.matrix, vectors, float(self.misfit + by @ (pull - 2 * self.vectors[:, 0])))


class Fit:
    """The system for one set of rows. `used` says which real and imaginary parts of rows are in it."""

    def __init__(
        self, equations: Equations, used: np.ndarray, parent: bool, children: tuple[str, ...]
    ) -> None:
        at = equations.layout
        self.key, self._equations = (used.tobytes(), parent, children), equations
        count = 2 * at.unknowns
        self.rows = np.flatnonzero(used)
        # The level of all loads touches every load, so even the top keeps it out of the sparse elimination.
        shared = np.concatenate([halves(at.level), count + halves(at.level)])
        if parent:
            shared = np.concatenate([halves([*at.feed, at.level.start]), count + halves(at.handover)])
        self._parent = parent
        own = np.concatenate([np.ones(count, dtype=bool), used])
        own[shared] = False
        self.size = int(own.sum())
        place = np.full(len(own), NOWHERE)
        place[own], place[shared] = np.arange(self.size), self.size + np.arange(len(shared))
        self.of_unknown, self.of_row = place[:count], place[count + self.rows]
        self.of_child = {
            child: place[
                np.concatenate([halves([*at.joints[child], at.level.start]), count + halves(at.ports[child])])
            ]
            for child in children
        }
        rows, columns = place[count + equations.rows], place[equations.columns]
        blocks = self.of_child.values()
        self._system = System(
            np.concatenate([rows, columns, self.of_row, *(each.repeat(len(each)) for each in blocks)]),
            np.concatenate([columns, rows, self.of_row, *(np.tile(each, len(each)) for each in blocks)]),
            self.size,
            len(shared),
        )
        self._total = self.size + len(shared)

    def reduce(
        self,
        jacobian: np.ndarray,
        residual: np.ndarray,
        sigma: np.ndarray,
        noise: np.ndarray,
        children: Mapping[str, Reduced],
    ) -> Reduced:
        """`residual`, `sigma` and `noise` have an entry, or a row of ±1, for each of `rows`."""
        vectors = np.zeros((self._total, 1 + noise.shape[1]))
        vectors[self.of_row, 0], vectors[self.of_row, 1:] = residual, sigma[:, None] * noise
        for child, where in self.of_child.items():
            vectors[where] += children[child].vectors
        blocks = (children[child].matrix.ravel() for child in self.of_child)
        entries = np.concatenate([jacobian, jacobian, -(sigma**2), *blocks])
        self._own, self._response, matrix, reduced = self._system.eliminate(entries, vectors)
        misfit = (
            sum(children[child].misfit for child in self.of_child) - vectors[: self.size, 0] @ self._own[:, 0]
        )
        if not self._parent:
            self._level = np.linalg.solve(matrix, reduced)
            misfit -= reduced[:, 0] @ self._level[:, 0]
        return Reduced(matrix, reduced, float(misfit))

    def expand(self, boundary: np.ndarray) -> np.ndarray:
        """The whole solution, given the parent's boundary if there is one."""
        boundary = boundary if self._parent else self._level
        return np.concatenate([self._own - self._response @ boundary, boundary])


class Offsets:
    """How far the state lies from that of the model alone, which lacks the errors that the fit found.

    It solves the network's own equations for those errors. The children's currents are the last round's.
    """

    def __init__(self, equations: Equations) -> None:
        at, rows, columns = equations.layout, equations.rows, equations.columns
        self._at, size = at, 2 * at.physical
        physical = (rows >= 0) & (rows < size)
        self._given = np.flatnonzero(physical & (columns >= size))
        self._rows, self._columns = rows[self._given], columns[self._given]
        self._system = System(np.where(physical & (columns < size), rows, NOWHERE), columns, size)
        drawn = halves([node for nodes in at.joints.values() for node in nodes] if at.area.parent else [])
        self._right = np.zeros((size, 1 + len(drawn)))  # the errors, and a unit of each child's current
        self._right[drawn, 1 + np.arange(len(drawn))] = -1.0
        self._passed = np.zeros((len(halves(at.supplied)), len(drawn)))

    def solve(self, jacobian: np.ndarray, errors: np.ndarray, given: np.ndarray) -> np.ndarray:
        """`errors` are those of the network's rows, and `given` the offsets of all other unknowns."""
        terms = jacobian[self._given] * given.view(float)[self._columns]
        self._right[:, 0] = errors.view(float) - np.bincount(self._rows, terms, len(self._right))
        offsets = given.copy()
        if abs(self._right[:, 0]).max() > 1e-9:
            solved = self._system.eliminate(jacobian, self._right)[0]
            offsets.view(float)[: len(solved)] = solved[:, 0]
            self._passed = solved[2 * self._at.supplied.start :, 1:]
        return offsets

    def supplied(self, offsets: np.ndarray, drawn: Mapping[str, np.ndarray]) -> np.ndarray:
        """The offset of the current from the parent, now that the children have told theirs anew."""
        at, newer = self._at, offsets.copy()
        for child, currents in drawn.items():
            newer[at.ports[child]] = currents
        change = (newer - offsets)[at.drawn].view(float)[: self._passed.shape[1]]
        return offsets[at.supplied].view(float) + self._passed @ change
