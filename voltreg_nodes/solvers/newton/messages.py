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
    under: float = 0.0
    conceded: float = 0.0


class Step(NamedTuple):
    """The parent's new w, and the barrier parameter μ that it was computed for."""

    w_pp: float
    y_p: float
    y_q: float
    mu: float
    keep: int  # 1: the point before this step is the next solve's hot start


class AreaSummary(NamedTuple):
    """A `Summary` from an area. Its w is the boundary's voltages and then the prices of its currents.

    Vectors give each number's real and then its imaginary part.
    """

    known: tuple[float, ...]  # the parent's w, as the sender knows it
    w_block: tuple[float, ...]  # V·Vᴴ over both ends of the line, row by row
    gradient: tuple[float, ...]  # by w, before any step; its second half is the current into the line
    h: tuple[float, ...]  # the upper triangle
    g: tuple[float, ...]
    m: tuple[float, ...]
    length: float  # the share of the last step that the subtree could safely have taken
    pairs: int
    gap: float
    error: float
    residual: float
    cost: float
    penalty: float
    concave: int
    under: float
    conceded: float


class AreaStep(NamedTuple):
    w: tuple[float, ...]
    mu: float
    keep: int


class Shorten(NamedTuple):
    """Take only this share of the last step."""

    length: float


class Restart(NamedTuple):
    """Start again, cold."""


class Concede(NamedTuple):
    """Limits of one side that are still exceeded cannot be met: lower their price, and solve again."""

    lower: int  # 1: the lower voltage limits; 0: all the others


class Finish(NamedTuple):
    status: int  # Status.code


MESSAGES = (Summary, Step, AreaSummary, AreaStep, Shorten, Restart, Concede, Finish)
