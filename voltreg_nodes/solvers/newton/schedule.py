"""The root's decisions: when to stop, and the barrier parameter μ for each step."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from ..interface import Status
from .limit import PENALTY
from .messages import Concede, Finish, Restart
from .tally import Tally

BROKEN = 1e50  # no sound number is this large; it is the error of a subtree whose arithmetic has failed
GAP_TOLERANCE = 5e-5  # of the cost
RESIDUAL_TOLERANCE = 1e-7
PLATEAU_ITERATIONS = 6  # at a feasible point with a small gap, before the certificate is given up
HOT_ITERATIONS = 30  # before a hot start is given up for a cold one
REDUCTION = 0.1  # of μ, in a good step
STALL_ITERATIONS = 12  # away from the central path, before μ is raised
OVERRUN = 300.0  # it is raised at once if the mean gap is this many times μ
RAISE = 5.0
MAX_MU = 0.002 * PENALTY  # more would inflate the multipliers, which come down only slowly
HOT_GAP = 5e-5  # of the cost: where a hot start aims first
KEEP_GAP = 1e-3  # of the cost: the first centred point below this is kept for the next solve
PENALTY_SHARE = 1e-4  # of the penalty in the cost
ROUGH_GAP = 2e-4  # of the penalty: near enough to tell which limits cannot be met
CONCEDED_SHARE = 0.02  # of the conceded limits' price in the cost
CRAWL_ITERATIONS = 80  # of a stage; by then, a violation within a tenth of the least will do
STAGES = 5  # at most


class Pace(NamedTuple):
    boldest: float = REDUCTION  # of μ, in a step from a point that is on the central path
    hot_error: float = 0.0  # a hot start aims at no smaller gap than this share of its error
    from_answer: bool = False  # a hot start is the last answer, and not a point from shortly before it
    gap: float = GAP_TOLERANCE
    residual: float = RESIDUAL_TOLERANCE  # while the limits are met
    excess: float = 0.0  # over all limits together, up to which they count as met
    least_gap: float = 0.1  # it aims at no less than this share of `gap`


STEADY = Pace()


class Schedule:
    def __init__(self, hot_stages: Collection[int], max_iterations: int, pace: Pace = STEADY) -> None:
        self._pace = pace
        self._hot_stages, self._max_iterations = set(hot_stages), max_iterations
        self._stage = self._began = 0
        self._reset(0 in hot_stages)

    def _reset(self, hot: bool) -> None:
        self._hot, self._kept, self._mu = hot, False, 0.0
        self._astray = self._stalls = self._plateau = 0

    def restart(self) -> Restart:
        self._reset(hot=False)
        return Restart()

    def verdict(self, tally: Tally, iterations: int) -> Finish | Restart | Concede | None:
        """None to go on."""
        pace, tolerance, spent = self._pace, self._tolerance(tally), iterations - self._began
        exceeded = tally.penalty > PENALTY * pace.excess
        feasible = tally.residual < (RESIDUAL_TOLERANCE if exceeded else pace.residual)
        near = feasible and tally.gap < 100 * tolerance and tally.error < 1000 * tolerance
        self._plateau = self._plateau + 1 if near else 0
        exact = feasible and tally.gap + tally.error < tolerance
        ended = exact or self._plateau >= PLATEAU_ITERATIONS or _hopeless(tally, spent)
        more = self._stage + 1 < STAGES and iterations < self._max_iterations
        if exceeded and more and (ended or spent >= CRAWL_ITERATIONS):
            self._stage, self._began = self._stage + 1, iterations
            self._reset(self._stage in self._hot_stages)
            return Concede(int(2 * tally.under > tally.penalty))
        if ended:
            if exceeded or tally.conceded:
                return Finish(Status.LIMITS_UNREACHABLE.code)
            certain = exact and not tally.concave and pace.gap <= GAP_TOLERANCE
            return Finish((Status.OPTIMAL if certain else Status.LOCALLY_OPTIMAL).code)
        broken = not tally.gap + tally.error < BROKEN
        if iterations >= self._max_iterations or (broken and not self._hot):
            return Finish(Status.NOT_CONVERGED.code)
        return self.restart() if self._hot and (broken or spent >= HOT_ITERATIONS) else None

    def next_barrier(self, tally: Tally) -> tuple[float, bool]:
        """μ, and whether the current point is the one to keep."""
        gap, error, pairs, first = tally.gap, tally.error, max(tally.pairs, 1), not self._mu
        centred = error < gap
        scale = _scale(tally) if centred else tally.cost
        self._astray = 0 if centred else self._astray + 1
        if first:
            rough = tally.penalty if self._stage + 1 in self._hot_stages else 0.0  # as it ended last time
            aim = max(HOT_GAP * (scale + rough), self._pace.hot_error * error)
            mu = (aim if self._hot else gap) / pairs
        elif self._astray >= STALL_ITERATIONS + self._stalls or gap / pairs > OVERRUN * self._mu:
            # Each limit's own step length is a gamble. When it fails, a smoother problem ends the cycling.
            self._astray, self._stalls = 0, self._stalls + 1
            raised = min(self._mu * RAISE**self._stalls, max(error, tally.penalty + tally.conceded) / pairs)
            mu = min(max(self._mu, raised, gap / pairs), MAX_MU)
        elif self._stalls and not centred:
            mu = self._mu
        else:
            reduction = min(max(3 * error / gap, self._pace.boldest), REDUCTION) if centred else REDUCTION
            mu = min(self._mu, reduction * (gap + error) / pairs)
        least = self._pace.least_gap * self._tolerance(tally) / pairs
        self._mu = max(mu, least) if centred or first else mu
        keep = centred and not first and not self._kept and gap < KEEP_GAP * scale
        self._kept |= keep
        return self._mu, keep

    def _tolerance(self, tally: Tally) -> float:
        return self._pace.gap * (tally.cost + CONCEDED_SHARE * tally.conceded) + 1e-9 * tally.penalty + 1e-12


def _hopeless(tally: Tally, iterations: int) -> bool:
    """Limits that conflict make the problem concave, and the least violation is then neared only slowly."""
    crawl = 0.1 * min(iterations / CRAWL_ITERATIONS, 1.0) ** 8
    settled = PENALTY * tally.residual < 1e-3 * (tally.penalty + tally.conceded)
    return (
        settled and tally.gap + tally.error < max(crawl, ROUGH_GAP) * tally.penalty + crawl * tally.conceded
    )


def _scale(tally: Tally) -> float:
    return tally.cost + PENALTY_SHARE * tally.penalty + CONCEDED_SHARE * tally.conceded
