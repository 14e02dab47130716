"""The plant node: it moves the sun, meters every bus, and turns what the DERs deliver into voltages."""

from __future__ import annotations

import math
from random import Random

from ..control.actor import PLANT, RECORDER, Actor, Address
from ..control.bus import SAMPLES_PER_PERIOD
from ..control.messages import LineFlow, Measurement, Output, Report, State
from ..control.solver import Message, Status
from ..devices.grid import BalancedGrid, Grid, GridState
from ..devices.terminals import Delivery, Terminal, available_kw, deliver
from ..grid.powerflow import PowerFlowError
from .records import Minute, Row
from .study import RunError, Study

MAX_SETTLING_SAMPLES = 100  # for volt-var, when the plant does not go by the clock


class PlantAgent(Actor):
    """It waits up to `patience_s` for every node to appear, and is `finished` after the last minute."""

    def __init__(
        self, study: Study, random: Random, now: float, patience_s: float, record: bool = True
    ) -> None:
        self._study, self._control, self._record = study, study.scenario.control, record
        self._grid: Grid = BalancedGrid(study.feeder)
        self.terminals = {name: Terminal(site) for name, site in study.feeder.items() if site.controllable}
        peers = [Address("bus", name) for name in study.feeder] + [
            Address("der", name) for name in self.terminals
        ]
        super().__init__(
            PLANT, peers + [RECORDER] * record, self._control.silence * self._control.period_s, random, now
        )
        self.step, self._sample, self.finished = -1, 0, False
        self.started_at = math.inf
        self._reports: dict[str, Report] = {}
        self._waiting = set(study.feeder)
        self.alarm_at = now + patience_s

    def on_link(self, peer: Address, up: bool) -> None:
        if self.step < 0:
            self._start_if_ready()
        elif not up and not self.finished and (peer == RECORDER or not self._study.realtime):
            raise RunError(f"{peer} stopped answering")
        elif not up and peer.role == "bus":
            self._reports.pop(peer.bus, None)

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if sender.role == "bus" and isinstance(message, Report):
            self._reports[sender.bus] = message
        elif sender.role == "der" and isinstance(message, Output):
            self.terminals[sender.bus].hold(message, self.now)
        if self.step < 0:
            self._start_if_ready()
        elif not self._study.realtime and not self.finished and self._done(sender.bus):
            self._waiting.discard(sender.bus)
            if not self._waiting:
                moving = not all(report.settled for report in self._reports.values())
                self._next(moving and self._sample < MAX_SETTLING_SAMPLES)

    def on_alarm(self) -> None:
        if self.step < 0:
            raise RunError(f"{_some(self._absent())} never appeared")
        if not self._study.realtime:
            raise RunError(
                f"{_some([f'bus {name}' for name in sorted(self._waiting)])} never finished its period"
            )
        self._next(self._sample + 1 < SAMPLES_PER_PERIOD)

    def close(self) -> None:
        for terminal in self.terminals.values():
            terminal.close()

    def _absent(self) -> list[str]:
        unheard = [str(peer) for peer, link in self.links.items() if not link.up]
        return unheard or [
            f"a neighbour of bus {name}" for name in self._study.feeder if name not in self._reports
        ]

    def _start_if_ready(self) -> None:
        if len(self._reports) == len(self._study.feeder) and not self._absent():
            self.step, self.started_at = 0, self.now
            self._meter()

    def _done(self, name: str) -> bool:
        """Whether the bus has decided on this reading, and its DER holds the decision."""
        report = self._reports.get(name)
        if report is None or report.step != self.step:
            return False
        if report.state == State.VOLTVAR and report.sample != self._sample:
            return False
        output = self.terminals[name].output if name in self.terminals else report
        return output is not None and output[:2] == report[:2]

    def _next(self, same_minute: bool) -> None:
        if same_minute:
            self._sample += 1
        else:
            if self._record:
                self._close_minute()
            if self.step + 1 == len(self._study.minutes):
                self.finished, self.alarm_at = True, math.inf
                return
            self.step, self._sample = self.step + 1, 0
        self._meter()

    def _weather(self) -> tuple[float, float]:
        minute = self._study.minutes[self.step]
        return self._study.day.sun(minute), self._study.day.load(minute)

    def solve(self, controlled: bool = True) -> tuple[GridState, dict[str, Delivery]]:
        """The feeder as it is now, or as it would be with no control."""
        sun, load = self._weather()
        given = {
            name: deliver(terminal.site, terminal.held(self.now) if controlled else None, sun, load)
            for name, terminal in self.terminals.items()
        }
        try:
            return self._grid.solve({name: each.power for name, each in given.items()}, load), given
        except PowerFlowError as error:
            how = "" if controlled else " with no control"
            raise RunError(f"in minute {self._study.minutes[self.step]}{how}, {error}") from None

    def _meter(self) -> None:
        (state, given), (sun, load), study = self.solve(), self._weather(), self._study
        for name, terminal in self.terminals.items():
            terminal.sense(state.v_pu[name], available_kw(terminal.site, sun), given[name].power)
        settling = self._sample and not study.realtime
        self._waiting = {
            name for name in study.feeder if not settling or self._reports[name].state == State.VOLTVAR
        }
        for name, site in study.feeder.items():
            bus, v = Address("bus", name), state.v_pu[name]
            if study.realtime:
                for line, other in enumerate(site.neighbours):
                    leaving = -state.received[name] if other == site.parent else state.sent[other]
                    self.send(bus, LineFlow(line, leaving.real, leaving.imag))
            phases = [phase for phase in state.phases.get(name, (v,)) if phase]
            powers = load * site.bus.load_kw, load * site.bus.load_kvar, available_kw(site, sun)
            self.send(bus, Measurement(self.step, self._sample, v, min(phases), max(phases), *powers))
        if study.realtime:
            periods = self.step + (self._sample + 1) / SAMPLES_PER_PERIOD
            self.alarm_at = self.started_at + periods * self._control.period_s
        else:
            self.alarm_at = self.now + 3 * self._control.period_s

    def _close_minute(self) -> None:
        (state, given), (alone, _) = self.solve(), self.solve(controlled=False)
        for k, (name, site) in enumerate(self._study.feeder.items()):
            low, high, report = site.v_min_pu, site.v_max_pu, self._reports.get(name)
            v, v_alone, power = state.v_pu[name], alone.v_pu[name], state.injection[name]
            delivery = given.get(name, Delivery(0j, 0.0, 0.0))
            output = self.terminals[name].output if name in self.terminals else None
            row = Row(
                *(k, v, power.real, power.imag, low, high, max(low - v, v - high, 0.0)),
                *(v_alone, max(low - v_alone, v_alone - high, 0.0)),
                *(delivery.power.real, delivery.power.imag, delivery.curtailed_kw, delivery.storage_kw),
                *((output.storage_kwh, output.flexible_kwh) if output else (0.0, 0.0)),
                report.state if report else int(State.OFFLINE),
            )
            self.send(RECORDER, row)
        self.send(RECORDER, self._minute(state.loss_kw, alone.loss_kw))

    def _minute(self, loss_kw: float, uncontrolled_loss_kw: float) -> Minute:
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
            self._weather()[0],
            status,
            int(everyone and converged),
            iterations,
            sum(report.messages for report in reports),
            max((report.seconds for report in reports), default=0.0),
            loss_kw,
            uncontrolled_loss_kw,
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
