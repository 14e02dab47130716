"""One bus's side of Algorithm 1: its latest answer, the average of its answers, and leaf fixing."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from itertools import pairwise

import numpy as np

from ...grid.problem import BusProblem
from ...scenario.dual_settings import DualSettings
from .line import VOLTAGE_TOLERANCE, Line, newest_share
from .messages import DualLine, DualReview
from .subproblem import Subproblem

GAP_TOLERANCE = 10.0  # in units of the tolerance on flows


class Fault(IntEnum):
    NONE = 0
    NUMERICAL = 1
    RESTRICTED = 2
    INFEASIBLE = 3


NOTES = {
    Fault.NUMERICAL: "its subproblem could not be solved accurately",
    Fault.RESTRICTED: "its subproblem is infeasible under the enhancements (flow direction, fixed leaves or "
    "scaling's bound on flows), though not without them",
    Fault.INFEASIBLE: "its own subproblem is infeasible, so no setpoints meet the limits",
}


class Local:
    _answer: np.ndarray | None  # the subproblem's variables
    _readout: np.ndarray  # turns them into `latest`

    def __init__(self, problem: BusProblem, lines: Mapping[str, Line], settings: DualSettings) -> None:
        self.problem, self.lines, self.settings = problem, lines, settings
        self.fault, self.fixed = Fault.NONE, False
        # One vector: v, the cost, the injection, each resource's power, then each line's view and ℓ.
        self._first_view = 4 + 2 * len(problem.resources)
        self.latest = np.zeros(self._first_view + 7 * len(lines))
        self.mean = self.latest.copy()
        self.value, self.restricted = 0.0, False
        self._history: deque[complex] = deque(maxlen=settings.window + 1)
        self._pose(Subproblem(problem, lines, settings))

    def solve(self) -> None:
        """If the solver stumbles, the answer before stands for one more iteration."""
        if self.fault:
            return
        lagrangian = self.subproblem.lagrangian()
        answer = self._answer if self.fixed else self.subproblem.program.minimise(lagrangian)
        if answer is not None:
            self._answer, self.latest, self.value = answer, self._readout @ answer, float(lagrangian @ answer)
            self.restricted = any(margin @ answer < 1e-6 for margin in self.subproblem.margins)
        elif self._answer is None:
            self.fault = self._diagnose()

    def tell(self, name: str) -> DualLine:
        line = self.lines[name]
        fixed = self.fixed and not line.is_parent
        view = self.view(self.latest, name)[:6]
        return DualLine._make([*view, *line.multipliers.tolist(), self.value, int(fixed)])

    def learn(self, mine: Mapping[str, DualLine], theirs: Mapping[str, DualLine], t: int) -> None:
        self.mean += newest_share(t) * (self.latest - self.mean)
        before = self._open_lines()
        for name, line in self.lines.items():
            line.update(mine[name], theirs[name], t, self.settings)
        if self.fixed or not self.settings.leaf_fixing:
            return
        if self._open_lines() < before:
            self._pose(Subproblem(self.problem, self.lines, self.settings))
            self._history.clear()
        elif before == 1 and self.problem.parent is not None:
            self._history.append(complex(*self.latest[2:4]))
            self.fixed = self._settled(self.lines[self.problem.parent])

    def view(self, answer: np.ndarray, name: str) -> list[float]:
        start = self._first_view + 7 * list(self.lines).index(name)
        return list(answer[start : start + 7].tolist())

    def dispatch(self, answer: np.ndarray) -> tuple[complex, ...]:
        powers = answer[4 : self._first_view].reshape(-1, 2).tolist()
        return tuple(
            box.clip(complex(*power)) for box, power in zip(self.problem.resources, powers, strict=True)
        )

    def review(self) -> DualReview:
        """Of the bus and its own line."""
        review = DualReview(
            value=self.value,
            mean_cost=float(self.mean[1]),
            restricted=float(self.restricted or self.fixed),
            fault=float(self.fault),
        )
        if (parent := self.problem.parent) is None:
            return review
        line = self.lines[parent]
        w_ii, w_kk, w_re, w_im = line.difference[:4].tolist()
        return review._replace(
            moved=line.moved,
            entries=max(abs(w_ii), abs(w_kk), math.hypot(w_re, w_im)),
            error=line.error(line.difference, self.settings),
            mean_error=line.error(line.mean_difference, self.settings),
            gap=self._gap(line, self.view(self.latest, parent)),
            mean_gap=self._gap(line, self.view(self.mean, parent)),
        )

    def _gap(self, line: Line, view: list[float]) -> float:
        w_ii, *_, p, q, ell = view
        branch = line.branch
        invented = math.hypot(branch.r, branch.x) * (ell - (p * p + q * q) / max(branch.tap**2 * w_ii, 1e-6))
        return invented / (GAP_TOLERANCE * self.settings.tolerance * line.size)

    def _pose(self, subproblem: Subproblem) -> None:
        self.subproblem = subproblem
        self._answer = None
        parts = (subproblem.v, subproblem.cost, subproblem.injection, *subproblem.powers)
        self._readout = np.vstack([*parts, *subproblem.views.values()])

    def _open_lines(self) -> int:
        return sum(not line.fixed for line in self.lines.values())

    def _settled(self, line: Line) -> bool:
        """The paper's test, on P and Q together because either may be 0.

        Where the parent's voltage is free, the ends must also agree on it: fixing the line pins it.
        """
        if len(self._history) <= self.settings.window:
            return False
        change = sum(abs(b - a) / max(abs(a), 1e-3 * line.size) for a, b in pairwise(self._history))
        agreed = abs(line.difference[0]) <= VOLTAGE_TOLERANCE * self.settings.tolerance
        return change < self.settings.gamma and bool(agreed)

    def _diagnose(self) -> Fault:
        if not self.subproblem.program.infeasible:
            return Fault.NUMERICAL
        lines = {name: replace(line, fixed=None) for name, line in self.lines.items()}
        plain = Subproblem(self.problem, lines, replace(self.settings, flow_direction=False, scaling=False))
        plain.program.minimise(plain.cost)
        return Fault.INFEASIBLE if plain.program.infeasible else Fault.RESTRICTED
