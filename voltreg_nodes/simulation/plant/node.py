"""The plant node: it moves the sun, meters every bus, and turns what the DERs deliver into voltages."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from ...control.actor import PLANT, RECORDER, Actor, Address
from ...control.bus import SAMPLES_PER_PERIOD
from ...control.messages import LineFlow, Measurement, Output, Report, State
from ...devices.sunspec import require_libraries
from ...errors import some
from ...grid.powerflow import PowerFlowError
from ...scenario.site import Feeder, Site
from ...solvers.interface import Message, Status
from ..records import Minute, Row
from ..study import RunError, Study
from .feeder import PlantFeeder
from .model import GridState
from .regulators import Settled
from .terminals import Delivery, Terminal, available_kw

MAX_SETTLING_SAMPLES = 100  # for volt-var, when the plant does not go by the clock


class PlantAgent(Actor):
    """It waits up to `patience_s` for the next node to appear, and is `finished` after the last minute."""

    def __init__(
        self, study: Study, random: Random, now: float, patience_s: float, record: bool = True
    ) -> None:
        self._study, self._control, self._record = study, study.scenario.control, record
        self._physics = PlantFeeder(study.scenario, study.feeder, study.day, study.options)
        self.terminals = make_terminals(study.feeder, study.options.inverters)
        peers = [Address("bus", name) for name in study.feeder] + [
            Address("der", name) for name in self.terminals
        ]
        super().__init__(
            PLANT, peers + [RECORDER] * record, self._control.silence * self._control.period_s, random, now
        )
        self.step, self._sample, self.finished = -1, 0, False
        self.started_at = math.inf
        self._reports: dict[str, Report] = {}
        self._waiting, self._seen = set(study.feeder), set[Address]()
        self._patience_s, self.alarm_at = patience_s, now + patience_s

    def on_link(self, peer: Address, up: bool) -> None:
        if up and peer.role == "der" and (greeting := self.terminals[peer.bus].greeting):
            self.send(peer, greeting)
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
        if sender.role == "bus" and isinstance(message, Report):
            if self.step < 0 and sender.bus not in self._reports:
                self._note_progress(sender)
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
            raise RunError(f"{some(self._absent(), 8)} never appeared")
        if not self._study.realtime:
            raise RunError(
                f"{some([f'bus {name}' for name in sorted(self._waiting)], 8)} never finished its period"
            )
        self._next(self._sample + 1 < SAMPLES_PER_PERIOD)

    def close(self) -> None:
        for terminal in self.terminals.values():
            terminal.close()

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
            self._meter()
            return
        if self._record:
            self._close_minute()
        if self.step + 1 == len(self._study.minutes):
            self.finished, self.alarm_at = True, math.inf
        else:
            self.step, self._sample = self.step + 1, 0
            self._open_minute()

    @contextmanager
    def _collapse(self, how: str = "") -> Iterator[None]:
        try:
            yield
        except PowerFlowError as error:
            raise RunError(f"in minute {self._study.minutes[self.step]}{how}, {error}") from None

    def solve(self) -> tuple[GridState, dict[str, Delivery]]:
        """The feeder as it is now."""
        with self._collapse():
            return self._physics.controlled({name: t.held(self.now) for name, t in self.terminals.items()})

    def _open_minute(self) -> None:
        with self._collapse():
            changed = self._physics.advance(self._study.minutes[self.step])
        for name in self._study.feeder if changed else ():
            self._send_settings(name)
        self._meter()

    def _send_settings(self, name: str) -> None:
        for settings in self._physics.settings(name):
            self.send(Address("bus", name), settings)

    def _meter(self) -> None:
        (state, given), sun, study = self.solve(), self._physics.sun, self._study
        if not self._sample:
            self._physics.note_metered(state)
        for name, terminal in self.terminals.items():
            terminal.sense(state.v_pu[name], available_kw(terminal.site, sun), given[name].power)
        settling = self._sample and not study.realtime
        self._waiting = {
            name for name in study.feeder if not settling or self._reports[name].state == State.VOLTVAR
        }
        for name, site in study.feeder.items():
            bus, load = Address("bus", name), state.load[name]
            # Only a silent neighbour calls for every line's flow, and only model error for the parent's.
            for line, other in enumerate(site.neighbours):
                if study.realtime or (state.phases and other == site.parent and not settling):
                    leaving = -state.received[name] if other == site.parent else state.sent[other]
                    self.send(bus, LineFlow(line, leaving.real, leaving.imag))
            readings = state.v_pu[name], *state.extremes(name), load.real, load.imag, available_kw(site, sun)
            self.send(bus, Measurement(self.step, self._sample, *readings))
        if study.realtime:
            periods = self.step + (self._sample + 1) / SAMPLES_PER_PERIOD
            self.alarm_at = self.started_at + periods * self._control.period_s
        else:
            self.alarm_at = self.now + 3 * self._control.period_s

    def _close_minute(self) -> None:
        (state, given), physics = self.solve(), self._physics
        with self._collapse(" with no control"):
            alone = physics.uncontrolled()
        for k, name in enumerate(self._study.feeder):
            power, report, terminal = state.injection[name], self._reports.get(name), self.terminals.get(name)
            delivery = given.get(name, Delivery(0j, 0.0, 0.0))
            row = Row(
                *(k, state.v_pu[name], power.real, power.imag),
                *(*physics.limits(name), physics.violation(name, state)),
                *(alone.state.v_pu[name], physics.violation(name, alone.state)),
                *(delivery.power.real, delivery.power.imag, delivery.curtailed_kw, delivery.storage_kw),
                *(terminal.close_minute(self.step, self.now) if terminal else (0.0, 0.0)),
                report.state if report else int(State.OFFLINE),
                *state.phases.get(name, ()),
                *alone.state.phases.get(name, ()),
            )
            self.send(RECORDER, row)
        self.send(RECORDER, self._minute(state.loss_kw, alone))

    def _minute(self, loss_kw: float, alone: Settled) -> Minute:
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
            self._physics.sun,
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
