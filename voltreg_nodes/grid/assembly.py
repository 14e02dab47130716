"""A network's elements as sparse matrices over all its conductors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy import sparse

from .elements import Positions, Switchgear, setting
from .network import EARTH, Element, Matrix, RealMatrix, Supply
from .switchgear import End, Pair


@dataclass(frozen=True)
class Matrices:
    """Every element's N, Z and Y, as blocks along a diagonal."""

    incidence: sparse.csr_matrix  # branches × ends
    impedance: sparse.csr_matrix  # branches × branches
    admittance: sparse.csr_matrix  # ends × ends

    @cached_property
    def incidence_transposed(self) -> sparse.csc_matrix:
        return self.incidence.T


class Assembly:
    """Numbers the conductors, the elements' ends and their branches, each in the order given."""

    def __init__(
        self, conductors: Iterable[End], elements: Sequence[Element], switchgear: Switchgear
    ) -> None:
        self.index = {end: place for place, end in enumerate(conductors)}
        self.first_end = [0, *accumulate(len(element.ends) for element in elements)]
        first_branch = [0, *accumulate(len(element.impedance) for element in elements)]
        self.at_end = np.array([self.index[end] for e in elements for end in e.ends], dtype=int)
        ends, branches = self.first_end[-1], first_branch[-1]
        self._pick = _selection(self.at_end, len(self.index))
        self._switchgear = switchgear

        placed = list(zip(elements, first_branch, self.first_end, strict=False))
        self._fixed = Matrices(
            _blocks(((b, k, e.incidence) for e, b, k in placed), (branches, ends), float),
            _blocks(((b, b, e.impedance) for e, b, _ in placed), (branches, branches), complex),
            _blocks(((k, k, e.admittance) for e, _, k in placed if not e.bank), (ends, ends), complex),
        )
        self._tapped = [(b, k, part) for e, b, k in placed for part in e.tapped]
        self._banks = [(k, e.bank, np.array(e.admittance)) for e, _, k in placed if e.bank]
        taps = [(part.switch, part.exponent) for *_, part in self._tapped]
        self.factors = [*dict.fromkeys(taps + [(name, 1) for _, name, _ in self._banks])]

    def matrices(self, positions: Positions) -> Matrices:
        return self.weighted(self.weights(positions))

    def weights(self, positions: Positions) -> dict[tuple[str, int], float]:
        """For each of `factors`, which are a device and an exponent, its setting to that power."""
        gear = self._switchgear
        return {
            (name, power): setting(gear[name], positions.get(name)) ** power for name, power in self.factors
        }

    def weighted(self, weights: Mapping[tuple[str, int], float]) -> Matrices:
        """A factor that is left out is 0."""
        n, z, y = self._fixed.incidence, self._fixed.impedance, self._fixed.admittance
        if self._tapped:
            parts = (
                (b, k, weights.get((p.switch, p.exponent), 0.0) * np.array(p.incidence))
                for b, k, p in self._tapped
            )
            n = n + _blocks(parts, n.shape, float)
        if self._banks:
            banks = ((k, k, weights.get((name, 1), 0.0) * block) for k, name, block in self._banks)
            y = y + _blocks(banks, y.shape, complex)
        return Matrices(n, z, y)

    def system(self, matrices: Matrices, source: Supply) -> sparse.csr_matrix:
        """K of the network's equations. x holds the voltages, the branch currents and the source's currents:

            ⎡ Y   Nᵀ  −Sᵀ ⎤ ⎡ V ⎤   ⎡ currents injected  ⎤
            ⎢ N  −Z       ⎥ ⎢ J ⎥ = ⎢ 0                  ⎥
            ⎣−S      −Zs  ⎦ ⎣ I ⎦   ⎣ −(source voltage)  ⎦

        No impedance is inverted, so a switch of 0 Ω costs no accuracy.
        """
        n, y = matrices.incidence @ self._pick, self._pick.T @ matrices.admittance @ self._pick
        count = len(source.conductors)
        s = _selection([self.index[source.bus, wire] for wire in source.conductors], len(self.index))
        behind = _blocks([(0, 0, source.impedance)], (count, count), complex)
        rows = [[y, n.T, -s.T], [n, -matrices.impedance, None], [-s, None, -behind]]
        return sparse.bmat(rows, format="csr", dtype=complex)

    def across(self, pairs: Iterable[tuple[str, Pair]]) -> np.ndarray:
        """Two rows: the place of each pair's first conductor, and of its second. Earth's place is −1."""
        index = self.index
        places = [-1 if wire == EARTH else index[bus, wire] for bus, pair in pairs for wire in pair]
        return np.array(places, dtype=int).reshape(-1, 2).T.copy()


def conductors_of(wires: Mapping[str, Iterable[int]]) -> list[End]:
    return [(bus, wire) for bus, own in wires.items() for wire in own]


def differences(across: np.ndarray, width: int) -> sparse.csr_matrix:
    """The matrix that turns voltages to earth into those across the pairs."""
    return _selection(across[0], width) - _selection(across[1], width)


def _selection(places: Sequence[int] | np.ndarray, width: int) -> sparse.csr_matrix:
    columns = np.asarray(places, dtype=int)
    (rows,) = np.nonzero(columns >= 0)
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns[rows])), shape=(len(columns), width))


def _blocks(
    blocks: Iterable[tuple[int, int, Matrix | RealMatrix | np.ndarray]], shape: tuple[int, int], kind: type
) -> sparse.csr_matrix:
    """The sum of dense blocks, each with the row and column of its corner. Those of one size go together."""
    by_size = defaultdict(list)
    for block in blocks:
        if len(block[2]):
            by_size[len(block[2]), len(block[2][0])].append(block)
    found: list[tuple[np.ndarray, ...]] = [(np.zeros(0, kind), np.zeros(0, int), np.zeros(0, int))]
    for alike in by_size.values():
        tops, lefts, dense = zip(*alike, strict=True)
        values: np.ndarray = np.array(dense, dtype=kind)
        which, row, column = np.nonzero(values)
        found.append(
            (values[which, row, column], np.array(tops)[which] + row, np.array(lefts)[which] + column)
        )
    data, rows, columns = map(np.concatenate, zip(*found, strict=True))
    return sparse.csr_matrix((data, (rows, columns)), shape=shape)
