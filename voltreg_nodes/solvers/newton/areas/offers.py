"""An area's resources as arrays. Each has five limits: the sides of its box, and its circle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....grid.resource import Resource
from ..device import NARROW, outline

SIDES = np.array([-1, 1, -1j, 1j, 0])  # the outward direction of each limit
BINDING_PRICE = 0.1  # the multiplier from which a limit on p binds, however rough the solve
FIXED = 1e20  # the curvature that holds p or q where its range has no width


class Offers:
    """A limit is α·|s|² + Re(conj(β)·s) − γ ≤ 0. One that cannot bind is −1 ≤ 0."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        rows = [
            (*box, *shape, r.s_max, r.price, r.idle.real) for r in resources for box, shape in [outline(r)]
        ]
        table = np.array(rows, float).reshape(-1, 10)
        box, self.price, self.idle = table[:, :4], table[:, 8], table[:, 9]
        self.shape = table[:, 4:7] > 0
        self._low, self._high = box[:, ::2].ravel(), box[:, 1::2].ravel()
        self._round = bool(self.shape[:, 2].any())
        self._radius = np.where(self.shape[:, 2], table[:, 7], FIXED)
        self.middle = ((self._low + self._high) / 2).view(complex)
        self.width = self._high - self._low  # of p and q in turn
        self.held = FIXED * (self.width < NARROW).reshape(-1, 2).T

        binds = self.shape[:, (0, 0, 1, 1, 2)]
        self.alpha = (binds * (SIDES == 0) / (2 * self._radius[:, None])).ravel()
        self.beta = (binds * SIDES).ravel()
        self.gamma = np.where(binds, np.column_stack((box * (-1, 1, -1, 1), self._radius / 2)), 1.0).ravel()
        spans = np.column_stack((self.width.reshape(-1, 2).repeat(2, axis=1), self._radius))
        self.binds, self.span = binds.ravel(), (binds * spans).ravel()

    def follow(self, s: np.ndarray, slack: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
        """Each p that was pressed against its upper limit stays there, wherever the sun has moved it."""
        slack, multiplier = slack[1 :: len(SIDES)], multiplier[1 :: len(SIDES)]
        pressed = (slack < 1e-3 * self.width[::2]) & (multiplier > 0.01)
        return self.clip(np.where(pressed, self._high[::2] - slack, s.real) + 1j * s.imag)

    def pressed_home(self, s: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
        """A rough solve leaves p a little below a limit that binds, which would pass for curtailment."""
        pressed = multiplier[1 : len(SIDES) * len(s) : len(SIDES)] > BINDING_PRICE
        return self.clip(np.where(pressed, self._high[::2], s.real) + 1j * s.imag)

    def clip(self, s: np.ndarray) -> np.ndarray:
        """Into the box, and then into the circle."""
        s = np.minimum(np.maximum(s.view(float), self._low), self._high).view(complex)
        return s / np.maximum(abs(s) / self._radius, 1.0) if self._round else s
