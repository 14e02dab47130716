"""The path from readings to setpoints: survey, estimate, optimise, and then foresee other suns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..grid.problem import BASE_KVA
from ..grid.resource import Resource
from ..scenario.settings import Control
from ..solvers.area_problem import AreaProblem, AreaResult
from ..solvers.interface import Solver, make_area_solver, make_solver
from .boundary import Boundary
from .commander import Commander
from .estimation import Conditions, Estimation
from .law import Laws
from .offers import Offer, fixed
from .one_bus import OneBus
from .outlooks import SUNS, Optimum, Outlooks
from .readings import Readings
from .round import OUTLOOK, SOLVE, SURVEY, Round, Steps
from .survey import EVERY, NONE, Question, Survey

OUTLOOK_ITERATIONS = 80  # an outlook that needs more is done without


@dataclass(frozen=True)
class Plan:
    """What a solve was given, and what it gave."""

    offers: Sequence[Offer]
    believed: Conditions
    result: AreaResult
    note: str  # what went wrong, if this node can tell


class Planner:
    """It keeps what each round leaves to the next: hot starts, stand-ins and outlooks."""

    def __init__(self, readings: Readings, commander: Commander, control: Control, algorithm: str) -> None:
        self._commander = commander
        self._solved: AreaResult | None = None  # the last that was usable
        self.boundary = Boundary()
        self._readings, self._control, self._algorithm = readings, control, algorithm
        self._survey, self._estimation = Survey(), Estimation(readings, control)
        self._outlooks = Outlooks(control.period_s)
        self._solvers: dict[int, Solver] = {}  # by channel
        self._positions: Mapping[str, float] = {}  # of the switchgear, as last believed
        self._present: Mapping[int, Optimum] = {}
        self._rounds = 0

    def run(
        self, round_: Round, offers: Sequence[Offer], now: float, answer: Callable[[Plan], None]
    ) -> Steps[None]:
        """`answer` gets the solve's outcome as soon as there is one."""
        area, self._rounds = self._readings.area, self._rounds + 1
        foresees = self._control.laws and self._algorithm == "newton" and round_.whole
        turn = self._rounds % len(SUNS) if foresees else NONE
        question = Question(
            area, self._positions, round_.parent, round_.children, self._outlooks.unprepared, turn
        )
        survey = round_.start(SURVEY, self._survey, question)
        vars(self._estimation).update(setpoints=self._commander.setpoints, solved=self._solved)
        believed = yield from self._estimation.run(round_, offers, now)
        yield survey
        self._note_positions(believed.positions)

        problem = self._pose(round_, offers, believed)
        solve = self._start(round_, SOLVE, problem)
        suns = (
            range(len(SUNS))
            if survey.result == EVERY
            else [k for k in range(len(SUNS)) if k == survey.result]
        )
        outlooks = {k: self._start(round_, OUTLOOK + k, self._under(SUNS[k], problem, offers)) for k in suns}
        yield solve
        if solve.result.usable:
            self._solved = solve.result
            self._present = self._optima(solve.result, [each.pv_kw for each in offers], believed)
            self.boundary.note_solve(area, self._survey.impedance, solve.result)
        answer(Plan(offers, believed, solve.result, getattr(solve, "note", "")))

        for k, outlook in outlooks.items():
            yield outlook
            pv_kw = [_pv_kw(each, SUNS[k]) for each in offers]
            self._outlooks.keep(k, self._optima(outlook.result, pv_kw, believed), now)

    def laws(self, offers: Sequence[Offer], now: float, solved: bool = True) -> Laws:
        """Through the last solve's answer, or else through the outlooks alone."""
        readings, present = self._readings, self._present if solved else {}
        if not self._control.laws:
            return Laws((), ())
        return self._outlooks.laws(readings.area, offers, present, self._survey.reach, readings.shift_pu, now)

    @property
    def can_stand_in(self) -> bool:
        """Whether it knows enough of what lies beyond its parent to solve without it."""
        return (
            self.boundary.thevenin(self._readings.area, self._survey.impedance, Conditions((), {}))
            is not None
        )

    def _pose(self, round_: Round, offers: Sequence[Offer], believed: Conditions) -> AreaProblem:
        area = self._readings.area
        cut_off = area.parent is not None and round_.parent is None
        silent = [child for child in area.children if child not in round_.children]
        return AreaProblem(
            network=believed.network or area.network,
            parent=round_.parent,
            joints=area.children,
            children=round_.children,
            loads=believed.loads,
            resources={der.name: each.resources for der, each in zip(area.ders, offers, strict=True)},
            draws=self.boundary.draws(area, silent, believed),
            source=self.boundary.thevenin(area, self._survey.impedance, believed)
            if cut_off
            else believed.source,
            cut_off=cut_off,
            limits=believed.limits,
            positions=believed.positions,
        )

    def _under(self, sun: float, problem: AreaProblem, offers: Sequence[Offer]) -> AreaProblem:
        """The same problem under another sun. Storage follows no law, so it rests."""
        resources: dict[str, tuple[Resource, ...]] = {}
        for name, each in zip(problem.resources, offers, strict=True):
            resources[name] = (each.main(_pv_kw(each, sun)) or fixed(0j),)
        return replace(problem, resources=resources)

    def _start(self, round_: Round, channel: int, problem: AreaProblem) -> Any:
        site, control = self._readings.area.site, self._control
        if channel not in self._solvers:
            if channel != SOLVE:
                control = replace(control, max_iterations=control.max_iterations or OUTLOOK_ITERATIONS)
            make = partial(make_solver, self._algorithm, control)
            self._solvers[channel] = OneBus(make) if site else make_area_solver(control)
        return round_.start(channel, self._solvers[channel], (site, problem) if site else problem)

    def _optima(self, result: AreaResult, pv_kw: Sequence[float], believed: Conditions) -> dict[int, Optimum]:
        found = {}
        for k, der in enumerate(self._readings.area.ders if result.usable else ()):
            if der.site.bus.inverter:
                solved = result.services[der.bus]
                offsets = believed.offsets.get(der.bus) or [0.0] * len(solved)
                read = [v + offset for v, offset in zip(solved, offsets, strict=True)]
                found[k] = Optimum(pv_kw[k], result.dispatch[der.name][0] * BASE_KVA, min(read), max(read))
        return found

    def _note_positions(self, positions: Mapping[str, float]) -> None:
        whole = {name: round(position) for name, position in positions.items()}
        if whole != self._positions:
            self._positions = whole


def _pv_kw(offered: Offer, sun: float) -> float:
    inverter = offered.site.bus.inverter
    return sun * (inverter.pv_kw or inverter.kva * bool(offered.pv_kw)) if inverter else 0.0
