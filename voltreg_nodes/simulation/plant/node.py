"""The plant node: it keeps the plant's time, sends the nodes their readings, and the recorder the outcome.

Each minute begins with a tick and a reading, and its other ticks follow the clock. In lockstep, once every
node has decided, the clock no longer counts: volt-var settles, the solve is judged, and each remaining tick
comes as soon as the one before is answered.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from ...comms.actor import PLANT, RECORDER, RECORDER_SILENCE_S, Actor, Address
from ...control.area_messages import Belief, Followed, Moves, Pace, Polled, Sensing, unpacked
from ...control.messages import Output, Report, State
from ...errors import some
from ...grid.powerflow import PowerFlowError
from ...scenario.area import Area
from ...scenario.storage import MINUTE_S
from ...solvers.interface import Message
from ..study import RunError, Study
from . import circuit
from .feeder import Moment, PlantFeeder
from .judge import Judge
from .meters import Meters
from .sockets import make_terminals
from .timetable import Stage, Timetable

MAX_SETTLING_SAMPLES = 100  # for volt-var, in lockstep


class PlantAgent(Actor):
    """It waits up to `patience_s` for the next node to appear, and is `finished` after the last minute."""

    def __init__(
        self, study: Study, random: Random, now: float, patience_s: float, record: bool = True
    ) -> None:
        self._study, self._areas, self._record = study, study.nodes, record
        self._time, self.terminals = Timetable(study), make_terminals(study)
        self._served = {
            k: self.terminals[d.name] for k, d in enumerate(study.model.ders) if d.name in self.terminals
        }
        self.feeder = PlantFeeder(study, self._time, self._served)
        self.meters, self._judge = Meters(study, self.feeder), Judge(study, self.feeder)
        self._by_clock = bool(study.autonomous or (study.realtime and study.options.tick_s))
        self._der_nodes = [Address("der", name) for name, area in self._areas.items() if area.controllable]
        peers = [Address("bus", name) for name in self._areas] + self._der_nodes
        silence_s = study.scenario.control.silence * study.scenario.control.period_s
        if not study.realtime:  # nothing depends on it in time, and a busy process must not end the run
            silence_s = max(silence_s, RECORDER_SILENCE_S)
        super().__init__(PLANT, peers + [RECORDER] * record, silence_s, random, now)

        self.finished = False
        self._sample = 0
        self._sensed: dict[Address, Sensing | Polled] = {}  # what each DER node was last sent
        self._solved, self._arriving = study.autonomous, False  # once, by every node; since the last tick
        self._reports: dict[str, Report] = {}
        self._beliefs: dict[str, Belief] = {}
        self._sampled: dict[str, int] = {}  # the last sample that each node was sent
        self._deciding, self._following = set(self._areas), set[str]()  # nodes and DER nodes yet to answer
        self._seen = set[Address]()
        self._patience_s, self.alarm_at = patience_s, now + patience_s

    @property
    def step(self) -> int:
        """The minute of the run, or −1 before it."""
        return self._time.step

    @property
    def started_at(self) -> float:
        return self._time.started_at

    def on_link(self, peer: Address, up: bool) -> None:
        if up and peer != RECORDER:
            self._greet(peer)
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
        if sender.role == "der":
            self._from_der(self._areas[name], message)
        elif sender.role == "bus" and isinstance(message, Belief) and message.step == self.step:
            self._beliefs.setdefault(name, message)
        elif sender.role == "bus" and isinstance(message, Report):
            if self.step < 0 and name not in self._reports:
                self._note_progress(sender)
            self._reports[name] = message
        if self.step < 0:
            self._start_if_ready()
        elif not self.finished:
            if name in self._deciding and self._done(name):
                self._deciding.discard(name)
            with self._collapse():
                self._proceed()

    def on_alarm(self) -> None:
        if self.step < 0:
            raise RunError(f"{some(self._absent(), 8)} never appeared")
        if not self._time.tick_awaited:
            late = [f"bus {name}" for name in self._deciding] or [f"der {name}" for name in self._following]
            raise RunError(f"{some(sorted(late), 8)} never finished its period")
        with self._collapse():
            self._next_tick()
            self._proceed()

    def close(self) -> None:
        for terminal in self.terminals.values():
            terminal.close()

    # Starting

    def _greet(self, peer: Address) -> None:
        area = self._areas[peer.bus]
        if peer.role == "der":
            for der in area.ders:
                if der.name in self.terminals:
                    self.send(peer, self.terminals[der.name].greeting)
            return
        if self._study.options.tick_s:
            self.send(peer, Pace(max(self._study.options.tick_s, self._study.options.poll_s)))
        if self.step >= 0:
            self._send_settings(area)  # a restarted gateway knows only its scenario

    def _note_progress(self, peer: Address) -> None:
        """Discovery may be slow, so patience runs out only once it stalls."""
        self._seen.add(peer)
        self.alarm_at = self.now + self._patience_s

    def _absent(self) -> list[str]:
        unheard = [str(peer) for peer, link in self.links.items() if not link.up]
        return unheard or [f"a neighbour of bus {name}" for name in self._areas if name not in self._reports]

    def _start_if_ready(self) -> None:
        if len(self._reports) == len(self._areas) and not self._absent():
            with self._collapse():
                self._open_minute()
                self._proceed()

    # Answers

    def _from_der(self, area: Area, message: Message) -> None:
        second = self._time.second(self.now)
        outputs, tick = unpacked(message, Output), self._time.tick
        followed = isinstance(message, Followed) and message == (self.step, tick)
        if followed or (outputs and outputs[0][:2] == (-1, tick)):
            self._following.discard(area.name)
        elif isinstance(message, Moves) and self._study.options.taps == "optimal" and self.step >= 0:
            positions = {move.switch: move.position for move in message.rows}
            for switch, name in enumerate(area.switchgear):  # one that is left out is released
                valid_s = message.valid_s * self._time.speed * (switch in positions)
                self.feeder.controlled.switching.command(name, positions.get(switch, 0), second, valid_s)
        for der, output in zip(self.meters.places[area.name], outputs, strict=False):
            self.feeder.ders.hold(der, output, self.now, second)

    def _done(self, name: str) -> bool:
        """Whether the node has decided on its reading, and its DERs hold the decision."""
        report = self._reports.get(name)
        if report is None or report.step != self.step:
            return False
        if report.state == State.VOLTVAR and report.sample != self._sampled[name]:
            return False
        return all(self.feeder.ders.stamps[der] == report[:2] for der in self.meters.places[name])

    def _proceed(self) -> None:
        """Go on for as long as nobody's answer is missing."""
        time = self._time
        if self._study.realtime and not self._deciding:
            self._note_solved()
        paced = self._study.realtime or self._study.autonomous
        while not (paced or self._deciding or self._following or self.finished):
            if time.stage is Stage.FAST_FORWARD:
                self._next_tick()
                continue
            time.stop(self.now)
            settled = self.feeder.settled()
            if self._sample < MAX_SETTLING_SAMPLES and not all(r.settled for r in self._reports.values()):
                self._sample += 1
                self._meter(settled)
            else:
                self._judge_settled(settled)
                self._note_solved()
                time.stage = Stage.FAST_FORWARD
                self._await_laws()

    def _await_laws(self) -> None:
        """A law's first output comes just behind its setpoint's, and time must not jump in between."""
        if self._study.options.inverters == "ideal":
            for peer in self._der_nodes if self._study.options.tick_s else ():
                if not any(self.feeder.ders.moved[der] for der in self.meters.places[peer.bus]):
                    self.send(peer, self._sensed[peer]._replace(tick=self._time.tick, elapsed_s=0.0))
                    self._following.add(peer.bus)

    def _settled_by_clock(self) -> Moment | None:
        """The feeder never stands in this state, so it must not show anything worse than what did happen.

        It would, where setpoints are for a later sun than the minute's first, or are not one solve's.
        """
        if not self._by_clock:
            return self.feeder.settled()
        solved = sum(r.step == self.step and r.state == State.OPTIMISING for r in self._reports.values())
        if solved < len(self._study.areas) or any(self.feeder.ders.real):
            return None
        return None if self._judge.is_worst(settled := self.feeder.settled()) else settled

    def _judge_settled(self, settled: Moment) -> None:
        self._judge.after_solve(settled, self._alone)
        self._judge.decided(self._reports, self._sample + 1)
        if not self._study.options.tick_s:
            self._judge.count(settled, self._alone, MINUTE_S, True)

    def _note_solved(self) -> None:
        """A run is judged from its first solve. At the next tick, the inverters have followed its orders."""
        self._arriving |= not self._solved
        self._solved = True

    # One minute

    @contextmanager
    def _collapse(self, how: str = "") -> Iterator[None]:
        try:
            yield
        except PowerFlowError as error:
            raise RunError(f"in minute {self._study.minutes[self.step]}{how}, {error}") from None

    def _open_minute(self) -> None:
        self._time.open_minute(self.now)
        self._sample, self._beliefs = 0, {}
        self._run_tick(self.feeder.begin())

    def _next_tick(self) -> None:
        if self._time.next_tick():
            self._run_tick()
            return
        self.feeder.ders.advance(self.now, self._time.tick_second)
        if self._study.realtime and (settled := self._settled_by_clock()):
            self._judge_settled(settled)
        elif self._by_clock:
            self._judge.decided(self._reports, self._sample + 1)
        self.feeder.ders.stores.count(self._time.minute_second + MINUTE_S)
        for message in self._judge.close(self._beliefs) if self._record else ():
            self.send(RECORDER, message)
        self._solved = True
        if self.step + 1 == len(self._study.minutes):
            self.finished, self.alarm_at = True, math.inf
        else:
            self._open_minute()

    def _run_tick(self, changed: bool = False) -> None:
        """Move the weather and the devices, judge the feeder, and let the meters and the DERs read it."""
        time, feeder, ticking = self._time, self.feeder, self._study.options.tick_s
        before = feeder.controlled.switching.positions
        if self._arriving:
            feeder.ders.arrive()
        moment, self._arriving = feeder.tick(self.now), False
        if ticking or not time.tick:
            with self._collapse(" with no control"):
                alone = feeder.uncontrolled()
            self._judge_tick(moment, alone)
        if changed or before != feeder.controlled.switching.positions:
            for area in self._areas.values():
                self._send_settings(area)
        if feeder.smart:
            feeder.coast()
        elif (elapsed_s := time.polled_after_s) is not None:
            self._sample += bool(time.tick)
            self._meter(moment)
            for peer in self._der_nodes if ticking else ():
                self._sensed[peer] = self.meters.sensing(
                    self._areas[peer.bus], self.step, time.tick, elapsed_s
                )
                self.send(peer, self._sensed[peer])
                self._following.add(peer.bus)
        self.alarm_at = time.alarm_at(self.now)

    def _judge_tick(self, moment: Moment, alone: circuit.State) -> None:
        time = self._time
        if not time.tick:
            self._alone = alone
            self._judge.begin(self.step, moment)
        if self._study.options.tick_s:
            self._judge.count(moment, alone, time.until_next_s, self._solved)
        elif self._by_clock:
            self._judge.count(moment, alone, MINUTE_S, True)
        if self._by_clock and time.tick == (0 if self._study.autonomous else len(time.offsets_s) - 1):
            self._judge.after_solve(moment, alone)

    def _send_settings(self, area: Area) -> None:
        for settings in self.meters.settings(area):
            self.send(Address("bus", area.name), settings)

    def _meter(self, moment: Moment) -> None:
        self.meters.look(moment)
        for der, terminal in self._served.items():
            terminal.inverter.sense(self.meters.terminals[der].v_pu, float(moment.conditions.pv_kw[der]))
        brief = bool(self._sample) and not self._study.realtime  # then only volt-var has a use for it
        for name, area in self._areas.items():
            if not brief or self._reports[name].state == State.VOLTVAR:
                for message in self.meters.messages(area, self.step, self._sample, brief):
                    self.send(Address("bus", name), message)
                self._sampled[name] = self._sample
                if brief or not self._sample:
                    self._deciding.add(name)
        self.alarm_at = self._time.alarm_at(self.now)
