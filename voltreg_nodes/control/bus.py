"""The control cycle of one bus.

A period begins when the meter counts a new step or, if it counts none, by the clock. A head, which is the
source or any bus whose parent is silent, then opens a round with the children that it can hear. The round
ends in a setpoint for the DER node, or at the deadline without one.
"""

from __future__ import annotations

import math
from random import Random

from ..grid.problem import BASE_KVA
from ..scenario.settings import Control
from ..scenario.site import Site
from ..solvers.interface import SOLVERS, BusResult, Message, Outbox, Status, make_solver, solver_messages
from .actor import PLANT, Actor, Address
from .boundary import Boundary
from .commander import Commander
from .correction import Correction, Handdown
from .messages import Capability, Drawn, Measurement, Open, Reopen, Report, Setpoint, State
from .readings import Readings
from .round import Round

SAMPLES_PER_PERIOD = 12  # volt-var's pace: 5 s at the default period
SLACK_PERIODS = 0.25  # how late another's clock may be before a bus goes by its own


class BusAgent(Actor):
    """With `paced`, it does nothing until a plant counts the first step."""

    def __init__(
        self, site: Site, control: Control, algorithm: str, random: Random, now: float, paced: bool = False
    ) -> None:
        self._neighbours = {name: Address("bus", name) for name in site.neighbours}
        self._parent = None if site.parent is None else self._neighbours[site.parent]
        self._der = Address("der", site.name) if site.controllable else None
        self._silence_s = control.silence * control.period_s
        peers = [*self._neighbours.values(), PLANT, *filter(None, [self._der])]
        super().__init__(Address("bus", site.name), peers, self._silence_s, random, now)

        self.control, self.algorithm = control, algorithm
        self.readings = Readings(site, control.period_s, control.expiry)
        self.commander = Commander(self.readings, control)
        self.report = Report(-1, -1, State.STARTING, -1, 1, 0, 0, 0.0, 0.0, 0.0, 0.0)
        self.note = ""  # what went wrong in the last solve, if this bus can tell
        self._solver = make_solver(algorithm, control) if algorithm in SOLVERS else None
        self._solver_messages = frozenset(solver_messages(algorithm))
        self._boundary, self._correction = Boundary(), Correction()

        self._step, self._frames_reported = -1, 0
        self._began_at = self._opened_at = now
        self._first_at = math.inf if paced else now + self._silence_s  # gives neighbours time to appear
        self._started = self._ready = False
        self._deadline_at = self._curve_at = math.inf  # the deadline is finite while a period is undecided
        self._opening: Open | None = None  # the parent's, if it opened this period's round
        self._round: Round | None = None
        self._early: Outbox = []  # the parent's messages that came before this bus could start
        self._number = self._parent_number = 0  # of the round, towards the children and from the parent
        self._whole = self._has_main = False
        self._unanswered: Setpoint | None = None
        self.alarm_at = now

    @property
    def silent(self) -> list[str]:
        """The neighbours that it cannot hear."""
        return [name for name, address in self._neighbours.items() if not self.links[address].up]

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if sender.role == "bus":
            from_parent = sender == self._parent
            current = round_ == (self._parent_number if from_parent else self._number)
            if type(message) in self._solver_messages:
                if current and self._round and (self._opening or not from_parent):
                    self._advance(self._round.receive(sender.bus, message))
                elif current and from_parent and self._opening:
                    self._early.append((sender.bus, message))
                return
            if isinstance(message, Open) and from_parent:
                self._begin(message.step, message.remaining_s)
                self._opening, self._parent_number = message, round_
            elif isinstance(message, Reopen) and current and not from_parent:
                self._abandon()
            elif isinstance(message, Drawn):
                self._boundary.note_child(sender.bus, complex(*message))
        elif sender == PLANT:
            self._metered(message)
        elif isinstance(message, Capability):
            self.readings.capability = message
            if self._unanswered and message[:2] == self._unanswered[:2]:
                self._unanswered = None
        self.on_alarm()

    def on_link(self, peer: Address, up: bool) -> None:
        if peer == self._der and not up:
            self.readings.capability = self._unanswered = None
        elif peer == PLANT and up and self._ready:
            self.send(PLANT, self.report)
        elif peer == self._parent and not up and self._opening:
            self._opening = self._round = None
        elif peer.role == "bus" and not up and self._round and peer.bus in self._round.problem.children:
            self._abandon()
        self.alarm_at = self.now  # a restarted peer is greeted before then

    def on_alarm(self) -> None:
        """Do whatever is due, and set the alarm for what comes next."""
        now, commander = self.now, self.commander
        if not self._ready and not self.silent and (self._der is None or self.readings.capability):
            self._ready = True
            self.send(PLANT, self.report)
        if now >= self._deadline_at:
            self._conclude(None)
        if now >= self._next_period_at():
            self._begin(self._step if self._counted() else -1, self.control.deadline * self.control.period_s)
        if now >= self._start_at():
            self._start()
        if now >= commander.expires_at or now >= self._curve_at:
            commander.follow_curve(now)
            self._command()
        times = (
            self._deadline_at,
            self._next_period_at(),
            self._start_at(),
            commander.expires_at,
            self._curve_at,
        )
        self.alarm_at = min((at for at in times if at > now), default=math.inf)

    # Timing

    def _is_head(self) -> bool:
        return self._solver is None or self._parent is None or not self.links[self._parent].up

    def _counted(self) -> bool:
        """Whether a plant is counting the steps."""
        metered = self.readings.metered(self.now)
        return metered is not None and metered.step >= 0

    def _next_period_at(self) -> float:
        if not self._started:
            return self._first_at
        slack = 0.0 if self._is_head() and not self._counted() else SLACK_PERIODS
        return self._began_at + (1 + slack) * self.control.period_s

    def _start_at(self) -> float:
        """A round waits, for a while, for this step's reading and for the battery's state of charge."""
        if self._round or self._deadline_at == math.inf or not (self._opening or self._is_head()):
            return math.inf
        bus, last = self.readings.site.bus, self.readings.measurement
        behind = self.links[PLANT].up and self._step >= 0 and (last is None or last.step < self._step)
        stored = self._unanswered is not None and (bus.storage or bus.flexible)
        if behind or stored:
            return self._began_at + self._silence_s / 2
        still_greeting = not (self._ready or self._opening) and self._first_at < math.inf
        return self._first_at if still_greeting else self._began_at

    def _metered(self, message: Message) -> None:
        before = self.readings.measurement
        self.readings.take(message, self.now)
        if not isinstance(message, Measurement) or message.step < 0:
            return
        if message.step != self._step and (before is None or message.step != before.step):
            self._begin(message.step, self.control.deadline * self.control.period_s)
        elif self.commander.state is State.VOLTVAR and message.sample > 0:
            self._curve_at = self.now

    def _begin(self, step: int, remaining_s: float) -> None:
        self._started, self._step, self._began_at = True, step, self.now
        self._deadline_at = self.now + min(remaining_s, self.control.period_s)
        self._opening, self._round, self._early = None, None, []

    # One round

    def _start(self) -> None:
        site, opening, now = self.readings.site, self._opening, self.now
        silent = [name for name in self.silent if name != site.parent]
        if self._solver is None or (not opening and len(silent) == len(site.children)):
            self.commander.follow_curve(now)
            self._end(None)
            return
        above = complex(opening.path_r, opening.path_x) if opening and opening.path_r >= 0 else None
        self._boundary.note_path(site.line, above)
        problem, handdown = self.readings.problem(now), Handdown()
        if self.control.correction:
            problem, handdown = self._correction.adjust(problem, self.readings, opening, now)
        problem = self._boundary.without(problem, silent, self.readings, now)
        cut_off = site.parent is not None and not opening
        source = self._boundary.thevenin(str(site.parent), self.readings, now) if cut_off else None
        hopeless = cut_off and source is None

        self._number += 1
        self._opened_at, self._has_main = now, self.readings.main(now) is not None
        self._whole = bool(opening.whole) if opening else not cut_off
        path = -1 + 0j if self._boundary.path is None else self._boundary.path
        remaining_s = 0.0 if hopeless else self._deadline_at - now
        message = Open(self._step, remaining_s, int(self._whole), path.real, path.imag, *handdown)
        for child in problem.children:
            self.send(self._neighbours[child], message, self._number)
        if hopeless:
            self._conclude(None)
            return
        self._round = Round(site.name, self._solver, problem)
        if source:
            self._advance(self._round.start_behind(*source, self.algorithm, self.control))
        else:
            self._advance(self._round.start())
        for entry in self._early:
            if self._round:
                self._advance(self._round.receive(*entry))
        self._early = []

    def _advance(self, outbox: Outbox) -> None:
        """Send what the solver has said, and conclude if it is done."""
        for to, message in outbox:
            address = self._neighbours[to]
            self.send(address, message, self._parent_number if address == self._parent else self._number)
        if self._solver and self._solver.result:
            self._conclude(self._solver.result)
            self.alarm_at = min(self.alarm_at, self.commander.expires_at, self._curve_at)

    def _abandon(self) -> None:
        """A child is lost. A head starts over; any other bus asks its parent to."""
        if self._round and self._opening and self._parent:
            self.send(self._parent, Reopen(), self._parent_number)
            self._opening = None
        self._round = None

    def _conclude(self, result: BusResult | None) -> None:
        if result and result.usable and self._round:
            site, problem = self.readings.site, self._round.problem
            complete = self._whole and len(problem.children) == len(site.children)
            state = State.OPTIMISING if complete else State.PARTIAL
            self.commander.apply(state, problem.resources, result.dispatch, self._has_main, self.now)
            self._correction.solved(result)
            if self._parent and problem.line:
                self._boundary.note_solve(problem.line, result)
                drawn = result.flow * BASE_KVA
                self.links[self._parent].send_once(Drawn(drawn.real, drawn.imag), self.now)
        else:
            self.commander.miss(self.now)
        self._end(result or BusResult(Status.NOT_CONVERGED, 0, 0.0, 0j, 0j, (), False))

    def _end(self, result: BusResult | None) -> None:
        self._deadline_at, self._opening, self._round = math.inf, None, None
        frames = sum(self.links[address].frames for address in self._neighbours.values())
        messages, self._frames_reported = frames - self._frames_reported, frames
        self.note = result.note if result else ""
        if result:
            seconds = self.now - max(self._opened_at, self._began_at)
            w = (result.v, result.w.real, result.w.imag)
            self.report = Report(-1, -1, 0, result.status.code, 1, result.iterations, messages, seconds, *w)
        else:
            self.report = Report(-1, -1, 0, -1, 1, 0, messages, 0.0, 0.0, 0.0, 0.0)
        self._command()

    def _command(self) -> None:
        """Send the commander's setpoint to the DER node, and say so to whoever listens."""
        commander, last = self.commander, self.readings.measurement
        step, sample = self._step, last.sample if last and last.step == self._step else -1
        by_clock = commander.state is State.VOLTVAR and not self._counted()
        self._curve_at = self.now + self.control.period_s / SAMPLES_PER_PERIOD if by_clock else math.inf
        if self._der and self.links[self._der].up:
            self._unanswered = commander.stamped(step, sample, self.now)
            self.send(self._der, self._unanswered)
        decided = self._deadline_at == math.inf
        self.report = self.report._replace(
            step=step if decided else self.report.step,
            sample=sample,
            state=int(commander.state),
            settled=int(commander.settled),
        )
        self.tell(PLANT, self.report)
