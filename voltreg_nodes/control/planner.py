"""The path from readings to setpoints: survey, estimate, optimise, and then look ahead."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..grid.problem import BASE_KVA
from ..scenario.settings import Control
from ..scenario.storage import MINUTE_S
from ..solvers.area_problem import AreaProblem, AreaResult
from ..solvers.interface import SOLVERS, Message, Status, make_area_solver, make_solver
from .alarms import Alarm
from .boundary import Boundary
from .claims import Claims, leeway_pu
from .commander import Commander
from .estimation import Conditions, Estimation, Ordered
from .law import Laws, followers
from .offers import Offer, cautious, fixed
from .one_bus import OneBus
from .outlooks import LIFE_PERIODS, SUNS, Basis, Optimum, Outlooks
from .readings import Readings
from .round import OUTLOOK, SOLVE, SURVEY, Round, Steps
from .survey import EVERY, FIRST, NONE, SAME, Question, Survey
from .switching.idlers import Idlers
from .switching.switcher import Switcher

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
        self.switcher = Switcher(readings.area, control) if readings.area.commanded else None
        self._idlers, self._believed = Idlers(readings.area.network.regulators), Conditions((), {})
        self._readings, self._control, self._algorithm = readings, control, algorithm
        self._survey, self._estimation = Survey(), Estimation(readings, control)
        self._outlooks = Outlooks(control.period_s)
        brief = replace(control, max_iterations=control.max_iterations or OUTLOOK_ITERATIONS)
        settings = {SOLVE: control, **{OUTLOOK + k: brief for k in range(len(SUNS))}}
        self._solvers = {  # by channel
            channel: OneBus(partial(make_solver, algorithm, each))
            if readings.area.site
            else make_area_solver(each)
            for channel, each in settings.items()
            if algorithm in SOLVERS
        }
        self._positions: Mapping[str, int] = {}  # of the switchgear, in the last round
        self._present: Mapping[int, Optimum] = {}
        self._ready: tuple[Plan, Switcher | None, Callable[[Plan], None]] | None = None
        self._rounds = 0
        self._pressed = False  # the feeder is apart, and caution has left a limit unmet

    def run(self, round_: Round, now: float, answer: Callable[[Plan], None]) -> Steps[str | None]:
        """`answer` gets the solve's outcome as soon as there is one, and laws to go with it.

        It ends early, with a child's name, if that child contradicts what this node measures.
        """
        self._ready = None
        offers, switcher = self._commander.offers(now), self.switcher if round_.whole else None
        survey = round_.start(SURVEY, self._survey, self._question(round_, offers, now))
        ordered = Ordered(self._commander.setpoints, self._commander.laws, self._solved)
        self._believed = believed = yield from self._estimation.run(round_, offers, ordered, now)
        if liars := [child for child in round_.children if child in believed.contradicted]:
            return liars[0]
        self._idlers.note(believed.tap_errors_pu, believed.positions, self._plant_time(now)[0])
        yield survey
        agenda: Any = survey.result
        expired = agenda.apart >= self._control.expiry  # any dead gateway's inverters have let go by now
        self._pressed &= expired
        if agenda.apart and not self._pressed:
            offers = cautious(offers, self._readings, now)

        problem = posed = self._pose(round_, offers, believed)
        if switcher:
            pv_kw = [each.pv_kw for each in offers]
            switcher.note(self._readings.positions(now), pv_kw, *self._plant_time(now))
            posed = switcher.guarded(problem)
        solve = self._start(round_, SOLVE, posed, now)
        others, rough = self._other_suns(agenda.outlook, posed, offers, now), replace(posed, rough=True)
        outlooks = {
            k: self._start(round_, OUTLOOK + k, _under(rough, offers, others[k]), now) for k in others
        }
        yield solve
        result: AreaResult = solve.result
        self._pressed |= result.status is Status.LIMITS_UNREACHABLE and expired
        if result.usable and 0 < agenda.apart < LIFE_PERIODS:
            result = self._eased(result, offers, agenda.apart / LIFE_PERIODS, now)
        self._ready = Plan(offers, believed, result, getattr(solve, "note", "")), switcher, answer
        if agenda.outlook != FIRST or not result.usable:  # else a cloud would find the setpoints with no law
            self.hurry(now)

        for k, outlook in outlooks.items():
            yield outlook
            usable = outlook.result.usable
            self._outlooks.keep(k, self._optima(outlook.result, others[k], believed) if usable else None, now)
        self.hurry(now)
        if switcher and result.usable:
            then = sum(self._plant_time(now))
            yield from switcher.review(round_, problem, result, partial(_under, problem, offers), then)
        return None

    def hurry(self, now: float) -> None:
        """Give this round's answer, if there is one that has not been given."""
        if self._ready is None:
            return
        (plan, switcher, answer), self._ready = self._ready, None
        if (result := plan.result).usable:
            pv_kw = [each.pv_kw for each in plan.offers]
            self._solved, self._present = result, self._optima(result, pv_kw, plan.believed)
            self.boundary.note_solve(self._readings.area, self._survey.impedance, result)
        if switcher:
            switcher.answered(result, self._plant_time(now)[0])
        answer(plan)

    def _other_suns(
        self, outlook: int, posed: AreaProblem, offers: Sequence[Offer], now: float
    ) -> dict[int, list[float]]:
        """Each DER's available PV, for each outlook that this round solves."""
        if outlook != NONE:
            self._outlooks.basis = Basis(_under(posed, offers, _pv_kw(offers, 1.0)))
        if outlook == SAME:
            self._outlooks.confirm(now)
        return {k: _pv_kw(offers, sun) for k, sun in enumerate(SUNS) if outlook in (k, EVERY, FIRST)}

    def _question(self, round_: Round, offers: Sequence[Offer], now: float) -> Question:
        """While loads move, the outlooks take turns. All are solved at first, and when switchgear moves."""
        self._rounds += 1
        known = {**self._believed.positions, **self._readings.positions(now)}
        positions = {name: round(position) for name, position in known.items()}
        if positions != self._positions or (self.switcher and self.switcher.moving):
            self._outlooks.outdate()
        self._positions = positions
        turn = self._rounds % len(SUNS) if self._outlooks.live(now) else FIRST
        foresees = self._control.laws and self._algorithm == "newton"
        return Question(
            area=self._readings.area,
            positions=positions,
            parent=round_.parent,
            children=round_.children,
            unprepared=self._outlooks.unprepared,
            outlook=turn if foresees else NONE,
            drifted=self._outlooks.drifted,
            leeway=leeway_pu(offers),
        )

    def _eased(self, result: AreaResult, offers: Sequence[Offer], share: float, now: float) -> AreaResult:
        """A part starts from the whole feeder's last laws, and goes this share of the way to its own optimum.

        Those laws fit the other parts, which follow them too. Its own optimum takes no care of them.
        """
        dispatch, ders = dict(result.dispatch), self._readings.area.ders
        for k, follower in followers(self.laws(offers, now, solved=False)).items():
            (own, *storage), main = dispatch[ders[k].name], offers[k].main()
            agreed = main.clip(follower.planned(offers[k].pv_kw) / BASE_KVA) if main else own
            dispatch[ders[k].name] = (agreed + share * (own - agreed), *storage)
        return replace(result, dispatch=dispatch)

    def _plant_time(self, now: float) -> tuple[float, float]:
        """The time and the period, in seconds. A plant's step is a minute, whatever the node's clock says."""
        readings = self._readings
        return (
            (readings.step * MINUTE_S, MINUTE_S) if readings.counted(now) else (now, self._control.period_s)
        )

    def alarms(self) -> Iterator[Alarm]:
        """Those of the switchgear."""
        return (self.switcher or self._idlers).alarms()

    @property
    def contradicted(self) -> frozenset[str]:
        """The neighbours whose word does not fit this node's readings."""
        return self._believed.contradicted

    def laws(self, offers: Sequence[Offer], now: float, solved: bool = True) -> Laws:
        """Through the last solve's answer, or else through the outlooks alone."""
        readings, present = self._readings, self._present if solved else {}
        if not self._control.laws:
            return Laws((), ())
        return self._outlooks.laws(readings.area, offers, present, self._survey.reach, readings.shift_pu, now)

    @property
    def can_stand_in(self) -> bool:
        """Whether it knows enough of what lies beyond its parent to solve without it."""
        return bool(self._survey.impedance) and self.boundary.knows_source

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
            rough=believed.uncertain,
        )

    def _start(self, round_: Round, channel: int, problem: AreaProblem, now: float) -> Any:
        site, claims = self._readings.area.site, Claims(self._believed.outflows, self._survey.leeway)

        def refuted(child: str, message: Message) -> bool:
            if found := claims.refuted(child, message):
                self._believed = self._estimation.cut(child, self._believed, now)
            return found

        return round_.start(channel, self._solvers[channel], (site, problem) if site else problem, refuted)

    def _optima(self, result: AreaResult, pv_kw: Sequence[float], believed: Conditions) -> dict[int, Optimum]:
        found = {}
        for k, der in enumerate(self._readings.area.ders):
            if der.site.bus.inverter:
                solved = result.services[der.bus]
                offsets = believed.offsets.get(der.bus) or [0.0] * len(solved)
                read = [v + offset for v, offset in zip(solved, offsets, strict=True)]
                found[k] = Optimum(pv_kw[k], result.dispatch[der.name][0] * BASE_KVA, min(read), max(read))
        return found


def _under(problem: AreaProblem, offers: Sequence[Offer], pv_kw: Sequence[float]) -> AreaProblem:
    """The same problem under another sun. Storage follows no law, so it rests."""
    mains = [(each.main(kw) or fixed(0j),) for each, kw in zip(offers, pv_kw, strict=True)]
    return replace(problem, resources=dict(zip(problem.resources, mains, strict=True)))


def _pv_kw(offers: Sequence[Offer], sun: float) -> list[float]:
    inverters = ((each.site.bus.inverter, bool(each.pv_kw)) for each in offers)
    return [sun * (each.pv_kw or each.kva * lit) if each else 0.0 for each, lit in inverters]
