"""What loads draw at a given voltage, for many at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from .network import Dependence, Terms

BELOW, WITHIN, ABOVE = -1, 0, 1


class Dependences:
    """One `Dependence` for each entry of a vector. A factor's real part multiplies P, and its imaginary Q."""

    def __init__(self, dependences: Sequence[Dependence]) -> None:
        kinds: dict[Dependence, int] = {}
        kind = np.array([kinds.setdefault(each, len(kinds)) for each in dependences], dtype=int)
        terms = [_merged(each.p, each.q) for each in kinds]
        width = max(map(len, terms), default=1)
        padded = np.array([each + [(0j, 0.0)] * (width - len(each)) for each in terms], dtype=complex)
        share, exponent = padded.reshape(-1, width, 2)[kind].T  # a row for each term
        self._share, self._exponent = share.copy(), exponent.real.copy()
        limits = np.array([(d.v_min, d.v_max, min(d.v_low, d.v_min), d.jumps) for d in kinds], dtype=float)
        self.v_min, self.v_max, self._v_low, jumps = limits.reshape(-1, 4)[kind].T
        self.jumps = jumps > 0

        def at_edge(u: np.ndarray) -> np.ndarray:
            return np.where(self.jumps, 1 + 1j, (self._share * u**self._exponent).sum(axis=0))

        # Beyond the range a load is described by its current, which is factor / u.
        v_min = np.where(self.v_min > 0, self.v_min, 1.0)
        v_max = np.where(np.isfinite(self.v_max), self.v_max, 1.0)
        span = np.where(v_min > self._v_low, v_min - self._v_low, 1.0)
        self._rise = (at_edge(v_min) / v_min - (1 + 1j) * self._v_low) / span
        self._admittance_above = at_edge(v_max) / v_max**2

    def side(self, u: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """BELOW, WITHIN or ABOVE its range less a `margin` at both ends, for each."""
        return (u > self.v_max - margin).astype(int) - (u < self.v_min + margin)

    def factor(self, u: np.ndarray, side: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The factors at u, each load's voltage over its rated one, and their derivatives by u.

        A given `side` holds each load to that piece of its curve, which is smooth.
        """
        side = self.side(u) if side is None else side
        terms = self._share * u**self._exponent
        value, slope = reduce(np.add, terms), reduce(np.add, terms * (self._exponent / u))
        if not np.count_nonzero(side):
            return value, slope
        if (above := side == ABOVE).any():
            slope[above] = 2 * self._admittance_above[above] * u[above]
            value[above] = slope[above] * u[above] / 2
        if (below := side == BELOW).any():
            v, low = u[below], self._v_low[below]
            rise = np.where(v > low, self._rise[below], 1 + 1j)
            current = (1 + 1j) * low + rise * (v - low)
            value[below], slope[below] = v * current, current + v * rise
        return value, slope

    def curve(self, u: np.ndarray, held: np.ndarray | None, width: float) -> np.ndarray:
        """For an optimiser, four rows: the factors; u times their derivatives; those again, but rounded
        within `width` of each edge of the range; and the second derivative that the rounding adds.

        A load that jumps keeps to the side that it is `held` to. Once beyond its range, it stays at its
        nominal power on the way back to its rated voltage.
        """
        side = self.side(u)
        if held is not None:
            side[self.jumps & (side != held)] = WITHIN
        value, slope = self.factor(u, side)
        if held is not None:
            returning = self.jumps & (side == WITHIN) & (held * (u - 1) > 0)
            value[returning], slope[returning] = 1 + 1j, 0
        edges, kinks = self._kinks
        past = (u - edges) / width
        near = kinks * (abs(past) < 1) / 2
        rounded = slope + (near * (past.clip(-1, 1) - np.sign(past))).sum(axis=0)
        return np.array((value, u * slope, u * rounded, near.sum(axis=0) / width))

    @cached_property
    def _kinks(self) -> tuple[np.ndarray, np.ndarray]:
        """Both edges of each range, and by how much the derivative rises there."""
        edges, kinks = np.array((self.v_min, self.v_max)), []
        for edge, side in zip(edges, (BELOW, ABOVE), strict=True):
            has = (edge > 0) & (edge < np.inf) & ~self.jumps
            beyond, within = (self.factor(np.where(has, edge, 1.0), each * has)[1] for each in (side, WITHIN))
            kinks.append(side * (beyond - within))
        return edges, np.array(kinks)


def scaled(power: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """P times the factor's real part, and Q times its imaginary part."""
    return power.real * factor.real + 1j * power.imag * factor.imag


def _merged(p: Terms, q: Terms) -> list[tuple[complex, float]]:
    shares: dict[float, complex] = {}
    for terms, unit in (p, 1 + 0j), (q, 1j):
        for share, exponent in terms:
            shares[exponent] = shares.get(exponent, 0j) + share * unit
    return [(share, exponent) for exponent, share in shares.items()]
