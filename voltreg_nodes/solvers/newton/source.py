"""The source's equations. Its voltage is fixed, and its prices are zero unless its supply is limited."""

from __future__ import annotations

from .balance import Balance
from .point import Point


class Supply:
    """One iteration's linearisation of the supply limits."""

    def __init__(self, point: Point, balance: Balance) -> None:
        point.p, point.q, self._balance = balance.p, balance.q, balance
        self._g_p, self._g_q, self._d_p, self._d_q = complex(point.y_p), complex(point.y_q), 0.0, 0.0
        for (of_p, of_q, bound), limit in zip(point.rows, point.flow_limits, strict=True):
            z = limit.linearise(of_p * point.p + of_q * point.q - bound, balance.tally)
            self._g_p, self._g_q = self._g_p + of_p * z, self._g_q + of_q * z
            self._d_p, self._d_q = self._d_p + abs(of_p) * limit.d, self._d_q + abs(of_q) * limit.d

    def step(self, point: Point, mu: float) -> None:
        """Solve δy = −g − D·δf together with δf = f + C·δy, where δf is the change of the supply."""
        balance, d_p, d_q = self._balance, self._d_p, self._d_q
        parts = self._g_p, self._g_q, -balance.n_p - point.p, -balance.n_q - point.q
        g_p, g_q, f_p, f_q = (part.real + mu * part.imag for part in parts)
        a11, a12, a21, a22 = (
            1 + d_p * balance.c_pp,
            d_p * balance.c_pq,
            d_q * balance.c_pq,
            1 + d_q * balance.c_qq,
        )
        b1, b2, det = -g_p - d_p * f_p, -g_q - d_q * f_q, a11 * a22 - a12 * a21
        dy_p, dy_q = (a22 * b1 - a12 * b2) / det, (a11 * b2 - a21 * b1) / det
        dp, dq = (
            f_p + balance.c_pp * dy_p + balance.c_pq * dy_q,
            f_q + balance.c_pq * dy_p + balance.c_qq * dy_q,
        )
        for (of_p, of_q, _), limit in zip(point.rows, point.flow_limits, strict=True):
            limit.step(of_p * dp + of_q * dq, mu)
        point.y_p += dy_p
        point.y_q += dy_q
