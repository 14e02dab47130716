"""All of an area's inequalities g ≤ 0 at once, by the rules of `newton.limit`.

Each has a slack s and a multiplier z. The first ones are elastic: they also have an excess e, whose
multiplier is t = price − z.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..limit import CENTRED, SHRINK, SOFTNESS

# A limit that a step overruns, or lets go of, would need several more steps to grow its multiplier or its
# slack from next to nothing. With hundreds of small inverters that is most of a hot solve, so it gets a lift.
ACTIVATION = 2.0  # the least multiplier, for each unit by which the slack would have turned negative
RELEASE = 0.2  # the least slack, for each unit by which the multiplier would have
WIDEST_RELEASE = 0.01


class Barrier(NamedTuple):
    slack: np.ndarray  # every s, then every e
    multiplier: np.ndarray  # every z, then every t
    price: np.ndarray  # of each elastic limit

    @classmethod
    def cold(cls, s: np.ndarray, z: np.ndarray, price: np.ndarray) -> Barrier:
        elastic = len(price)
        e, t = (s * z)[:elastic] / price, price - z[:elastic]
        return cls(np.concatenate((s, e)), np.concatenate((z, t)), price)

    @property
    def limits(self) -> int:
        return len(self.slack) - len(self.price)

    def repriced(self, price: np.ndarray) -> Barrier:
        at = np.flatnonzero(price != self.price)
        if not len(at):
            return self
        slack, multiplier = self.slack.copy(), self.multiplier.copy()
        multiplier[at] = np.minimum(multiplier[at], price[at] / 2)
        multiplier[self.limits + at] = t = price[at] - multiplier[at]
        slack[self.limits + at] = slack[at] * self.multiplier[at] / t
        return Barrier(slack, multiplier, price)

    def response(self) -> tuple[np.ndarray, np.ndarray]:
        """d and m in δz = d·(g + δg) + m·μ, which Newton's step for s·z = e·t = μ and g + s = e gives."""
        count, elastic = self.limits, len(self.price)
        over = 1 / self.multiplier
        softness = self.slack * over
        softness[:elastic] += softness[count:]
        over[:elastic] -= over[count:]
        d = 1 / (softness[:count] + SOFTNESS)
        return d, d * over[:count]

    def mismatch(self, g: np.ndarray) -> np.ndarray:
        """g + s − e."""
        left = g + self.slack[: len(g)]
        left[: len(self.price)] -= self.slack[len(g) :]
        return left

    def advanced(self, dz: np.ndarray, mu: float, g: np.ndarray, length: float, lifts: np.ndarray) -> Barrier:
        """Of this share of Newton's step, each limit takes what keeps it positive and off the axes.

        `lifts` says which pairs may get a lift.
        """
        count, price, elastic = len(dz), self.price, len(self.price)
        multiplier = self.multiplier + np.concatenate((dz, -dz[:elastic]))
        slack = self.slack + (mu - self.slack * multiplier) / self.multiplier
        if length < 1:
            slack = self.slack + length * (slack - self.slack)
            multiplier = self.multiplier + length * (multiplier - self.multiplier)
        falls = slack < SHRINK * self.slack
        risky = (falls | (multiplier < SHRINK * self.multiplier)).nonzero()[0]
        if not len(risky):
            return Barrier(slack, multiplier, price)
        beyond = multiplier[count:] < 0
        at = risky[(slack[risky] <= 0) | (slack[risky] * multiplier[risky] <= CENTRED * mu)]
        falls, s, z = falls[at], slack[at], multiplier[at]
        falling, partner = np.where(falls, s, z), np.where(falls, z, s)
        lift = np.where(falls, -ACTIVATION * s, np.minimum(-RELEASE * z, WIDEST_RELEASE)) * lifts[at]
        shrunk = SHRINK * np.where(falls, self.slack[at], self.multiplier[at])
        falling = np.where(falling <= 0, shrunk, np.minimum(shrunk, np.maximum(falling, mu / partner)))
        partner = np.maximum(np.maximum(partner, lift), CENTRED * mu / falling)
        slack[at], multiplier[at] = np.where(falls, falling, partner), np.where(falls, partner, falling)

        # Only the smaller of z and t is known to full precision.
        z, t, e = multiplier[:elastic], multiplier[count:], slack[count:]
        met, smaller = z < t, np.minimum(np.minimum(z, t), price / 2)
        z[:], t[:] = np.where(met, smaller, price - smaller), np.where(met, price - smaller, smaller)
        np.maximum(e, g[:elastic], out=e, where=beyond & ~met)  # it cannot be met: take its excess as it is
        return Barrier(slack, multiplier, price)
