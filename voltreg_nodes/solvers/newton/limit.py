"""One inequality g ≤ 0, with its slack s and multiplier z, aiming at s·z = μ.

Each limit shortens its own step to stay positive, as a circuit simulator limits each junction. No common
step length has to be agreed, so an iteration is one round trip, and no single limit holds up the rest.

μ is chosen after the up sweep, so whatever depends on it is carried as one complex number: a + jb stands for
a + μ·b.
"""

from __future__ import annotations

from .tally import Tally

PENALTY = 1e5  # per unit by which an elastic limit is exceeded
EXCEEDED = 2.5e-6  # less is within the solve's accuracy
SHRINK = 0.2  # a slack or multiplier that Newton would turn negative shrinks by this factor
CENTRED = 0.03  # and its partner is raised until their product is this share of μ
SOFTNESS = 1e-12  # bounds the stiffness d, which keeps the elimination accurate


class Limit:
    """A hard limit. `scale` is how far g can range, and `d` is dz/dg."""

    __slots__ = ("d", "dz", "moved", "s", "scale", "z")

    def __init__(self, s: float, z: float, scale: float, moved: float = 0.0) -> None:
        self.s, self.z, self.scale = s, z, scale
        self.moved = moved  # the worth of the last step's departure from Newton's multiplier

    def copy(self) -> Limit:
        return Limit(self.s, self.z, self.scale, self.moved)

    def linearise(self, g: float, tally: Tally) -> complex:
        """The multiplier after a step that leaves g as it is."""
        s, z = self.s, self.z
        self.d = d = 1 / (s / z + SOFTNESS)
        self.dz = dz = complex(d * g, d / z)
        tally.pairs += 1
        tally.gap += s * z
        tally.error += self.moved + z * abs(g + s)
        return z + dz

    def step(self, dg: float, mu: float) -> None:
        z = self.z + self.dz.real + mu * self.dz.imag + self.d * dg
        self.s, self.z = _advance(self.s, self.z, z, mu)
        self.moved = abs(self.z - z) * self.scale


class ElasticLimit(Limit):
    """g ≤ e, at a cost of price·e. The excess e ≥ 0 has the multiplier t = price − z."""

    __slots__ = ("conceded", "e", "g", "price", "t")

    def __init__(self, s: float, z: float, scale: float, moved: float = 0.0) -> None:
        self.s, self.z, self.scale, self.moved = s, z, scale, moved
        self.e, self.t = s * z / PENALTY, PENALTY - z
        self.g, self.price, self.conceded = 0.0, PENALTY, False

    def copy(self) -> ElasticLimit:
        twin = ElasticLimit(self.s, self.z, self.scale, self.moved)
        twin.e, twin.t, twin.price, twin.conceded = self.e, self.t, self.price, self.conceded
        return twin

    @property
    def exceeded(self) -> bool:
        return self.g > EXCEEDED

    def reprice(self, conceded: float | None) -> None:
        """Give it the price of a conceded limit, or with None the full penalty."""
        price, gap = conceded or PENALTY, self.s * self.z
        if price != self.price:
            self.z = min(self.z, price / 2)
            self.e, self.t, self.price = gap / (price - self.z), price - self.z, price
        self.conceded = conceded is not None

    def linearise(self, g: float, tally: Tally) -> complex:
        s, z, e, t = self.s, self.z, self.e, self.t
        self.g = g
        self.d = d = 1 / (s / z + e / t + SOFTNESS)
        self.dz = dz = complex(d * g, d / z - d / t)
        tally.pairs += 2
        tally.gap += s * z + e * t
        tally.error += self.moved + z * abs(g + s - e)
        if g > e:
            tally.residual += g - e
        if g > EXCEEDED:
            if self.conceded:
                tally.conceded += self.price * g
            else:
                tally.penalty += PENALTY * g
        return z + dz

    def step(self, dg: float, mu: float) -> None:
        dz = self.dz.real + mu * self.dz.imag + self.d * dg
        aim, price = self.z + dz, self.price
        self.s, z = _advance(self.s, self.z, aim, mu)
        self.e, t = _advance(self.e, self.t, self.t - dz, mu)
        # Only the smaller of the two is known to full precision.
        if z < t:
            z = z if z < price / 2 else price / 2
            t = price - z
        else:
            t = t if t < price / 2 else price / 2
            z = price - t
            if aim > price and self.g > self.e:  # it cannot be met: take its excess as it stands
                self.e = self.g
        self.z, self.t, self.moved = z, t, abs(z - aim) * self.scale


def _advance(s: float, z: float, z_new: float, mu: float) -> tuple[float, float]:
    """Newton's step for s·z = μ, kept positive and away from the axes."""
    s_new = s + (mu - s * z_new) / z
    if (s_new >= SHRINK * s and z_new >= SHRINK * z) or (s_new > 0 and s_new * z_new > CENTRED * mu):
        return s_new, z_new
    if s_new < SHRINK * s:
        s_new = SHRINK * s if s_new <= 0 else min(SHRINK * s, max(s_new, mu / z_new))
        return s_new, max(z_new, CENTRED * mu / s_new)
    z_new = SHRINK * z if z_new <= 0 else min(SHRINK * z, max(z_new, mu / s_new))
    return max(s_new, CENTRED * mu / z_new), z_new
