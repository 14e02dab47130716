"""A bus's three Newton equations, to which its children, its devices and its voltage limits all add."""

from __future__ import annotations

from collections.abc import Iterable

from ...grid.problem import BusProblem
from .messages import Summary
from .tally import Tally


class Balance:
    """With w = (v, y_p, y_q), all that is at or below a bus amounts to

        ⎡ a    b_p    b_q  ⎤        ⎡ n_v ⎤     the marginal cost of v
        ⎢ b_p  −c_pp  −c_pq⎥ δw  +  ⎢ n_p ⎥     the active power left over, which the line must cancel
        ⎣ b_q  −c_pq  −c_qq⎦        ⎣ n_q ⎦     the same for reactive power

    where a ≥ 0 and c is positive semidefinite. (p, q) is what it draws now, before any step.
    """

    __slots__ = ("a", "b_p", "b_q", "c_pp", "c_pq", "c_qq", "n_p", "n_q", "n_v", "p", "q", "tally")

    def __init__(
        self, problem: BusProblem, v: float, y_p: float, y_q: float, children: Iterable[Summary]
    ) -> None:
        tally = self.tally = Tally()
        a = b_p = c_pp = c_pq = c_qq = 0.0
        b_q = problem.shunt
        p, q = problem.load.real, problem.load.imag - b_q * v
        n_v, n_p, n_q = complex(b_q * y_q), complex(-p), complex(-q)
        for child in children:
            w_pp, known_p, known_q, _, _, flow_p, flow_q, h_vv, h_vp, h_vq, h_pp, h_pq, h_qq = child[:13]
            g_v, g_p, g_q, m_v, m_p, m_q = child[13:19]
            tally.add(*child[19:])
            if w_pp != v or known_p != y_p or known_q != y_q:  # only at a start can the two ends differ
                dv, dp, dq = v - w_pp, y_p - known_p, y_q - known_q
                g_v += h_vv * dv + h_vp * dp + h_vq * dq
                g_p += h_vp * dv + h_pp * dp + h_pq * dq
                g_q += h_vq * dv + h_pq * dp + h_qq * dq
                tally.residual += abs(dv) + abs(dp) + abs(dq)
            a, b_p, b_q = a + h_vv, b_p + h_vp, b_q + h_vq
            c_pp, c_pq, c_qq = c_pp - h_pp, c_pq - h_pq, c_qq - h_qq
            n_v, n_p, n_q = n_v + complex(g_v, m_v), n_p + complex(g_p, m_p), n_q + complex(g_q, m_q)
            p, q = p + flow_p, q + flow_q
        self.a, self.b_p, self.b_q = a, b_p, b_q
        self.c_pp, self.c_pq, self.c_qq = c_pp, c_pq, c_qq
        self.n_v, self.n_p, self.n_q = n_v, n_p, n_q
        self.p, self.q = p, q
