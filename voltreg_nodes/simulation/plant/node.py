"""The plant node: it keeps the plant's time, meters every bus, and tells the recorder what came of it.

Each minute begins with a tick and a reading, and its other ticks follow the clock. In lockstep, once every
node has decided, the clock no longer counts: volt-var settles, the solve is judged, and each remaining tick
comes as soon as the one before is answered.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import partial
from random import Random

from ...control.actor import PLANT, RECORDER, Actor, Address
from ...control.area_messages import Followed, Pace, Sensed, Sensing
from ...control.messages import LineFlow, Measurement, Output, Report, State
from ...devices.sunspec import require_libraries
from ...errors import some
from ...grid.powerflow import PowerFlowError
from ...scenario.site import Feeder, Site
from ...scenario.storage import MINUTE_S
from ...solvers.interface import Message, Status
from ..records import Minute, Row
from ..study import RunError, Study
from .feeder import PlantFeeder
from .follower import Follower
from .model import GridState
from .tally import Tally
from .terminals import Delivery, Terminal, available_kw

MAX_SETTLING_SAMPLES = 100  # for volt-var, in lockstep
SAMPLE_S = 5.0  # between readings in real time, where there are no ticks
PATIENCE_PERIODS = 3  # for an answer, in lockstep


class Stage(Enum):
    """Where a minute stands."""

    BY_CLOCK = auto()
    SETTLING = auto()  # the plant's time stands still
    FAST_FORWARD = auto()


class PlantAgent(Actor):
    """It waits up to `patience_s` for the next node to appear, and is `finished` after the last minute."""

    def __init__(
        self, study: Study, random: Random, now: float, patience_s: float, record: bool = True
    ) -> None:
        self._study, self._control, self._record = study, study.scenario.control, record
        self._physics = PlantFeeder(study.scenario, study.feeder, study.day, study.options)
        self.terminals = make_terminals(study.feeder, study.options.inverters)
        response_s = study.options.response_s if study.options.tick_s else 0.0
        self._ders = {
            name: Follower(terminal, partial(self._physics.conditions, name), response_s)
            for name, terminal in self.terminals.items()
        }
        peers = [Address("bus", name) for name in study.feeder] + [
            Address("der", name) for name in self.terminals
        ]
        super().__init__(
            PLANT, peers + [RECORDER] * record, self._control.silence * self._control.period_s, random, now
        )
        self.step, self.finished, self.started_at = -1, False, math.inf
        self._ticking = bool(study.options.tick_s)
        self._tick_s = study.options.tick_s or (SAMPLE_S if study.realtime else MINUTE_S)
        self._ticks = math.ceil(MINUTE_S / self._tick_s - 1e-9)  # in a minute
        self._stage, self._opened_at, self._tick, self._sample = Stage.BY_CLOCK, now, 0, 0
        self._stopped_s = 0.0  # into the minute, while the clock does not count
        self._solved = False  # once, by every node
        self._reports: dict[str, Report] = {}
        self._sampled: dict[str, int] = {}  # the last sample that each node was sent
        self._deciding, self._following = set(study.feeder), set[str]()  # nodes and DER nodes yet to answer
        self._seen = set[Address]()
        self._patience_s, self.alarm_at = patience_s, now + patience_s

    def on_link(self, peer: Address, up: bool) -> None:
        if up and peer.role == "der" and (greeting := self.terminals[peer.bus].greeting):
            self.send(peer, greeting)
        if up and peer.role == "bus" and self._ticking:
            self.send(peer, Pace(self._tick_s))
        if up and peer.role == "bus" and self.step >= 0:
            self._send_settings(peer.bus)  # a restarted gateway knows only its scenario
        if self.step < 0:
            if up and peer not in self._seen:
                self._note_progress(peer)
            self._start_if_ready()
        elif not up and not self.finished and (peer == RECORDER or not self._study.realtime):
            raise RunError(f"{peer} stopped answering")
        elif not up and peer.role == "bus":
            self._reports.pop(peer.bus, None)

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        name = sender.bus
        if sender.role == "bus" and isinstance(message, Report):
            if self.step < 0 and name not in self._reports:
                self._note_progress(sender)
            self._reports[name] = message
        elif sender.role == "der" and isinstance(message, Output):
            self._ders[name].hold(message, self.now, self._second())
        elif sender.role == "der" and isinstance(message, Followed) and message == (self.step, self._tick):
            self._following.discard(name)
        if self.step < 0:
            self._start_if_ready()
        elif not self.finished:
            if name in self._deciding and self._done(name):
                self._deciding.discard(name)
            self._proceed()

    def on_alarm(self) -> None:
        if self.step < 0:
            raise RunError(f"{some(self._absent(), 8)} never appeared")
        if self._study.realtime or (self._stage is Stage.BY_CLOCK and self._tick + 1 < self._ticks):
            self._next_tick()
            return
        late = [f"bus {name}" for name in sorted(self._deciding)]
        late = late or [f"der {name}" for name in sorted(self._following)]
        raise RunError(f"{some(late, 8)} never finished its period")

    def close(self) -> None:
        for terminal in self.terminals.values():
            terminal.close()

    # Starting

    def _note_progress(self, peer: Address) -> None:
        """Discovery may be slow, so patience runs out only once it stalls."""
        self._seen.add(peer)
        self.alarm_at = self.now + self._patience_s

    def _absent(self) -> list[str]:
        unheard = [str(peer) for peer, link in self.links.items() if not link.up]
        return unheard or [
            f"a neighbour of bus {name}" for name in self._study.feeder if name not in self._reports
        ]

    def _start_if_ready(self) -> None:
        if len(self._reports) == len(self._study.feeder) and not self._absent():
            self.step, self.started_at = 0, self.now
            self._open_minute()

    # Time

    def _start_s(self) -> float:
        """The second of the day at which this minute began."""
        return MINUTE_S * self._study.minutes[max(self.step, 0)]

    def _second(self) -> float:
        """The second of the day in the plant."""
        if self.step < 0 or not self._ticking:
            return self._start_s()
        if self._stage is not Stage.BY_CLOCK:
            return self._start_s() + self._stopped_s
        elapsed_s = (self.now - self._opened_at) * MINUTE_S / self._control.period_s
        return self._start_s() + min(elapsed_s, self._offset_s(self._tick + 1))

    def _offset_s(self, tick: int) -> float:
        return min(tick * self._tick_s, MINUTE_S)

    def _set_alarm(self) -> None:
        if self._study.realtime or (self._stage is Stage.BY_CLOCK and self._tick + 1 < self._ticks):
            self.alarm_at = (
                self._opened_at + self._offset_s(self._tick + 1) / MINUTE_S * self._control.period_s
            )
        else:
            self.alarm_at = self.now + PATIENCE_PERIODS * self._control.period_s

    def _done(self, name: str) -> bool:
        """Whether the bus has decided on its reading, and its DER holds the decision."""
        report = self._reports.get(name)
        if report is None or report.step != self.step:
            return False
        if report.state == State.VOLTVAR and report.sample != self._sampled[name]:
            return False
        return name not in self._ders or self._ders[name].stamp == report[:2]

    def _proceed(self) -> None:
        """Go on for as long as nobody's answer is missing."""
        if not (self._deciding or self._solved):
            self._solved = True
            for der in self._ders.values():
                der.arrive()  # a run is judged from its first solve
        while not (self._study.realtime or self._deciding or self._following or self.finished):
            if self._stage is Stage.BY_CLOCK:
                self._stopped_s, self._stage = self._second() - self._start_s(), Stage.SETTLING
            if self._stage is Stage.FAST_FORWARD:
                self._next_tick()
            elif self._sample < MAX_SETTLING_SAMPLES and not all(r.settled for r in self._reports.values()):
                self._sample, self._solved = self._sample + 1, self._solved and self.step > 0
                self._meter(*self._settled(), self._start_s())
            else:
                self._judge_solve()
                self._stage = Stage.FAST_FORWARD

    # One minute

    @contextmanager
    def _collapse(self, how: str = "") -> Iterator[None]:
        try:
            yield
        except PowerFlowError as error:
            raise RunError(f"in minute {self._study.minutes[self.step]}{how}, {error}") from None

    def _open_minute(self) -> None:
        with self._collapse():
            changed = self._physics.advance(self._study.minutes[self.step])
        for name in self._study.feeder if changed else ():
            self._send_settings(name)
        self._opened_at = self.started_at + self.step * self._control.period_s
        if not self._study.realtime:
            self._opened_at = self.now
        self._stage, self._tick, self._sample = Stage.BY_CLOCK, 0, 0
        self._tally, self._alone_tally = Tally(len(self._study.feeder)), Tally(len(self._study.feeder))
        with self._collapse(" with no control"):
            self._alone = self._physics.uncontrolled(self._start_s(), act=True)
        self._run_tick()

    def _next_tick(self) -> None:
        if self._tick + 1 < self._ticks:
            self._tick, self._sample = self._tick + 1, self._sample + 1
            self._run_tick()
            return
        if self._study.realtime:
            self._judge_solve()
        self._close_minute()
        self._solved = True
        if self.step + 1 == len(self._study.minutes):
            self.finished, self.alarm_at = True, math.inf
        else:
            self.step += 1
            self._open_minute()

    def _run_tick(self) -> None:
        """Move the sun and the inverters, judge the feeder, and let the DERs and the meters read it."""
        physics, tick = self._physics, self._tick
        self._stopped_s = self._offset_s(tick) if self._ticking else 0.0
        second = self._start_s() + self._stopped_s
        given = {name: der.delivery(self.now, second) for name, der in self._ders.items()}
        with self._collapse():
            state = physics.controlled(given, second)
        if not tick:
            physics.note_metered(state, second)
        if self._ticking:
            with self._collapse(" with no control"):
                alone = physics.uncontrolled(second, act=False) if tick else self._alone
            self._count(state, given, alone.state, self._offset_s(tick + 1) - self._offset_s(tick))
        self._meter(state, given, second)
        if self._ticking:
            elapsed_s = self._tick_s if tick else MINUTE_S - self._offset_s(self._ticks - 1)
            for name, terminal in self.terminals.items():
                pv_kw = available_kw(terminal.site, physics.conditions(name, second)[0])
                sensed = Sensed(pv_kw, *state.extremes(name), state.v_pu[name])
                self.send(Address("der", name), Sensing(self.step, tick, elapsed_s, (sensed,)))
            self._following = set(self._ders)

    def _count(self, state: GridState, given: dict[str, Delivery], alone: GridState, seconds: float) -> None:
        curtailed_kw = sum(delivery.curtailed_kw for delivery in given.values())
        for tally, each, kw in (self._tally, state, curtailed_kw), (self._alone_tally, alone, 0.0):
            tally.add_energy(each.loss_kw, kw, seconds)
            if self._solved or not self._ticking:
                tally.add_voltages(
                    [self._physics.violation(bus, each) for bus in self._study.feeder], seconds
                )

    def _send_settings(self, name: str) -> None:
        for settings in self._physics.settings(name):
            self.send(Address("bus", name), settings)

    def _meter(self, state: GridState, given: dict[str, Delivery], second: float) -> None:
        study = self._study
        pv_kw = {
            name: available_kw(site, self._physics.conditions(name, second)[0])
            for name, site in study.feeder.items()
        }
        for name, terminal in self.terminals.items():
            terminal.sense(state.v_pu[name], pv_kw[name], given[name].power)
        later = self._sample and not study.realtime  # then only volt-var has a use for it
        for name, site in study.feeder.items():
            if later and self._reports[name].state != State.VOLTVAR:
                continue
            bus, load = Address("bus", name), state.load[name]
            # Only a silent neighbour calls for every line's flow, and only model error for the parent's.
            for line, other in enumerate(site.neighbours):
                if study.realtime or (state.phases and other == site.parent and not later):
                    leaving = -state.received[name] if other == site.parent else state.sent[other]
                    self.send(bus, LineFlow(line, leaving.real, leaving.imag))
            readings = state.v_pu[name], *state.extremes(name), load.real, load.imag, pv_kw[name]
            self.send(bus, Measurement(self.step, self._sample, *readings))
            self._sampled[name] = self._sample
            if not (self._sample and study.realtime):
                self._deciding.add(name)
        self._set_alarm()

    def _settled(self) -> tuple[GridState, dict[str, Delivery]]:
        """The feeder under the nodes' setpoints, in the sun that they solved for."""

        def tracking(name: str) -> bool:
            """By the clock, volt-var's later setpoints are for a later sun."""
            report = self._reports.get(name)
            return bool(self._study.realtime and self._ticking and report and report.state == State.VOLTVAR)

        given = {n: der.settled(self.now, self._start_s(), tracking(n)) for n, der in self._ders.items()}
        with self._collapse():
            return self._physics.controlled(given, self._start_s()), given

    def _judge_solve(self) -> None:
        (state, given), physics, alone = self._settled(), self._physics, self._alone.state
        if not self._ticking:
            self._count(state, given, alone, MINUTE_S)
        self._rows = []
        for k, name in enumerate(self._study.feeder):
            power, report, terminal = state.injection[name], self._reports.get(name), self.terminals.get(name)
            delivery = given.get(name, Delivery(0j, 0.0, 0.0))
            row = Row(
                *(k, state.v_pu[name], power.real, power.imag),
                *(*physics.limits(name), physics.violation(name, state)),
                *(alone.v_pu[name], physics.violation(name, alone)),
                *(delivery.power.real, delivery.power.imag, delivery.curtailed_kw, delivery.storage_kw),
                *(terminal.close_minute(self.step, self.now) if terminal else (0.0, 0.0)),
                report.state if report else int(State.OFFLINE),
                *state.phases.get(name, ()),
                *alone.phases.get(name, ()),
            )
            self._rows.append(row)
        self._minute = self._summarise(state.loss_kw)

    def _close_minute(self) -> None:
        if not self._record:
            return
        tally, alone = self._tally, self._alone_tally
        for row, worst, worst_alone in zip(self._rows, tally.worst_pu, alone.worst_pu, strict=True):
            row = row._replace(
                violation_any_time_pu=max(worst, row.violation_pu),
                uncontrolled_violation_any_time_pu=max(worst_alone, row.uncontrolled_violation_pu),
            )
            self.send(RECORDER, row)
        minute = self._minute._replace(
            out_of_band_s=tally.out_of_band_s,
            uncontrolled_out_of_band_s=alone.out_of_band_s,
            mean_loss_kw=tally.loss_kw,
            uncontrolled_mean_loss_kw=alone.loss_kw,
            mean_curtailed_kw=tally.curtailed_kw,
        )
        self.send(RECORDER, minute)

    def _summarise(self, loss_kw: float) -> Minute:
        alone = self._alone
        reports = [report for report in self._reports.values() if report.step == self.step]
        everyone = len(reports) == len(self._study.feeder)
        if self._study.options.algorithm == "voltvar":
            status, converged = -1, all(report.settled for report in reports)
            iterations = self._sample + 1
        else:
            status = max((r.status for r in reports if r.status >= 0), default=Status.NOT_CONVERGED.code)
            converged = all(report.state == State.OPTIMISING for report in reports)
            iterations = max((report.iterations for report in reports), default=0)
        return Minute(
            self._study.minutes[self.step],
            self._study.day.sun_at(self._start_s()),
            status,
            int(everyone and converged),
            iterations,
            sum(report.messages for report in reports),
            max((report.seconds for report in reports), default=0.0),
            loss_kw,
            alone.state.loss_kw,
            self._physics.operations[0],
            alone.tap_operations,
            self._physics.operations[1],
            alone.capacitor_operations,
        )


def make_terminals(feeder: Feeder, inverters: str = "ideal") -> dict[str, Terminal]:
    """One for each DER node. `inverters` is the run's option, which leaves real inverters as they are."""

    def make(site: Site) -> Terminal:
        inverter = site.bus.inverter
        if inverter and inverter.sunspec:
            require_libraries()  # here it is one clear error, and in the DER's process a dead node
        if inverters == "ideal" or inverter is None or inverter.sunspec:
            return Terminal(site)
        require_libraries(server=True)
        from .sunspec_terminal import SunSpecTerminal

        return SunSpecTerminal(site, 100 if inverters == "sunspec-legacy" else 700)

    return {name: make(site) for name, site in feeder.items() if site.controllable}
