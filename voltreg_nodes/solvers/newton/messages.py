"""One iteration is a `Summary` up every line, then a `Step` down it. All in per unit."""

from __future__ import annotations

from typing import NamedTuple


class Summary(NamedTuple):
    """How a subtree answers a change δw of its parent's w = (W_pp, y_p, y_q): voltage squared and prices.

    Its share of the parent's three Newton equations is h·δw + g + μ·m, where h is the symmetric Schur
    complement. The fields from `pairs` on are the subtree's `Tally`.
    """

    w_pp: float  # the parent's w, as the sender knows it
    y_p: float
    y_q: float
    w_re: float  # W(parent, k)
    w_im: float
    p: float  # flow into the line
    q: float
    h_vv: float
    h_vp: float
    h_vq: float
    h_pp: float
    h_pq: float
    h_qq: float
    g_v: float
    g_p: float
    g_q: float
    m_v: float
    m_p: float
    m_q: float
    pairs: int
    gap: float
    error: float
    residual: float
    cost: float
    penalty: float
    concave: int


class Step(NamedTuple):
    """The parent's new w, and the barrier parameter μ that it was computed for."""

    w_pp: float
    y_p: float
    y_q: float
    mu: float
    keep: int  # 1: the point before this step is the next solve's hot start


class Restart(NamedTuple):
    """Start again, cold."""


class Finish(NamedTuple):
    status: int  # Status.code


MESSAGES = (Summary, Step, Restart, Finish)
