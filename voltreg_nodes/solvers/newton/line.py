"""The line equations: carry a bus's `Balance` through its line to the parent, and the step back again.

c3 gives δv from (δP, δQ, δu). That leaves a saddle-point system in the flow f = (δP, δQ) and the bus's
prices δy, driven by the parent's δu and prices δλ:

    M·f + Eᵀ·δy = δλ − r − m_u·δu        stationarity in P and Q
    E·f − C·δy  =    − s − e_u·δu        c1 and c2
"""

from __future__ import annotations

from ...grid.problem import Branch
from .balance import Balance
from .messages import Summary
from .point import Point
from .saddle import invert

MIN_CURVATURE = 0.1  # the Hessian takes κ as at least this share of r, which keeps every block definite
CONCAVE = 1e-6  # κ below −CONCAVE·(r + |x|) is negative beyond rounding
POWER_WEIGHT = 0.1  # of a power mismatch against one of squared voltage
FLOW_SHARE = 0.1  # of a line's flow that a stationarity residual could still move


class Elimination:
    """One iteration's linearisation of a line. It sets the point's flow to what the bus now draws."""

    __slots__ = ("_balance", "_flow", "_gradients", "_prices", "_tap2", "_voltage", "summary")

    def __init__(self, line: Branch, point: Point, balance: Balance) -> None:
        r, x, tap2, tally = line.r, line.x, line.tap * line.tap, balance.tally
        z2, (w_pp, lambda_p, lambda_q) = r * r + x * x, point.parent_w
        u, v, a, b_p, b_q = tap2 * w_pp, point.v, balance.a, balance.b_p, balance.b_q

        # A backward sweep, so that a step that overran an inverter's limits leaves no impossible flow.
        ell = (balance.p * balance.p + balance.q * balance.q) / v
        p, q = balance.p + r * ell, balance.q + x * ell
        tally.residual += POWER_WEIGHT * (abs(p - point.p) + abs(q - point.q))
        point.p, point.q = p, q

        ell = (p * p + q * q) / u
        ell_p, ell_q, ell_u = 2 * p / u, 2 * q / u, -ell / u
        v_0 = u - 2 * (r * p + x * q) + z2 * ell - v  # δv = v_0 + v_p·δP + v_q·δQ + v_u·δu
        v_p, v_q, v_u = z2 * ell_p - 2 * r, z2 * ell_q - 2 * x, 1 + z2 * ell_u

        loss_price = r * (1 - point.y_p) - x * point.y_q
        kappa = loss_price + z2 * point.y_v
        base_p, base_q = loss_price * ell_p + point.y_p - lambda_p, loss_price * ell_q + point.y_q - lambda_q
        now_p, now_q = base_p + point.y_v * v_p, base_q + point.y_v * v_q  # stationarity as it stands
        y_v = balance.n_v + a * v_0
        r_p, r_q, r_u = base_p + y_v * v_p, base_q + y_v * v_q, loss_price * ell_u + y_v * v_u
        m_pp, m_pq, m_qq = a * v_p * v_p, a * v_p * v_q, a * v_q * v_q
        m_pu, m_qu, m_uu = a * v_p * v_u, a * v_q * v_u, a * v_u * v_u

        det_m, self._gradients = 0.0, []
        if point.rows:
            for (of_flow, of_ell, bound), limit in zip(point.rows, point.flow_limits, strict=True):
                z, d = limit.linearise(of_flow * p + of_ell * ell - bound, tally), limit.d
                g_p, g_q, g_u = of_flow + of_ell * ell_p, of_ell * ell_q, of_ell * ell_u
                self._gradients.append((limit, g_p, g_q, g_u))
                kappa, now_p, now_q = kappa + limit.z * of_ell, now_p + limit.z * g_p, now_q + limit.z * g_q
                r_p, r_q, r_u = r_p + z * g_p, r_q + z * g_q, r_u + z * g_u
                m_pp, m_pq, m_qq = m_pp + d * g_p * g_p, m_pq + d * g_p * g_q, m_qq + d * g_q * g_q
                m_pu, m_qu, m_uu = m_pu + d * g_p * g_u, m_qu + d * g_q * g_u, m_uu + d * g_u * g_u
            det_m = max(m_pp * m_qq - m_pq * m_pq, 0.0)

        h = 2 * max(kappa, MIN_CURVATURE * r) / u  # κ·∇²ℓ
        det_m += h * (m_pp + m_qq + h)
        m_pu, m_qu, m_uu = m_pu - h * p / u, m_qu - h * q / u, m_uu + h * ell / u
        e = 1 - r * ell_p + b_p * v_p, b_p * v_q - r * ell_q, b_q * v_p - x * ell_p, 1 - x * ell_q + b_q * v_q
        e_pu, e_qu = b_p * v_u - r * ell_u, b_q * v_u - x * ell_u
        s_p, s_q = p - r * ell + balance.n_p + b_p * v_0, q - x * ell + balance.n_q + b_q * v_0

        (k11, k12, k22), (l11, l12, l21, l22), (y11, y12, y22) = invert(
            (m_pp + h, m_pq, m_qq + h), det_m, e, (balance.c_pp, balance.c_pq, balance.c_qq)
        )
        # Each unknown's step is −(its `_0`) − (its `_u`)·δu + (K or Lᵀ)·δλ.
        p_0, p_u = (
            k11 * r_p + k12 * r_q + l11 * s_p + l12 * s_q,
            k11 * m_pu + k12 * m_qu + l11 * e_pu + l12 * e_qu,
        )
        q_0, q_u = (
            k12 * r_p + k22 * r_q + l21 * s_p + l22 * s_q,
            k12 * m_pu + k22 * m_qu + l21 * e_pu + l22 * e_qu,
        )
        yp_0, yp_u = (
            l11 * r_p + l21 * r_q + y11 * s_p + y12 * s_q,
            l11 * m_pu + l21 * m_qu + y11 * e_pu + y12 * e_qu,
        )
        yq_0, yq_u = (
            l12 * r_p + l22 * r_q + y12 * s_p + y22 * s_q,
            l12 * m_pu + l22 * m_qu + y12 * e_pu + y22 * e_qu,
        )
        self._flow = p_0, p_u, q_0, q_u, k11, k12, k22
        self._prices = yp_0, yp_u, yq_0, yq_u, l11, l12, l21, l22
        self._voltage, self._balance, self._tap2 = (v_0, v_p, v_q, v_u), balance, tap2

        g_v = tap2 * (r_u - m_pu * p_0 - m_qu * q_0 - e_pu * yp_0 - e_qu * yq_0)
        h_vv = tap2 * tap2 * max(m_uu - m_pu * p_u - m_qu * q_u - e_pu * yp_u - e_qu * yq_u, 0.0)
        # fmt: off
        self.summary = Summary(
            w_pp, lambda_p, lambda_q, u - r * p - x * q, x * p - r * q, p, q,
            h_vv, tap2 * p_u, tap2 * q_u, -k11, -k12, -k22,
            g_v.real, p_0.real - p, q_0.real - q, g_v.imag, p_0.imag, q_0.imag,
            tally.pairs, tally.gap,
            tally.error + FLOW_SHARE * (abs(now_p) + abs(now_q)) * (abs(p) + abs(q)),
            tally.residual + abs(v_0),
            tally.cost + r * ell, tally.penalty,
            tally.concave + (kappa < -CONCAVE * (r + abs(x))),
            tally.under, tally.conceded,
        )
        # fmt: on

    def step(
        self, point: Point, parent_w: tuple[float, float, float], mu: float
    ) -> tuple[float, float, float]:
        """Move the line's variables to answer the parent's new w, and return the bus's own δw."""
        w_pp, lambda_p, lambda_q = point.parent_w
        du, d_p, d_q = self._tap2 * (parent_w[0] - w_pp), parent_w[1] - lambda_p, parent_w[2] - lambda_q
        p_0, p_u, q_0, q_u, k11, k12, k22 = self._flow
        yp_0, yp_u, yq_0, yq_u, l11, l12, l21, l22 = self._prices
        v_0, v_p, v_q, v_u = self._voltage
        dp = k11 * d_p + k12 * d_q - p_u * du - p_0.real - mu * p_0.imag
        dq = k12 * d_p + k22 * d_q - q_u * du - q_0.real - mu * q_0.imag
        dy_p = l11 * d_p + l21 * d_q - yp_u * du - yp_0.real - mu * yp_0.imag
        dy_q = l12 * d_p + l22 * d_q - yq_u * du - yq_0.real - mu * yq_0.imag
        dv = v_0 + v_p * dp + v_q * dq + v_u * du

        balance = self._balance
        point.y_v = (
            balance.n_v.real
            + mu * balance.n_v.imag
            + balance.a * dv
            + balance.b_p * dy_p
            + balance.b_q * dy_q
        )
        point.p += dp
        point.q += dq
        for limit, g_p, g_q, g_u in self._gradients:
            limit.step(g_p * dp + g_q * dq + g_u * du, mu)
        return dv, dy_p, dy_q
